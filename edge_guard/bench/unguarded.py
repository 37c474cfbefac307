"""The loop that a user would write instead of the guard: find, crop, classify.

It runs the profile's own finder and classifier, and checks nothing, not even their outputs.
"""

import math
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from edge_guard.bench.footage import SIZE
from edge_guard.detect.classifier import Classifier
from edge_guard.detect.interpreter import allocate, load_interpreter, open_interpreter
from edge_guard.detect.profile import Profile
from edge_guard.detect.settings import FinderSettings
from edge_guard.picture.frame import Region
from edge_guard.picture.pixels import Picture
from edge_guard.picture.view import Floats, Pixels
from edge_guard.scene.finders import Box, Finder, with_margin
from edge_guard.scene.finders.centres import SIGNED_TONES, STRIDE, UNIT, Centres


class _Sizes(Centres):
    """Notes the sizes at which the guard's finder looks, so that both do the same search."""

    def __init__(self, model: bytes, settings: FinderSettings) -> None:
        super().__init__(model, settings)
        self.sizes: list[tuple[int, int]] = []
        self.boxes(Picture(np.zeros((*SIZE[::-1], 3), np.uint8), "bgr"))

    def grid(self, rgb: Pixels) -> Floats:
        self.sizes.append((rgb.shape[1], rgb.shape[0]))
        return super().grid(rgb)


class _Scale:
    """The network for one size of picture."""

    def __init__(self, model: bytes, size: tuple[int, int]) -> None:
        self.width, self.height = size
        self.interpreter = interpreter = load_interpreter(model, 1, None, {})
        source = interpreter.get_input_details()[0]
        rows, columns, _ = self.shape = (*(side + -side % STRIDE for side in size[::-1]), 3)
        allocate(interpreter, (1, rows, 3 * columns // source["shape"][3], source["shape"][3]))
        self.input = interpreter.tensor(source["index"])
        self.output = interpreter.tensor(interpreter.get_output_details()[0]["index"])


def _overlap(one: Box, other: Box) -> bool:
    width = min(one.right, other.right) - max(one.left, other.left)
    height = min(one.bottom, other.bottom) - max(one.top, other.top)
    smaller = min((box.right - box.left) * (box.bottom - box.top) for box in (one, other))
    return width > 0 and 2 * width * height > smaller


class BareCentres:
    """The bundled kind of finder on 720p frames. An object's box is that of its best cell."""

    def __init__(self, model: bytes, settings: FinderSettings) -> None:
        self._settings = settings
        self._least_odds = math.log(settings.threshold / (1 - settings.threshold))
        self._scales = [_Scale(model, size) for size in _Sizes(model, settings).sizes]

    def passes(self, bgr: Pixels) -> None:
        """The resizes and the passes alone."""
        pixels = bgr
        for scale in self._scales:
            while pixels.shape[1] > scale.width:
                # OpenCV halves far faster than it does anything else.
                width = max(pixels.shape[1] // 2, scale.width)
                size = width, width * scale.height // scale.width
                pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
            if scale is self._scales[0]:
                pixels = cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
            tensor = scale.input().reshape(scale.shape)
            cv2.LUT(pixels, SIGNED_TONES, tensor[: scale.height, : scale.width])
            tensor[scale.height :] = tensor[:, scale.width :] = 0
            del tensor  # The interpreter does not run while its memory is referred to.
            scale.interpreter.invoke()

    def regions(self, bgr: Pixels) -> list[Region]:
        """One for each sign."""
        self.passes(bgr)
        boxes = []
        for scale in self._scales:
            grid, factor = scale.output()[0], SIZE[0] / scale.width
            for cell in np.flatnonzero(grid[..., 0] > self._least_odds).tolist():
                row, column = divmod(cell, grid.shape[1])
                odds, across, down, *logs = grid[row, column].tolist()
                x, y = (factor * STRIDE * (at + 0.5) for at in (column + across, row + down))
                wide, high = (factor * UNIT / 2 * math.exp(log) for log in logs)
                boxes.append(Box(x - wide, y - high, x + wide, y + high, odds))
        kept: list[Box] = []
        for box in sorted(boxes, key=lambda box: -box.score):
            if not any(_overlap(box, better) for better in kept):
                kept.append(box)
        return [with_margin(box, *SIZE, self._settings) for box in kept]


class BareOther:
    """An SSD or YOLO finder. Any loop has to sift its boxes, so the guard's code does that."""

    def __init__(self, profile: Profile, model: bytes) -> None:
        self._finder = Finder(profile)
        self._interpreter = open_interpreter(model, 1, None, {})
        shape = self._interpreter.get_input_details()[0]["shape"].tolist()
        self._size = (shape[2], shape[1]) if shape[3] == 3 else (shape[3], shape[2])

    def passes(self, bgr: Pixels) -> None:
        """The resize and the pass alone."""
        cv2.resize(bgr, self._size)
        self._interpreter.invoke()

    def regions(self, bgr: Pixels) -> list[Region]:
        """One for each object."""
        return [found.roi for found in self._finder.find(Picture(bgr, "bgr"))]


def bare_finder(profile: Profile) -> BareCentres | BareOther | None:
    """The profile's finder, if it has one."""
    model, settings = profile.finder, profile.settings.finder
    if model is None or settings is None:
        return None
    return BareCentres(model, settings) if settings.kind == "centres" else BareOther(profile, model)


class Unguarded:
    """Reads the signs in 720p frames."""

    def __init__(self, profile: Profile) -> None:
        self._finder = bare_finder(profile)
        classifier = Classifier(profile.model, profile.settings.model)
        self._feed, self._interpreter = classifier.feed, classifier.interpreter
        self._channels_first = classifier.layout.channels_first
        self._size = profile.view_shape[1::-1]
        source: dict[str, Any] = self._interpreter.get_input_details()[0]
        self._shape, self._input = source["shape"][1:], self._interpreter.tensor(source["index"])
        self._output = self._interpreter.tensor(self._interpreter.get_output_details()[0]["index"])

    def labels(self, bgr: Pixels, rois: Sequence[Region]) -> list[int]:
        """The class of each sign that is found or, with no finder, of each of the `rois`."""
        labels = []
        for x, y, width, height in self._finder.regions(bgr) if self._finder else rois:
            # Bilinear: the fastest resize that anyone would use, though it skips most pixels.
            view = cv2.resize(bgr[y : y + height, x : x + width], self._size)
            values = self._feed(cv2.cvtColor(view, cv2.COLOR_BGR2RGB))
            if self._channels_first:
                values = values.transpose(2, 0, 1)
            self._input()[0] = values.reshape(self._shape)
            self._interpreter.invoke()
            labels.append(int(self._output().argmax()))
        return labels
