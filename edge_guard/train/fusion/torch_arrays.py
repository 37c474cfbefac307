"""The fused method's operations in PyTorch."""

import torch
from torch import Tensor
from torch.nn import functional

from edge_guard.detect.fused.arrays import CELL, CELLS, WINDOW, WINDOW_MARGIN, Operations


def _padded(views: Tensor) -> Tensor:
    return functional.pad(views.permute(0, 3, 1, 2), [WINDOW_MARGIN] * 4, "reflect")


def windows_of(views: Tensor) -> Tensor:
    """Every cell's window of every view, as a row."""
    squares = _padded(views).unfold(2, WINDOW, CELL).unfold(3, WINDOW, CELL)
    return squares.permute(0, 2, 3, 4, 5, 1).reshape(len(views) * CELLS, -1)


def _filter_windows(views: Tensor, matrix: Tensor, bias: Tensor) -> Tensor:
    kernels = matrix.reshape(WINDOW, WINDOW, 3, -1).permute(3, 2, 0, 1)
    responses = functional.conv2d(_padded(views), kernels, bias, CELL)
    return responses.permute(0, 2, 3, 1).reshape(len(views), CELLS, -1)


TORCH = Operations(
    constant=torch.tensor,
    product=torch.matmul,
    affine=lambda values, matrix, bias: values @ matrix + bias,
    filter_windows=_filter_windows,
    log=torch.log,
    asinh=torch.asinh,
    relu=torch.relu,
    soft_maximum=torch.logaddexp,
    join=lambda parts: torch.cat(tuple(parts), -1),
    sort=lambda x: x.sort().values,
    largest=lambda x: x.max(-2).values,
)
