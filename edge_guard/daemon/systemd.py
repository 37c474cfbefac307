"""Tells systemd how the service is doing. Without systemd it does nothing."""

import os
import socket
from contextlib import suppress


def notify(state: str) -> None:
    """Send one `sd_notify` datagram, without ever waiting."""
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            abstract = address.startswith("@")
            link.sendto(
                state.encode(), socket.MSG_DONTWAIT, f"\0{address[1:]}" if abstract else address
            )


class Watchdog:
    """Feeds the watchdog four times in each of its periods."""

    def __init__(self) -> None:
        period = os.environ.get("WATCHDOG_USEC", "")
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._interval = int(period) / 4e6 if ours and period.isdecimal() else None
        self._due = 0.0

    def feed(self, now: float) -> None:
        """Call whenever the processing loop is seen to be well."""
        if self._interval is not None and now >= self._due:
            self._due = now + self._interval
            notify("WATCHDOG=1")
