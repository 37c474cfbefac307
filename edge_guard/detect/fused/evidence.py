"""The fused method's steps, cheapest first."""

from collections.abc import Iterator

import numpy as np

from edge_guard.detect.classifier import Classifier
from edge_guard.detect.fused.arrays import NUMPY, Weights
from edge_guard.detect.fused.first_step import FIRST_STEP, FirstStep
from edge_guard.detect.fused.network import Network
from edge_guard.detect.fused.probes import Probes, is_large
from edge_guard.detect.noise import NoiseSupply
from edge_guard.detect.sequential import Step
from edge_guard.picture.view import VIEW_SHAPE, Floats, Pixels

_MOST_FOLLOWED = 48


def followed_classes(classifier: Classifier) -> int:
    """How many of the first pass's best classes the margins follow. At 32×32, all of them."""
    if classifier.view_shape == VIEW_SHAPE:
        return classifier.classes
    return min(classifier.classes, _MOST_FOLLOWED)


class FusedEvidence:
    """One step for the first pass, then one for each probe."""

    def __init__(
        self, classifier: Classifier, noise: NoiseSupply, weights: Weights, rng: np.random.Generator
    ) -> None:
        self._classifier = classifier
        self._noise = noise
        self._large = is_large(classifier.view_shape)
        self._probes = Probes(weights["variances"], NUMPY, rng)
        self._network = Network(weights, NUMPY)
        self._followed = followed_classes(classifier)
        self._floor = classifier.smallest_probability
        self._compiled = None
        if FIRST_STEP in weights:
            model = weights[FIRST_STEP].tobytes()
            self._compiled = FirstStep(model, classifier.view_shape, self._followed)

    def _pixels(self, view: Pixels) -> Pixels:
        return view if self._large else view.astype(np.float32, copy=False)

    def passes(self, view: Pixels, first: Floats) -> Iterator[Floats]:
        """The log probabilities of each pass, in the order of the first pass's ranking."""
        ranking = (-first).argsort(kind="stable")[: self._followed]
        yield np.log(first[ranking] + self._floor, dtype=np.float32)
        for picture in self._probes.pictures(self._pixels(view), self._noise.take):
            probabilities = self._classifier.probabilities(picture)
            yield np.log(probabilities[ranking] + self._floor, dtype=np.float32)

    def steps(self, view: Pixels, probabilities: Floats) -> Iterator[Step]:
        """The ratio given everything seen so far. A changed label counts only through that."""
        network, passes = self._network, self.passes(view, probabilities)
        if self._compiled:
            log_ratio, picture_ratio, evidence = self._compiled(view, probabilities)
            yield Step(log_ratio, False, 1)
            first = next(passes)
        else:
            summary, first = network.summary(self._pixels(view)), next(passes)
            picture_ratio = network.picture_ratio(summary)
            evidence = NUMPY.join((summary, network.margins(first, first)))
            yield Step(network.log_ratio(0, picture_ratio, evidence), False, 1)
        for stage, now in enumerate(passes, 1):
            evidence = NUMPY.join((evidence, network.margins(first, now)))
            log_ratio = network.log_ratio(stage, picture_ratio, evidence)
            # Each probe leaves less for the rest to overturn, so a clean reading counts for more.
            # With one A for all stages, a view that passed the first would otherwise take them all.
            yield Step(log_ratio * (stage + 1) if log_ratio < 0 else log_ratio, False, stage + 1)
