"""Frames on their way in and out: the wire format, the resize, sockets and recordings."""
