"""Runs the command line: in this process where that is enough, else as a real child."""

import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from click.testing import CliRunner

from edge_guard.cli import main

REPOSITORY = Path(__file__).parents[2]
# Only a failing test waits this long.
PATIENCE = 60


def run(*arguments, status=0):
    handler = signal.getsignal(signal.SIGTERM)
    try:
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    finally:
        signal.signal(signal.SIGTERM, handler)
    assert result.exit_code == status, result.output
    return result


def refusal(*arguments):
    """The message with which a command exits on bad input."""
    return run(*arguments, status=2).stderr


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


@contextmanager
def python(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "text": True, **options}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def child(*arguments, **options):
    return python("-m", "edge_guard", *arguments, **options)


def eventually(condition):
    give_up = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.02)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
