"""An evaluation's figures as tables, for the terminal and the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from edge_guard.train.evaluation.measure import BASELINES, ROC_POINTS
from edge_guard.train.evaluation.statistics import Rate


@dataclass(frozen=True)
class Table:
    """Text cells under a title. As a string it is aligned Markdown."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        cells = [[_printable(cell) for cell in row] for row in (self.columns, *self.rows)]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
        lines = [
            " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in (cells[0], rule, *cells[1:])
        ]
        return "\n".join([self.title, "", *(f"| {line} |" for line in lines), ""])


def _printable(cell: str) -> str:
    return (cell if cell.isprintable() else repr(cell)).replace("|", "\\|")


def percent(share: float) -> str:
    """A share in per cent, to one decimal."""
    return f"{100 * share:.1f}"


def _basics(name: str, figures: dict[str, Any]) -> list[str]:
    rate = Rate(figures["rate"], figures["low"], figures["high"])
    return [name, str(figures["images"]), str(rate), f"{figures['passes']:.2f}"]


def tables(figures: dict[str, Any]) -> list[Table]:
    """False alarms, then detection if there were attacks."""
    benign = {"clean": figures["clean"], **figures["bad_pictures"]}
    false_alarms = Table(
        "False alarms, %, with 95% intervals. Bad pictures count if they keep their label.",
        ("pictures", "images", "flagged", "passes"),
        [_basics(name, one) for name, one in benign.items()],
    )
    detection = Table(
        "Detection, %: as deployed; the baselines at the same false alarm rate; "
        "then ours with B moved to 5% and 1% of these clean images.",
        ("family", "images", "flagged", "passes", "AUROC", *BASELINES.values(), "at 5%", "at 1%"),
        [
            [
                *_basics(name, family),
                f"{family['auroc']:.3f}",
                *(percent(family["baselines"][key]["at_same_false_alarms"]) for key in BASELINES),
                *(percent(family[f"at_{point}"]) for point in ROC_POINTS),
            ]
            for name, family in figures["families"].items()
        ],
    )
    return [false_alarms, detection] if figures["families"] else [false_alarms]
