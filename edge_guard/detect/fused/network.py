"""Turns the evidence into a log-likelihood ratio, with weights that calibration learns.

The picture is summed up by the log energies of its spectrum, over the whole view and in small
overlapping windows. That alone gives one ratio. Each classifier pass then adds a few margins, and
a small layer for that stage gives another. An attack may show in either, so the two are added as
likelihoods, and neither can talk the other down.

A view that is not 32×32 is summed up by its thumbnail, and by the fine grain of its own pixels.
"""

from functools import cache

import numpy as np

from edge_guard.detect.fused.arrays import CELLS, Array, Operations, Weights
from edge_guard.detect.fused.spectrum import Spectrum
from edge_guard.picture.view import VIEW_SIZE, Floats

_BAND_EDGES = (0, 1, 2, 4, 6, 9, 13, 18, 24, 32)
BANDS = 3 * (len(_BAND_EDGES) - 1) ** 2
BAND_FLOOR = 0.05

MARGINS = 9


def margin_sums(classes: int) -> Floats:
    """Each margin as a weighted sum of what `Network.margins` lays side by side.

    One product is several times faster than working out the nine separately.
    """
    now, ranked, first, moved = np.eye(4 * classes, dtype=np.float32).reshape(4, classes, -1)
    winner, runner_up = now[:2]
    best, second, third = ranked[-1], ranked[-2], ranked[-min(3, classes)]
    leads = [
        winner - runner_up,
        winner - best,
        winner - second,
        winner - third,
        runner_up - best,
        best - second,
        # Magnified, because a light probe moves the lead only a little.
        8 * (winner - runner_up - first[0] + first[1]),
        (winner - now.mean(axis=0)) / 4,
        4 * moved.mean(axis=0),
    ]
    return np.stack([4 * lead for lead in leads], axis=1)


def band_means() -> Floats:
    """Frequencies by bands: the weights that average each band."""
    band = np.searchsorted(_BAND_EDGES, np.arange(VIEW_SIZE), side="right") - 1
    member = np.eye(len(_BAND_EDGES) - 1, dtype=np.float32)[band]
    means: Floats = member / member.sum(axis=0)
    return means


class Network:
    """Every method takes one view's values with NumPy, or a batch of them with PyTorch."""

    def __init__(self, weights: Weights, operations: Operations) -> None:
        self._weights = weights
        self._ops = operations
        self._spectrum = Spectrum(operations)
        constant = operations.constant
        self._row_bands = constant(np.ascontiguousarray(band_means().T))
        self._column_bands = constant(np.kron(band_means(), np.eye(3, dtype=np.float32)))
        self._cell_mean = constant(np.full(CELLS, 1 / CELLS, np.float32))
        self._tile_mean = cache(lambda tiles: constant(np.full(tiles, 1 / tiles, np.float32)))
        self._margin_sums = cache(lambda classes: constant(margin_sums(classes)))

    def _layer(self, name: str, values: Array) -> Array:
        return self._ops.affine(values, self._weights[name], self._weights[name + ".bias"])

    def band_energies(self, views: Array) -> Array:
        """Log energy in bands of the spectrum of 32×32 views."""
        product, coefficients = self._ops.product, self._spectrum.of(views)
        energy = product(product(self._row_bands, coefficients * coefficients), self._column_bands)
        return self._ops.log(energy + BAND_FLOOR).reshape(*energy.shape[:-2], BANDS)

    def _grain(self, views: Array) -> tuple[Array, Array]:
        """The mean and the peak, over a view's tiles, of what their finest detail shows."""
        ops = self._ops
        response = self._layer("grain", ops.cells(views))
        response = response.reshape(*response.shape[:-2], -1, 4 * response.shape[-1])
        tiles = ops.relu(self._layer("tiles", ops.log(response * response + 1)))
        return ops.product(self._tile_mean(tiles.shape[-2]), tiles), ops.largest(tiles)

    def summary(self, views: Array) -> Array:
        """What the picture shows without the classifier."""
        ops = self._ops
        grain: tuple[Array, ...] = ()
        if "grain" in self._weights:
            grain, views = self._grain(views), ops.thumbnail(views)
        response = ops.filter_windows(
            views, self._weights["windows"], self._weights["windows.bias"]
        )
        cells = ops.relu(self._layer("cells", ops.log(response * response + 1)))
        pooled = (
            ops.product(self._cell_mean, cells),
            ops.largest(cells),
            self.band_energies(views),
            *grain,
        )
        return ops.relu(self._layer("summary", ops.join(pooled)))

    def picture_ratio(self, summary: Array) -> Array:
        """The log ratio from the picture alone, on a last axis of length one."""
        return self._layer("picture", summary)

    def margins(self, first: Array, now: Array) -> Array:
        """Compare two passes' log probabilities, both ordered by the first pass's ranking."""
        ops = self._ops
        terms = ops.join((now, ops.sort(now), first, abs(now - first)))
        return ops.asinh(ops.product(terms, self._margin_sums(now.shape[-1])))

    def log_ratio(self, stage: int, picture_ratio: Array, evidence: Array) -> Array:
        """The ratio after `stage` probes; `evidence` is the summary and each pass's margins."""
        hidden = self._ops.relu(self._layer(f"stage{stage}", evidence))
        return self._ops.soft_maximum(picture_ratio, self._layer(f"ratio{stage}", hidden))
