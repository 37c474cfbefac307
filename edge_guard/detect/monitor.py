"""What a camera's run of verdicts says: is it under attack, and does the profile suit it?"""

from collections import deque
from collections.abc import Sequence
from typing import Literal

from edge_guard.detect.detector import Check
from edge_guard.detect.familiarity import familiarity
from edge_guard.detect.profile import Profile

State = Literal["ok", "suspect", "attack"]

UNFAMILIAR_ADVICE = (
    "the footage is unlike what the profile was calibrated on, so its verdicts mean little; "
    "run edge-guard calibrate on footage from this camera"
)

_WINDOW = 90
_FEWEST_FRAMES = 30
_UNFAMILIAR_SHARE = 0.8


class CameraMonitor:
    """Follows one camera. Its `state` never overrules the verdict on a frame."""

    def __init__(self, profile: Profile) -> None:
        self._levels = profile.settings.monitoring
        self._prototypes = profile.learned.get("prototypes")
        self._strangers: deque[bool] = deque(maxlen=_WINDOW)
        self._sum = 0.0
        self.state: State = "ok"

    def update(self, checks: Sequence[Check]) -> State:
        """Take in the checks of the camera's next frame, one for each region."""
        if not checks:
            return self.state
        if self._prototypes is not None:
            best = max(familiarity(check.view, self._prototypes) for check in checks)
            self._strangers.append(best < self._levels.familiar_above)
        step = 1.0 if any(check.flagged for check in checks) else -1.0
        self._sum = min(max(self._sum + step, 0.0), 2 * self._levels.attack_level)
        if self._sum == 0:
            self.state = "ok"
        elif self._sum >= self._levels.attack_level:
            self.state = "attack"
        elif self.state == "ok":
            self.state = "suspect"
        return self.state

    @property
    def unfamiliar(self) -> bool:
        """Whether nearly all recent frames are unlike the calibration images."""
        seen = len(self._strangers)
        return seen >= _FEWEST_FRAMES and sum(self._strangers) >= _UNFAMILIAR_SHARE * seen
