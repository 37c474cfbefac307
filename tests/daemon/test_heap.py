import platform
import subprocess
import sys

import pytest

# In a process of its own, whose heap holds nothing else.
BURST = """
import os, sys, threading
from edge_guard.bench.sockets import memory_mb
from edge_guard.daemon.heap import release_free_pages, share_one_heap

def burst():
    blocks = [b"x" * 100_000 for _ in range(400)]
    kept.extend(blocks[::-50][: int(sys.argv[1])])

share_one_heap()
bytearray(30_000_000)  # Once a large block is freed, glibc keeps twice as much in reserve.
kept, before = [], memory_mb(os.getpid())
thread = threading.Thread(target=burst)
thread.start()
thread.join()
held = memory_mb(os.getpid())
release_free_pages()
print(held - before, memory_mb(os.getpid()) - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is trimmed")
@pytest.mark.parametrize("survivors", ["0", "8"])
def test_the_memory_of_a_threads_burst_goes_back_to_the_system(survivors):
    output = subprocess.check_output([sys.executable, "-c", BURST, survivors])
    held, left = map(float, output.split())
    assert held > 30
    assert left < 5
