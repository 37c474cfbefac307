"""How much a view's coarse layout resembles those that calibration saw."""

import math

import cv2
import numpy as np

from edge_guard.picture.resize import thumbnail
from edge_guard.picture.view import Floats, Pixels

_OUTLINE_SIZE = 16


def outline(view: Pixels) -> Floats:
    """A unit vector of the view's edges, too coarse for noise, exposure or an attack to move."""
    grey = cv2.cvtColor(thumbnail(view).astype(np.float32), cv2.COLOR_RGB2GRAY)
    small = cv2.resize(grey, (_OUTLINE_SIZE, _OUTLINE_SIZE), interpolation=cv2.INTER_AREA)
    levels = cv2.log(small + 8)
    edges: Floats = np.subtract(levels, cv2.blur(levels, (5, 5)), dtype=np.float32).ravel()
    edges /= math.sqrt(edges.dot(edges)) + 1e-3
    return edges


def familiarity(view: Pixels, prototypes: Floats) -> float:
    """The cosine between the view's outline and the nearest prototype."""
    cosines = prototypes.dot(outline(view))
    return float(cosines[cosines.argmax()])
