"""An attack that keeps out of the trailing components, where the paper looks."""

import torch
from torch import Tensor
from torch.nn import functional

from edge_guard.train.attacks.victim import Victim, gradient, lead

_LENGTH = 255.0
_STEPS = 15


def leading_pca(victim: Victim, originals: Tensor, labels: Tensor) -> Tensor:
    """Projected ascent inside the first 500 components, to an L2 length of 255 grey levels."""
    components = torch.from_numpy(victim.profile.basis.leading)

    def picture(coefficients: Tensor) -> Tensor:
        return (originals + (coefficients @ components).reshape(originals.shape)).clamp(0, 255)

    coefficients = torch.zeros(len(labels), len(components))
    for _ in range(_STEPS):
        uphill = gradient(lambda c: lead(victim.logits(picture(c)), labels), coefficients)
        coefficients += 2.5 * _LENGTH / _STEPS * functional.normalize(uphill)
        coefficients = coefficients.renorm(2, 0, _LENGTH)
    return picture(coefficients)
