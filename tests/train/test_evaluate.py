import json
import re

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from edge_guard import Detector, load_profile
from edge_guard.train.evaluation.measure import score
from edge_guard.train.evaluation.statistics import Rate, auroc, detection_at
from support.colours import attacked_picture, clean_picture, colour_profile
from support.commands import run


def test_wilson_intervals():
    assert str(Rate.of(np.arange(100) < 10)) == "10.0 (5.5–17.4)"
    assert str(Rate.of(np.ones(400, bool))) == "100.0 (99.0–100.0)"


def test_auroc_with_ties_and_infinities():
    clean, attacks = np.array([0, 1, 1, 2, np.inf]), np.array([1, 2, 3, np.inf])
    expected = roc_auc_score([0] * 5 + [1] * 4, np.r_[clean, attacks].clip(max=9))
    assert auroc(clean, attacks) == pytest.approx(expected)


def test_a_detector_that_cannot_tell_gets_only_its_false_alarm_rate():
    assert detection_at(np.zeros(100), np.zeros(50), 0.05) == pytest.approx(0.05)
    assert detection_at(np.arange(100), np.array([93.5, 94.5]), 0.05) == 0.5


def test_evaluation_gives_the_detectors_own_verdicts():
    views = np.array([clean_picture(), attacked_picture()])
    scored, checks = (
        score(Detector(colour_profile()), views, ""),
        map(Detector(colour_profile()).check, views),
    )
    assert list(zip(scored.flagged, scored.passes, strict=True)) == [
        (c.flagged, c.passes) for c in checks
    ]


def test_table_json_and_report_agree_and_names_stay_text(workshop, fused, test_attacks, tmp_path):
    stored, name = dict(np.load(test_attacks)), r"<script>$\oops$"
    np.savez(
        tmp_path / "a.npz",
        images=stored["images"],
        family=np.where(stored["family"] == "ddn", name, "rest"),
    )
    table = run(
        *(
            "evaluate",
            "--profile",
            fused,
            "--clean",
            workshop / "test.npy",
            "--attacks",
            tmp_path / "a.npz",
        ),
        *("--json", tmp_path / "a.json", "--report", tmp_path / "a.html", "--seed", 0),
    ).stdout
    figures, page = json.loads((tmp_path / "a.json").read_text()), (tmp_path / "a.html").read_text()
    rest = figures["families"]["rest"]
    assert (figures["families"][name]["images"], figures["clean"]["images"]) == (12, 1000)
    assert rest["auroc"] > rest["baselines"]["margin"]["auroc"]
    assert set(rest["baselines"]) == {"margin", "squeezing", "gprbd"}
    cell = str(Rate(rest["rate"], rest["low"], rest["high"]))
    assert cell in table
    assert cell in page
    assert not re.search("<script|<b>three", page)
    assert {source[:11] for source in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:image/"}
    assert load_profile(fused).settings.calibration["spsa"]
    assert 'alt="SPSA convergence"' in page


def test_without_attacks_it_gives_false_alarms(profile_dir, tmp_path):
    np.save(
        tmp_path / "a.npy",
        [clean_picture(), clean_picture(1), clean_picture(2), attacked_picture()],
    )
    printed = run(
        "evaluate", "--profile", profile_dir, "--clean", tmp_path / "a.npy", "--json"
    ).stdout
    assert (json.loads(printed)["clean"]["rate"], json.loads(printed)["families"]) == (0.25, {})
