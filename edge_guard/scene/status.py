"""A sign's status: a sequential test over the frames of its track.

Each label has a sum, which its own frames raise and all others lower. Neighbouring frames are
alike, and tend to be wrong together, so a frame weighs its support, which is at most 1.
"""

from edge_guard.detect.detector import Check
from edge_guard.scene.sign import Status

# A label is confirmed when it leads every rival by this much. A sign may be legible for only five
# frames, so three firm ones must do.
CONFIRM_LEAD = 2.4
WITHDRAW_LEAD = 1.0
# No sum grows past this, so a long look does not make a reading impossible to withdraw.
CEILING = 6.0
# Flags and signs of tampering are a rival to every label. A mark that showed once is still there
# when it does not, so other frames take only a share of their weight from that sum.
TAMPERED_WEIGHT = 1.0
TAMPERED_RELIEF = 0.3
# What other unknown frames take from every label, so that rare lucky frames never add up.
UNSURE_WEIGHT = 0.05

# Flagged frames count 1 towards `attack`, and those that pass take some of it back.
ATTACK_LEVEL = 3.5
PASSED_RELIEF = 0.25
# An attack need not show from every distance, so it stands until this many frames in a row pass.
ATTACK_HOLD_FRAMES = 150

# Unknown frames count 1 towards `unknown`, and a known one takes several back.
UNKNOWN_LEVEL = 8.0
KNOWN_RELIEF = 3.0

_TAMPERING = -1


class StatusTest:
    """`reading` is a label while `status` is `confirmed`, and otherwise None."""

    def __init__(self) -> None:
        self.reading: int | None = None
        self._sums: dict[int, float] = {}
        self._suspicion = self._strangeness = 0.0
        self._attack_frames_left = 0

    @property
    def status(self) -> Status:
        """What the frames so far say."""
        if self._attack_frames_left:
            return "attack"
        if self.reading is not None:
            return "confirmed"
        return "unknown" if self._strangeness >= UNKNOWN_LEVEL else "pending"

    def has_evidence_for(self, label: int) -> bool:
        """Whether anything is left of this label's sum."""
        return label in self._sums

    def update(self, check: Check) -> None:
        """Take in the track's next frame."""
        if check.doubt == "small" and not check.flagged:
            return
        self._weigh_attack(check.flagged)
        if check.flagged:
            self._vote(_TAMPERING, TAMPERED_WEIGHT)
        elif check.known:
            self._vote(check.label, check.support)
            self._strangeness = max(self._strangeness - KNOWN_RELIEF, 0.0)
        else:
            self._strangeness = min(self._strangeness + 1, UNKNOWN_LEVEL + KNOWN_RELIEF)
            if check.doubt == "tampered":
                self._vote(_TAMPERING, TAMPERED_WEIGHT)
            else:
                self._vote(None, UNSURE_WEIGHT)
        self.reading = None if self._attack_frames_left else self._leader()

    def _weigh_attack(self, flagged: bool) -> None:
        if not flagged:
            self._suspicion = max(self._suspicion - PASSED_RELIEF, 0.0)
            self._attack_frames_left = max(self._attack_frames_left - 1, 0)
            return
        self._suspicion = min(self._suspicion + 1, ATTACK_LEVEL)
        if self._suspicion >= ATTACK_LEVEL or self._attack_frames_left:
            self._attack_frames_left = ATTACK_HOLD_FRAMES

    def _vote(self, label: int | None, weight: float) -> None:
        sums = {
            other: total - weight * (TAMPERED_RELIEF if other == _TAMPERING else 1)
            for other, total in self._sums.items()
        }
        if label is not None:
            sums[label] = min(self._sums.get(label, 0.0) + weight, CEILING)
        self._sums = {other: total for other, total in sums.items() if total > 0}

    def _leader(self) -> int | None:
        if not self._sums:
            return None
        label = max(self._sums, key=self._sums.__getitem__)
        rival = max((total for other, total in self._sums.items() if other != label), default=0.0)
        needed = WITHDRAW_LEAD if label == self.reading else CONFIRM_LEAD
        return label if label != _TAMPERING and self._sums[label] - rival >= needed else None
