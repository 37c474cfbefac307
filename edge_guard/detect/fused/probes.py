"""Altered copies of a view. A natural picture keeps its class in them; an attack tends not to."""

from collections.abc import Callable, Iterator

import numpy as np

from edge_guard.detect.fused.arrays import Array, Operations
from edge_guard.detect.fused.spectrum import Spectrum
from edge_guard.view import VIEW_LENGTH, VIEW_SHAPE, VIEW_SIZE

# In the order in which they are tried, which is the order of their worth.
PROBES = ("truncate and shift", "truncate lightly", "shrink", "perturb")

# Each use draws its strength from a range, so that no attack can fit one value. The first two are
# in grey levels a coefficient; the third is a multiple of the view's own noise.
_FIRM, _LIGHT, _SHRINK = (4.0, 7.0), (2.5, 3.5), (5.0, 8.0)


def _shifted_indices(down: int, right: int) -> np.ndarray:
    padded = np.pad(np.arange(VIEW_LENGTH).reshape(VIEW_SHAPE), ((1, 1), (1, 1), (0, 0)), "edge")
    return padded[down : down + VIEW_SIZE, right : right + VIEW_SIZE].copy()


class Probes:
    """`variances` is the mean square of each coefficient of clean views."""

    def __init__(self, variances: Array, operations: Operations, rng: np.random.Generator) -> None:
        self._variances = variances
        self._take = operations.take
        self._spectrum = Spectrum(operations)
        self._rng = rng
        self._shifts = [
            operations.constant(_shifted_indices(down, right))
            for down in (0, 2)
            for right in (0, 2)
        ]

    def _draw(self, ends: tuple[float, float]) -> float:
        return ends[0] + (ends[1] - ends[0]) * self._rng.random()

    def _truncated(self, coefficients: Array, level: float) -> Array:
        """Fade out the components in which clean views have little energy."""
        kept = self._variances / (self._variances + level * level)
        return self._spectrum.picture(coefficients * kept)

    def _shifted(self, views: Array) -> Array:
        """Move the picture one pixel along a random diagonal."""
        indices = self._shifts[int(self._rng.random() * len(self._shifts))]
        return self._take(views.reshape(*views.shape[:-3], -1), indices)

    def _shrunk(self, coefficients: Array) -> Array:
        """Fade out the components that are not well above this view's fine colour noise."""
        fine = abs(coefficients[..., VIEW_SIZE // 2 :, 2::3])
        level = self._draw(_SHRINK) * fine.mean((-2, -1))[..., None, None] + 1
        energy = coefficients * coefficients
        return self._spectrum.picture(coefficients * energy / (energy + level * level))

    def pictures(
        self, views: Array, coefficients: Array, noise: Callable[[], Array]
    ) -> Iterator[Array]:
        """Each probe in turn, made only when it is asked for. `noise` gives an SRT perturbation."""
        yield self._shifted(self._truncated(coefficients, self._draw(_FIRM)))
        yield self._truncated(coefficients, self._draw(_LIGHT))
        yield self._shrunk(coefficients)
        yield views + noise()
