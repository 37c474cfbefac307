import platform
import subprocess
import sys

import pytest

# In a process of its own, whose heap holds nothing else. Each small block outlives its neighbours.
BURST = """
import os
from edge_guard.bench.sockets import memory_mb
from edge_guard.daemon.heap import release_free_pages

before = memory_mb(os.getpid())
blocks = [b"x" * 100_000 for _ in range(500)]
kept = blocks[::-50]
del blocks
held = memory_mb(os.getpid())
release_free_pages()
print(held - before, memory_mb(os.getpid()) - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is trimmed")
def test_the_memory_of_a_burst_goes_back_to_the_system():
    output = subprocess.check_output([sys.executable, "-c", BURST])
    held, left = map(float, output.split())
    assert held > 30
    assert left < 5
