"""The fused method's first step, which every view takes, as one run of a TFLite graph.

The graph takes the best probabilities in rising order; the 32×32 view, mirrored at its edges as
for its windows; and a view of another size, mirrored to fill its last tiles. It gives the picture's
ratio, the first stage's, and then the evidence that later stages add to.
"""

import cv2
import numpy as np

from edge_guard.detect.fused.arrays import NUMPY, TILE, WINDOW_MARGIN
from edge_guard.detect.interpreter import open_interpreter
from edge_guard.errors import InputError
from edge_guard.picture.resize import thumbnail
from edge_guard.picture.view import Floats, Pixels, Shape

# The name of its file's bytes among a profile's learned arrays.
FIRST_STEP = "first_step"


class FirstStep:
    """Not for use by two threads at once."""

    def __init__(self, model: bytes, shape: Shape, classes: int) -> None:
        self._interpreter = interpreter = open_interpreter(model, 1, None, {})
        inputs = interpreter.get_input_details()
        self._below, self._beside = (-side % TILE for side in shape[:2])
        whole = [1, shape[0] + self._below, shape[1] + self._beside, 3]
        if inputs[0]["shape"][1] != classes or any(list(x["shape"]) != whole for x in inputs[2:]):
            raise InputError("the profile's evidence is not for its model; calibrate it again")
        self._best, self._small, *self._whole = (interpreter.tensor(x["index"]) for x in inputs)
        self._output = interpreter.get_output_details()[0]["index"]
        self._classes = classes

    def __call__(self, view: Pixels, probabilities: Floats) -> tuple[float, Floats, Floats]:
        """The log ratio, the picture's alone, and the evidence so far."""
        edge, mirror = WINDOW_MARGIN, cv2.BORDER_REFLECT_101
        for whole in self._whole:
            ragged = self._below or self._beside
            whole()[0] = (
                cv2.copyMakeBorder(view, 0, self._below, 0, self._beside, mirror)
                if ragged
                else view
            )
            view = thumbnail(view)
            view = view if view.dtype == np.uint8 else np.rint(view)
        self._small()[0] = cv2.copyMakeBorder(view, edge, edge, edge, edge, mirror)
        rising = probabilities.copy()
        rising.sort()
        self._best()[0] = rising[-self._classes :]
        self._interpreter.invoke()
        output: Floats = self._interpreter.get_tensor(self._output)[0]
        return NUMPY.soft_maximum(output[:1], output[1:2]), output[:1], output[2:]
