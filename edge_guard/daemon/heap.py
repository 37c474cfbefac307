"""Gives freed memory back to the system."""

import ctypes

_LIBC = ctypes.CDLL(None)
# With another C library, nothing is done.
_GLIBC = hasattr(_LIBC, "malloc_trim")
_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call before any thread starts. The free end of a thread's own heap cannot be released."""
    if _GLIBC:
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def release_free_pages() -> None:
    """Undo the growth that a burst leaves, such as a stalled consumer's queue of frames.

    By itself glibc shrinks a heap only from its end, so one small live block keeps all below it.
    """
    if _GLIBC:
        _LIBC.malloc_trim(ctypes.c_size_t(0))
