"""Gives freed memory back to the system."""

import ctypes

# Not every C library has this call. Without it, nothing is done.
_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)


def release_free_pages() -> None:
    """Undo the growth that a burst leaves, such as a stalled consumer's queue of frames.

    By itself glibc shrinks a heap only from its end, so one small live block keeps all below it.
    """
    if _TRIM:
        _TRIM(ctypes.c_size_t(0))
