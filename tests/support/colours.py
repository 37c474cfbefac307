"""A small real profile whose verdicts are known: its model names the strongest colour."""

import numpy as np

from edge_guard.detect.basis import Basis
from edge_guard.detect.profile import Profile
from edge_guard.detect.settings import ModelFormat, Perturbation, Settings, Thresholds
from support.graphs import linear_model

COLOUR_WEIGHTS = np.tile(np.eye(3), 1024) / 1024


def colour_profile(weights=COLOUR_WEIGHTS):
    directions = np.linalg.qr(np.random.default_rng(0).standard_normal((3072, 64)))[0].T
    arrays = {"variances": np.ones(3072), "leading": directions[:32], "trailing": directions[32:]}
    settings = Settings(
        method="apert",
        model=ModelFormat(output="logits"),
        labels=("red", "green", "blue"),
        perturbation=Perturbation(sigma=50, components=32),
        thresholds=Thresholds(log_lower=-40, log_upper=-25, flag_label_change=True),
    )
    return Profile(settings, linear_model(weights), Basis.from_stored(arrays))


def clean_picture(seed=0, height=32, width=32):
    """A textured, plainly red RGB picture: far from the decision boundary."""
    rng = np.random.default_rng(seed)
    coarse = rng.integers(0, 80, (8, 8, 3))
    picture = coarse[np.arange(height) * 8 // height][:, np.arange(width) * 8 // width]
    return (picture + rng.integers(0, 16, picture.shape) + (140, 20, 20)).astype(np.uint8)


def attacked_picture(seed=0, height=32, width=32):
    """As red as it is green: on the decision boundary, which the profile flags."""
    picture = clean_picture(seed, height, width)
    picture[..., 1] = picture[..., 0]
    return picture
