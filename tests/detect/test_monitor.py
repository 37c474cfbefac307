from dataclasses import replace

import numpy as np
import pytest

from edge_guard import CameraMonitor, Check, load_profile


def states(*excesses, **changes):
    profile, view = replace(load_profile(), **changes), np.zeros((32, 32, 3), np.uint8)
    monitor, upper = CameraMonitor(profile), profile.settings.thresholds.log_upper
    return [monitor.update([Check(one > 0, 0, 1.0, upper + one, 1, view)]) for one in excesses]


@pytest.mark.parametrize(
    ("excess", "changes", "frames"), [(100, {"witness": None}, 3), (100, {}, 4), (0.01, {}, 5)]
)
def test_three_to_five_flagged_frames_are_an_attack(excess, changes, frames):
    assert states(*[excess] * frames, **changes) == ["suspect"] * (frames - 1) + ["attack"]


def test_frames_that_barely_pass_never_add_up():
    assert set(states(*[-0.01] * 50)) == {"ok"}
    assert states(100, 100, *[-0.01] * 8) == ["suspect"] * 8 + ["ok"] * 2


def test_five_plainly_clean_frames_end_a_long_attack():
    assert states(*[100] * 50, *[-10] * 5)[-2:] == ["attack", "ok"]


def test_an_empty_road_ends_an_attack_but_an_unchecked_frame_does_not():
    monitor, view = CameraMonitor(load_profile()), np.zeros((32, 32, 3), np.uint8)
    for _ in range(5):
        monitor.update([Check(True, 0, 1.0, 100.0, 1, view)])
    assert {monitor.update([]) for _ in range(30)} == {"attack"}
    assert [monitor.update([], searched=True) for _ in range(30)][-1] == "ok"


@pytest.mark.parametrize("searched", [False, True])
def test_background_is_unfamiliar_only_if_no_finder_boxed_it(searched):
    monitor, view = CameraMonitor(load_profile()), np.zeros((32, 32, 3), np.uint8)
    for _ in range(60):
        monitor.update([Check(False, 0, 0.1, -5.0, 1, view, False, "foreign")], searched=searched)
    assert monitor.unfamiliar != searched
