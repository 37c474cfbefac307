"""How the streaming tests hear their links."""

import time

import msgpack
import zmq

from edge_guard.bench.sockets import listen


def test_a_verdict_is_heard_on_whichever_link_it_comes():
    with zmq.Context() as context:
        consumers = [context.socket(zmq.PAIR) for _ in range(2)]
        guards = [context.socket(zmq.PAIR) for _ in range(2)]
        for number, (consumer, guard) in enumerate(zip(consumers, guards, strict=True)):
            consumer.bind(f"inproc://{number}")
            guard.connect(f"inproc://{number}")
            header = msgpack.packb({"seq": 100 + number, "time_ns": time.monotonic_ns()})
            guard.send_multipart([b"clean/c0/", header, b""])
        arrivals = [[], []]
        listen(consumers, time.monotonic() + 0.5, arrivals)
        for socket in consumers + guards:
            socket.close(0)
    assert [[one.header["seq"] for one in heard] for heard in arrivals] == [[100], [101]]
