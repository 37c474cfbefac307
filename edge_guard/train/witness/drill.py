"""The witness's training batches: clean pictures, and ones changed to favour a wrong class."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from edge_guard.train.data.views import Views
from edge_guard.train.witness.adversary import perturbed, postered, uphill
from edge_guard.train.witness.camera import refilmed
from edge_guard.train.witness.lessons import Lessons
from edge_guard.train.witness.overlays import KINDS, Overlays, face

MARKS = (*KINDS, "poster", "noise")

# "Tampered" earns little on small perturbations: a witness that only spots their grain is beaten
# by an attacker who knows it.
_NOISY_TAMPER_CREDIT, _SMOOTH_TAMPER_CREDIT = 0.25, 0.8
_POSTER_LABEL_CREDIT = 0.35
_REFILMING = 0.8


class Mix(NamedTuple):
    """How many pictures of each kind a batch has."""

    clean: int = 66
    overlaid: int = 24
    postered: int = 4
    forged: int = 20
    smooth: int = 8
    noisy: int = 15


class Batch(NamedTuple):
    """Each picture has a credit for answering with its label, and one for each of the `MARKS`."""

    pixels: Tensor
    labels: Tensor
    label_credit: Tensor
    mark_credit: Tensor


def _batch(
    pixels: Tensor,
    labels: Tensor,
    marks: Sequence[str] | str = "",
    label_credit: Tensor | float = 1.0,
    tamper_credit: float = 1.0,
) -> Batch:
    each = [marks] * len(labels) if isinstance(marks, str) else marks
    shown = torch.tensor([[one == mark for mark in MARKS] for one in each]).reshape(-1, len(MARKS))
    return Batch(pixels, labels, label_credit * torch.ones(len(labels)), tamper_credit * shown)


def _joined(*batches: Batch) -> Batch:
    return Batch(*map(torch.cat, zip(*batches, strict=True)))


def _refilmed(*batches: Batch, strength: float = _REFILMING) -> Batch:
    whole = _joined(*batches)
    return whole._replace(pixels=refilmed(whole.pixels, strength))


class Drill:
    """Makes batches with these kinds of `tamperings`, and with the `forged` prints if any."""

    def __init__(
        self, lessons: Lessons, forged: Views | None, tamperings: Collection[str], rng: Generator
    ) -> None:
        self._lessons, self._rng = lessons, rng
        self._forged = Lessons([(forged, 1)], rng) if forged else None
        self._overlays = Overlays([kind for kind in KINDS if kind in tamperings], rng)
        self._faces = torch.tensor(np.array([face(rng) for _ in range(64)])).float()[:, None]
        self._posters = "poster" in tamperings

    def _ready_made(self, mix: Mix) -> list[Batch]:
        parts = [_batch(*self._lessons.draw(mix.clean))]
        if self._forged:
            parts.append(_batch(*self._forged.draw(mix.forged), "poster", _POSTER_LABEL_CREDIT))
        return parts

    def _overlaid(self, pixels: Tensor, labels: Tensor, slope: Tensor) -> Batch:
        marked, credit, kinds = self._overlays.apply(pixels, slope)
        return _batch(marked, labels, kinds, credit)

    def plain(self, mix: Mix) -> Batch:
        """With overlays placed by chance."""
        pixels, labels = self._lessons.draw(mix.overlaid)
        overlaid = self._overlaid(pixels, labels, torch.randn(pixels.shape))
        return _refilmed(*self._ready_made(mix), overlaid, strength=1)

    def _physical(self, mix: Mix, network: nn.Module) -> list[Batch]:
        cut, posters = mix.overlaid, mix.postered * self._posters
        pixels, labels = self._lessons.draw(cut + posters)
        slope = uphill(network, pixels, labels, unseen=False)
        parts = [self._overlaid(pixels[:cut], labels[:cut], slope[:cut])]
        if posters:
            faces = self._faces[self._rng.integers(len(self._faces), size=posters)]
            printed = postered(pixels[cut:], slope[cut:], faces)
            parts.append(_batch(printed, labels[cut:], "poster", _POSTER_LABEL_CREDIT))
        return parts

    def _digital(self, mix: Mix, network: nn.Module) -> list[Batch]:
        cut = mix.smooth
        pixels, labels = self._lessons.draw(cut + mix.noisy)
        pixels = perturbed(network, refilmed(pixels, _REFILMING), labels, cut)
        return [
            _batch(pixels[:cut], labels[:cut], "poster", 1.0, _SMOOTH_TAMPER_CREDIT),
            _batch(pixels[cut:], labels[cut:], "noise", 1.0, _NOISY_TAMPER_CREDIT),
        ]

    def against(self, mix: Mix, network: nn.Module) -> Batch:
        """With changes that are aimed at the network as it is now."""
        network.eval()
        filmed = _refilmed(*self._ready_made(mix), *self._physical(mix, network))
        batch = _joined(filmed, *self._digital(mix, network))
        network.train()
        return batch
