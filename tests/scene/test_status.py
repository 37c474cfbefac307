import pytest

from edge_guard import Check
from edge_guard.scene.status import ATTACK_HOLD_FRAMES, StatusTest

DOUBTS = {"s": "small", "f": "foreign", "t": "tampered", "u": "unsure"}


def check(letter):
    """A digit is a firmly known label, w a barely known 1, ! a flag, and the rest are doubts."""
    label, support = int(letter) if letter.isdigit() else 1, 0.0 if letter == "w" else 0.9
    known = letter not in DOUBTS
    return Check(letter == "!", label, 0.9, 0.0, 1, None, known, DOUBTS.get(letter), support)


@pytest.mark.parametrize(
    ("frames", "status", "reading"),
    [
        ("11", "pending", None),
        ("1111", "confirmed", 1),
        ("0000", "confirmed", 0),
        ("w" * 100, "pending", None),
        ("s" * 100, "pending", None),
        ("s" * 100 + "1u11s1" + "s" * 100, "confirmed", 1),
        ("12" * 50, "pending", None),
        ("2" * 3 + "1111", "confirmed", 1),
        ("1" * 50 + "2", "confirmed", 1),
        ("1" * 50 + "222", "pending", None),
        ("1" * 50 + "2" * 8, "confirmed", 2),
        ("t" * 8 + "1111", "pending", None),
        ("t" * 8 + "1" * 8, "pending", None),
        ("t" * 8 + "1" * 12, "confirmed", 1),
        ("1t" * 50, "pending", None),
        ("1111" + "t" * 4, "pending", None),
        ("f" * 12, "unknown", None),
        (("w" + "f" * 9) * 50, "unknown", None),
        (("1" + "f" * 19) * 50, "unknown", None),
        ("f" * 50 + "1111", "confirmed", 1),
        ("1111!", "confirmed", 1),
        (("1" * 9 + "!") * 50, "confirmed", 1),
        ("1111!!!!", "attack", None),
        ("!2!2!2!2!", "attack", None),
        ("!!!!" + "2" * 30, "attack", None),
        ("!!!!" + "2" * ATTACK_HOLD_FRAMES, "confirmed", 2),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_a_run_of_frames_says(frames, status, reading):
    test = StatusTest()
    for letter in frames:
        test.update(check(letter))
    assert (test.status, test.reading) == (status, reading)
