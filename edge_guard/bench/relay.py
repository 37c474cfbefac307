"""A bare ZeroMQ relay: the floor of any program that stands between two sockets."""

import sys

import zmq


def relay(source: str, sink: str) -> None:
    """Forward every message, without copying, until killed."""
    context = zmq.Context()
    incoming, outgoing = context.socket(zmq.SUB), context.socket(zmq.PUB)
    incoming.subscribe(b"")
    incoming.connect(source)
    outgoing.bind(sink)
    while True:
        outgoing.send_multipart(incoming.recv_multipart(copy=False), copy=False)


if __name__ == "__main__":
    relay(*sys.argv[1:])
