"""Signals and worker threads wake the daemon's loop through one pipe."""

import os
import signal
from contextlib import suppress


class Signals:
    """SIGTERM and SIGINT set `stop`; SIGHUP sets `reload`. It lasts as long as the process."""

    def __init__(self) -> None:
        self.stop = self.reload = False
        self.fd, self._write_fd = os.pipe()
        for end in (self.fd, self._write_fd):
            os.set_blocking(end, False)
        signal.set_wakeup_fd(self._write_fd, warn_on_full_buffer=False)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, self._handle)

    def _handle(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            self.reload = True
        else:
            self.stop = True

    def wake(self) -> None:
        """Make `fd` readable, from any thread."""
        with suppress(BlockingIOError):
            os.write(self._write_fd, b"\0")

    def settle(self) -> None:
        """Take in the wake-ups so far."""
        with suppress(BlockingIOError):
            os.read(self.fd, 4096)
