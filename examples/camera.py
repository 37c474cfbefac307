"""A camera in plain pyzmq and msgpack: python examples/camera.py [ENDPOINT]"""

import itertools
import sys
import time

import msgpack
import numpy as np
import zmq

WIDTH, HEIGHT = 640, 480

socket = zmq.Context().socket(zmq.PUB)
socket.sndhwm = 4  # Old frames are of no use, so keep few.
socket.bind(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5555")

for seq in itertools.count():
    image = np.random.default_rng().integers(0, 128, (HEIGHT, WIDTH, 3), np.uint8)  # Your capture.
    image[:, : WIDTH // 2] += 100
    header = {
        "v": 1,
        "camera": "front",
        "seq": seq,
        "time_ns": time.time_ns(),
        "encoding": "bgr8",
        "width": WIDTH,
        "height": HEIGHT,
        "rois": [[272, 100, 96, 96]],  # Where your sign finder saw something; optional.
    }
    socket.send_multipart([b"frame/front/", msgpack.packb(header), image.tobytes()])
    time.sleep(1 / 30)
