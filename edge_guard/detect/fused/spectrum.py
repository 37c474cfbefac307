"""A fast stand-in for the PCA transform.

The principal components of photographs are close to cosines in rows, columns and colour. That
transform takes two small products, a twentieth of the work of the full basis.
"""

import numpy as np

from edge_guard.detect.fused.arrays import Array, Operations
from edge_guard.view import VIEW_SHAPE, VIEW_SIZE, Floats


def _cosines(size: int) -> Floats:
    """The orthonormal DCT-II, a frequency to a row."""
    frequency, position = np.indices((size, size))
    waves = np.cos(np.pi * frequency * (position + 0.5) / size)
    unit: Floats = (waves / np.linalg.norm(waves, axis=1, keepdims=True)).astype(np.float32)
    return unit


class Spectrum:
    """Coefficients are 32×96: vertical frequency by horizontal frequency and colour."""

    def __init__(self, operations: Operations) -> None:
        rows, columns = _cosines(VIEW_SIZE), np.kron(_cosines(VIEW_SIZE), _cosines(3))
        self._rows, self._rows_back, self._columns_back, self._columns = (
            operations.constant(np.ascontiguousarray(matrix))
            for matrix in (rows, rows.T, columns, columns.T)
        )

    def of(self, views: Array) -> Array:
        """The coefficients of float32 views."""
        return self._rows @ (views.reshape(*views.shape[:-2], -1) @ self._columns)

    def picture(self, coefficients: Array) -> Array:
        """The inverse of `of`."""
        flat = self._rows_back @ (coefficients @ self._columns_back)
        return flat.reshape(*flat.shape[:-2], *VIEW_SHAPE)
