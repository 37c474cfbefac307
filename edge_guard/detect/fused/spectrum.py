"""A fast stand-in for the PCA transform.

The principal components of photographs are close to cosines in rows, columns and colour. That
transform takes two small products, a twentieth of the work of the full basis.
"""

import numpy as np

from edge_guard.detect.fused.arrays import Array, Operations
from edge_guard.picture.view import VIEW_SHAPE, Floats, Shape


def _cosines(size: int) -> Floats:
    """The orthonormal DCT-II, a frequency to a row."""
    frequency, position = np.indices((size, size))
    waves = np.cos(np.pi * frequency * (position + 0.5) / size)
    unit: Floats = (waves / np.linalg.norm(waves, axis=1, keepdims=True)).astype(np.float32)
    return unit


def _moved(waves: Floats) -> dict[int, Floats]:
    """The waves for a picture that moves by each offset, with its edge repeated."""
    places = np.arange(len(waves))
    return {offset: waves[:, (places + offset).clip(0, len(waves) - 1)] for offset in (-1, 0, 1)}


class Spectrum:
    """Coefficients are laid out as vertical frequency by horizontal frequency and colour."""

    def __init__(self, operations: Operations, shape: Shape = VIEW_SHAPE) -> None:
        def constant(matrix: np.ndarray) -> Array:
            return operations.constant(np.ascontiguousarray(matrix))

        down, across, colours = map(_cosines, shape)
        self._shape, self._product = shape, operations.product
        self.rows, self.columns = constant(down), constant(np.kron(across, colours).T)
        self._rows_back = {offset: constant(one.T) for offset, one in _moved(down).items()}
        self._columns_back = {
            offset: constant(np.kron(one, colours)) for offset, one in _moved(across).items()
        }

    def of(self, views: Array) -> Array:
        """The coefficients of float32 views."""
        flat = views.reshape(*views.shape[:-2], -1)
        return self._product(self.rows, self._product(flat, self.columns))

    def picture(self, coefficients: Array, up: int = 0, left: int = 0) -> Array:
        """The inverse of `of`. Moving the picture by a pixel either way costs nothing extra."""
        flat = self._product(
            self._rows_back[up], self._product(coefficients, self._columns_back[left])
        )
        return flat.reshape(*flat.shape[:-2], *self._shape)
