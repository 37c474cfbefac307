"""The fused method's operations in PyTorch."""

import torch
from torch import Tensor

from edge_guard.detect.fused.arrays import Operations


def _take(values: Tensor, indices: Tensor) -> Tensor:
    flat = indices.flatten().expand(*values.shape[:-1], -1)
    return values.gather(-1, flat).reshape(*values.shape[:-1], *indices.shape)


TORCH = Operations(
    constant=torch.tensor,
    log=torch.log,
    asinh=torch.asinh,
    relu=torch.relu,
    soft_maximum=torch.logaddexp,
    take=_take,
    join=lambda parts: torch.cat(tuple(parts), -1),
    sort=lambda x: x.sort().values,
    largest=lambda x: x.max(-2).values,
)
