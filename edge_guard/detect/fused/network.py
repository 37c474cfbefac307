"""Turns the evidence into a log-likelihood ratio, with weights that calibration learns.

The picture is summed up by the log energies of its spectrum, over the whole view and in small
overlapping windows. That alone gives one ratio. Each classifier pass then adds a few margins, and
a small layer for that stage gives another. An attack may show in either, so the two are added as
likelihoods, and neither can talk the other down.
"""

import numpy as np

from edge_guard.detect.fused.arrays import Array, Operations, Weights
from edge_guard.view import VIEW_LENGTH, VIEW_SHAPE, VIEW_SIZE, Floats

CELLS = 64
_BAND_EDGES = (0, 1, 2, 4, 6, 9, 13, 18, 24, 32)
BANDS = 3 * (len(_BAND_EDGES) - 1) ** 2

# Rows: the first pass's winner and runner-up; the third, second and first place now; the first
# pass's own winner and runner-up. Each column is one difference of log probabilities. The last,
# how far the probe moved the lead, is magnified because a light probe moves it little.
_CONTRASTS = np.array(
    [
        [1, 1, 1, 1, 0, 0, 8],
        [-1, 0, 0, 0, 1, 0, -8],
        [0, 0, 0, -1, 0, 0, 0],
        [0, 0, -1, 0, 0, -1, 0],
        [0, -1, 0, 0, -1, 1, 0],
        [0, 0, 0, 0, 0, 0, -8],
        [0, 0, 0, 0, 0, 0, 8],
    ],
    np.float32,
)
MARGINS = _CONTRASTS.shape[1] + 2


def _windows(size: int) -> np.ndarray:
    """The pixels of half-overlapping windows, grouped by the 4×4 cell at their centre."""
    stride, margin = size // 2, (size // 4, size // 4)
    padded = np.pad(np.arange(VIEW_LENGTH).reshape(VIEW_SHAPE), (margin, margin, (0, 0)), "reflect")
    inside = range(0, 4, stride)
    corners = [
        (top + down, left + right)
        for top in range(0, VIEW_SIZE, 4)
        for left in range(0, VIEW_SIZE, 4)
        for down in inside
        for right in inside
    ]
    return np.array([padded[y : y + size, x : x + size].ravel() for y, x in corners])


def _band_means() -> Floats:
    band = np.searchsorted(_BAND_EDGES, np.arange(VIEW_SIZE), side="right") - 1
    member = np.eye(len(_BAND_EDGES) - 1, dtype=np.float32)[band]
    means: Floats = member / member.sum(axis=0)
    return means


WINDOWS = {"fine": _windows(4), "coarse": _windows(8)}


class Network:
    """Every method takes one view's values or a batch of them."""

    def __init__(self, weights: Weights, operations: Operations) -> None:
        self._weights = weights
        self._ops = operations
        constant = operations.constant
        self._windows = {name: constant(indices) for name, indices in WINDOWS.items()}
        self._row_bands = constant(np.ascontiguousarray(_band_means().T))
        self._column_bands = constant(np.kron(_band_means(), np.eye(3, dtype=np.float32)))
        self._cell_mean = constant(np.full(CELLS, 1 / CELLS, np.float32))
        self._contrasts = constant(4 * _CONTRASTS)
        self._top_three = constant(np.array([-3, -2, -1]))
        self._top_two = constant(np.array([-2, -2, -1]))

    def _layer(self, name: str, values: Array) -> Array:
        return values @ self._weights[name] + self._weights[name + ".bias"]

    def band_energies(self, coefficients: Array) -> Array:
        """Log energy in bands of the spectrum."""
        energy = self._row_bands @ (coefficients * coefficients) @ self._column_bands
        return self._ops.log(energy + 0.05).reshape(*energy.shape[:-2], BANDS)

    def summary(self, views: Array, coefficients: Array) -> Array:
        """What the picture shows without the classifier."""
        ops, batch = self._ops, views.shape[:-3]
        flat, energies = views.reshape(*batch, VIEW_LENGTH), []
        for name, windows in self._windows.items():
            response = self._layer(name, ops.take(flat, windows))
            energies.append(ops.log(response * response + 1).reshape(*batch, CELLS, -1))
        cells = ops.relu(self._layer("cells", ops.join(energies)))
        pooled = (self._cell_mean @ cells, ops.largest(cells), self.band_energies(coefficients))
        return ops.relu(self._layer("summary", ops.join(pooled)))

    def picture_ratio(self, summary: Array) -> Array:
        """The log ratio from the picture alone."""
        return self._layer("picture", summary)[..., 0]

    def margins(self, first: Array, now: Array) -> Array:
        """Compare two passes' log probabilities, both ordered by the first pass's ranking."""
        ops = self._ops
        ranked = ops.take(ops.sort(now), self._top_three if now.shape[-1] > 2 else self._top_two)
        leads = ops.join((now[..., :2], ranked, first[..., :2])) @ self._contrasts
        spread = (now[..., :1] - now).sum(-1)[..., None] / 16, abs(now - first).sum(-1)[..., None]
        return ops.asinh(ops.join((leads, ops.join(spread) * (16 / now.shape[-1]))))

    def log_ratio(self, stage: int, picture_ratio: Array, evidence: Array) -> Array:
        """The ratio after `stage` probes; `evidence` is the summary and each pass's margins."""
        hidden = self._ops.relu(self._layer(f"stage{stage}", evidence))
        return self._ops.soft_maximum(picture_ratio, self._layer(f"ratio{stage}", hidden)[..., 0])
