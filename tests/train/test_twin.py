import numpy as np
import pytest
import torch

from edge_guard.detect.classifier import Classifier
from edge_guard.detect.settings import ModelFormat
from edge_guard.train.twin import operators
from edge_guard.train.twin.graph import NoTwinError
from edge_guard.train.twin.model import Twin
from support.graphs import linear_model
from support.networks import small_mobilenet, smooth_images

IMAGES = smooth_images(16)
UNIT = ModelFormat(input_range=(-1, 1))


def distance(classifier, images=IMAGES):
    ours = Twin(classifier, images)(torch.tensor(images).float()).softmax(1).numpy()
    return np.abs(ours - classifier.predict(images)).mean()


@pytest.mark.parametrize("activation", ["HARD_SWISH", "RELU", "RELU6", "TANH", "SQUARE"])
def test_it_matches_the_interpreter_on_mobilenet_operators(activation):
    assert distance(Classifier(small_mobilenet(activation), UNIT)) < 1e-4


def test_it_follows_layout_colour_order_and_normalisation():
    model_format = ModelFormat(input_range=(0, 1), mean=(0.4, 0.5, 0.6), colour_order="bgr")
    assert distance(Classifier(small_mobilenet(channels_first=True), model_format)) < 1e-4


def test_quantised_ends_are_seen_through():
    weights = np.random.default_rng(0).normal(0, 2e-4, (3, 3072))
    model = linear_model(weights, softmax=True, dtype=np.uint8)
    assert distance(Classifier(model, ModelFormat())) < 0.005


@pytest.mark.parametrize(("name", "limit"), [("float", 1e-4), ("int8", 0.02)])
def test_it_matches_resnet8(data, name, limit):
    classifier = Classifier((data / f"resnet8-{name}.tflite").read_bytes(), ModelFormat())
    assert distance(classifier, np.load(data / "cifar10-calibration.npz")["images"][:64]) < limit


def test_an_unknown_operator_is_named():
    with pytest.raises(NoTwinError, match="SIN"):
        Twin(Classifier(small_mobilenet("SIN"), UNIT), IMAGES)


def test_an_unfaithful_copy_is_not_used(monkeypatch):
    monkeypatch.setitem(operators._OPERATORS, "HARD_SWISH", lambda _, x: x)
    with pytest.raises(NoTwinError, match="differs"):
        Twin(Classifier(small_mobilenet(), UNIT), IMAGES)
