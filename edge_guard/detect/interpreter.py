"""Opens a model with whichever TFLite interpreter is installed."""

import ctypes
import re
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np

from edge_guard.detect.model.flatbuffer import is_whole
from edge_guard.errors import InputError

_TRIAL = (
    "import sys; from tflite_runtime.interpreter import Interpreter;"
    "Interpreter(model_content=sys.stdin.buffer.read())"
)
_WRONG_NUMPY = re.compile(rb"_ARRAY_API|NumPy 1\.x|multiarray failed to import")
_CONVERT = "convert it to .tflite"
_OTHER_FILES = (
    (rb"\x89HDF", f"a Keras HDF5 file; {_CONVERT}"),
    (rb"PK\x03\x04", "a zip archive; unpack it, or if it is Keras's or PyTorch's, convert it"),
    (rb"\x08[\x01-\x10]\x12", f"probably ONNX or a SavedModel; {_CONVERT}"),
    (rb"version https://git-lfs", "a Git LFS pointer; run git lfs pull"),
    (rb"(?i)\s*<(!doctype|html)", "a web page; download the raw file"),
)


@lru_cache(maxsize=4)  # Each worker opens every network of a profile.
def _trial(model: bytes) -> "subprocess.CompletedProcess[bytes]":
    """Unlike LiteRT, its predecessor follows a damaged file's offsets, so a child goes first."""
    return subprocess.run([sys.executable, "-c", _TRIAL], input=model, capture_output=True)


def _runtime(model: bytes) -> ModuleType:
    with suppress(ModuleNotFoundError):
        return import_module("ai_edge_litert.interpreter")
    if find_spec("tflite_runtime") is None:
        raise InputError("no TFLite interpreter: install ai-edge-litert or tflite-runtime")
    trial = _trial(model)
    if trial.returncode and _WRONG_NUMPY.search(trial.stderr):
        raise InputError(
            f"tflite-runtime was built for NumPy 1 and cannot run under NumPy {np.__version__}: "
            "run pip install ai-edge-litert, or pip install 'numpy<2'"
        )
    # Reading past the end of a cut file may crash this process though the child survived it.
    if trial.returncode < 0 or not is_whole(model):
        raise InputError("the interpreter cannot run the model: the file is damaged or cut short")
    return import_module("tflite_runtime.interpreter")


def _cannot_run(error: Exception) -> InputError:
    custom = re.search(r"unresolved custom op: ([\w-]+)", str(error))
    if custom and custom[1].startswith("edgetpu"):
        return InputError(
            "the model was compiled for an Edge TPU, and runs only through that delegate; "
            "use the .tflite file that it was compiled from"
        )
    if "Select TensorFlow op" in str(error) or (custom and custom[1].startswith("Flex")):
        return InputError(
            "the model needs TensorFlow's own operators (Flex), which the interpreter lacks; "
            "convert it again with TFLITE_BUILTINS alone"
        )
    if custom:
        return InputError(
            f"the model uses the custom operator {custom[1]}, which the interpreter lacks; "
            "convert it again with built-in operators alone"
        )
    return InputError(f"the interpreter cannot run the model: {error}")


def load_interpreter(
    model: bytes, threads: int, delegate: str | None, delegate_options: Mapping[str, str]
) -> Any:
    """An interpreter whose tensors can be looked at and resized, but are yet to be allocated."""
    if model[4:8] != b"TFL3":
        kinds = [f": it is {kind}" for mark, kind in _OTHER_FILES if re.match(mark, model)]
        raise InputError("the model is not a TFLite file" + "".join(kinds))
    runtime, delegates = _runtime(model), None
    try:
        if delegate:
            # Tried here first: when LiteRT fails to, it adds a traceback from a destructor.
            ctypes.CDLL(delegate)
            delegates = [runtime.load_delegate(delegate, dict(delegate_options))]
    except (OSError, ValueError, AttributeError) as error:
        raise InputError(f"cannot load the delegate {delegate!r}: {error}") from error
    try:
        return runtime.Interpreter(
            model_content=model, num_threads=threads, experimental_delegates=delegates
        )
    except (ValueError, RuntimeError) as error:
        raise _cannot_run(error) from error


def allocate(interpreter: Any, input_shape: tuple[int, ...] | None = None) -> None:
    """Make an interpreter ready to run. `input_shape` settles its input's dynamic dimensions."""
    try:
        if input_shape:
            interpreter.resize_tensor_input(
                interpreter.get_input_details()[0]["index"], input_shape
            )
        interpreter.allocate_tensors()
        if input_shape:
            # Shapes that the graph computes are known only once it has run.
            interpreter.invoke()
    except (ValueError, RuntimeError) as error:
        raise _cannot_run(error) from error


def open_interpreter(
    model: bytes, threads: int, delegate: str | None, delegate_options: Mapping[str, str]
) -> Any:
    """An interpreter with its tensors allocated."""
    interpreter = load_interpreter(model, threads, delegate, delegate_options)
    allocate(interpreter)
    return interpreter


def tensor_shapes(model: bytes, input_shape: tuple[int, ...]) -> dict[int, tuple[int, ...]]:
    """Every tensor's shape for such an input. No delegate runs, as it would hide the inner ones."""
    runtime = _runtime(model)
    plain = runtime.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES
    interpreter = runtime.Interpreter(model_content=model, experimental_op_resolver_type=plain)
    allocate(interpreter, input_shape)
    return {one["index"]: tuple(one["shape"].tolist()) for one in interpreter.get_tensor_details()}
