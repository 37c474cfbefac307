"""The few operations that NumPy and PyTorch spell differently.

The fused method's formulas are written once against these. The vehicle runs them on one view with
NumPy; training and the adaptive attack run them on batches with PyTorch.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
Weights: TypeAlias = Mapping[str, Array]


@dataclass(frozen=True)
class Operations:
    """`take`, `join` and `sort` work along the last axis, `largest` along the one before it."""

    constant: Callable[[np.ndarray], Array]
    log: Callable[[Array], Array]
    asinh: Callable[[Array], Array]
    relu: Callable[[Array], Array]
    soft_maximum: Callable[[Array, Array], Array]
    take: Callable[[Array, Array], Array]
    join: Callable[[Sequence[Array]], Array]
    sort: Callable[[Array], Array]
    largest: Callable[[Array], Array]


NUMPY = Operations(
    constant=lambda values: values,
    log=np.log,
    asinh=np.arcsinh,
    relu=lambda x: np.maximum(x, 0),
    soft_maximum=np.logaddexp,
    take=lambda x, indices: x.take(indices, -1),
    join=lambda parts: np.concatenate(parts, -1),
    sort=np.sort,
    largest=lambda x: np.maximum.reduce(x, -2),
)
