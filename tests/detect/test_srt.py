import math

import numpy as np
import pytest

from edge_guard import Detector, InputError
from edge_guard.detect.noise import NoiseSupply
from edge_guard.detect.sequential import Step, decide
from edge_guard.detect.settings import ModelFormat, Perturbation, Thresholds
from edge_guard.detect.srt import PERT_THRESHOLDS
from support.colours import COLOUR_WEIGHTS, attacked_picture, clean_picture, colour_profile
from tools.measure import literal_paper


def near_the_boundary():
    """From on the boundary to well inside a class, so that every way of stopping occurs."""
    for seed in range(150):
        yield attacked_picture(seed) + np.float32([0.08 * (seed % 50) ** 1.3, 0, 0])


def compare(thresholds, norm, literal):
    perturbation = Perturbation(sigma=30, components=20, max_perturbations=6, norm=norm)
    # Centred inputs keep float32 rounding, in which the two forms differ, far below the noise.
    centred = ModelFormat(mean=(187, 187, 187), output="logits")
    profile = colour_profile().with_settings(
        model=centred, perturbation=perturbation, thresholds=thresholds
    )
    detector, inputs = Detector(profile, seed=3), literal_paper.literal_inputs(profile, 3)
    views = [view.clip(0, 255) for view in near_the_boundary()]
    fast = [(check.flagged, check.passes - 1) for check in map(detector.check, views)]
    assert fast == [literal(view, *inputs) for view in views]
    return set(fast)


@pytest.mark.parametrize(("switch", "norm"), [(True, 2), (False, 2), (True, 1), (False, math.inf)])
def test_srt_matches_the_pseudocode_on_the_same_noise(switch, norm):
    a, b = 1e-12, 0.01
    thresholds = Thresholds(log_lower=math.log(a), log_upper=math.log(b), flag_label_change=switch)
    ends = compare(
        thresholds, norm, lambda *inputs: literal_paper.srt(*inputs, 6, a, b, switch, norm)
    )
    assert {(True, 1), (False, 3), (False, 6)} <= ends


def test_pert_matches_the_pseudocode_on_the_same_noise():
    ends = compare(PERT_THRESHOLDS, 2, lambda *inputs: literal_paper.pert(*inputs, 6))
    assert {(True, 1), (True, 2), (False, 6)} <= ends


def test_an_unmoved_output_is_clean_with_a_finite_score():
    check = Detector(colour_profile(0 * COLOUR_WEIGHTS)).check(clean_picture())
    assert (check.flagged, check.passes, math.isfinite(check.score)) == (False, 2, True)


def test_noise_is_fresh_unless_seeded():
    def score(seed):
        return Detector(colour_profile(), seed=seed).check(attacked_picture()).score

    assert score(1) == score(1)
    assert len({score(None), score(None), score(1), score(2)}) == 4


def test_draws_are_gaussian_never_repeat_and_ignore_idle_time():
    components = colour_profile().basis.trailing
    busy, idle = (NoiseSupply(components, 3, np.random.default_rng(0)) for _ in range(2))
    draws = np.array([busy.take() for _ in range(1000)])
    # BLAS may round a product differently for another size of block.
    assert np.allclose(draws, [(idle.top_up(), idle.take())[1] for _ in range(1000)], atol=1e-5)
    coefficients = draws.reshape(1000, -1) @ components.T
    assert len(np.unique(coefficients, axis=0)) == 1000
    assert np.cov(coefficients.T) == pytest.approx(9 * np.eye(len(components)), abs=1.6)


def test_nan_evidence_is_never_clean():
    with pytest.raises(FloatingPointError):
        decide([Step(math.nan, False, 1)], PERT_THRESHOLDS)


def test_an_expired_deadline_gives_no_verdict():
    with pytest.raises(TimeoutError):
        Detector(colour_profile()).check(clean_picture(), deadline=0)


@pytest.mark.parametrize(
    "view",
    [np.zeros((64, 64, 3), np.uint8), np.full((32, 32, 3), np.nan), np.full((32, 32, 3), 256)],
)
def test_what_is_not_a_view_is_refused(view):
    with pytest.raises(InputError):
        Detector(colour_profile()).check(view)
