"""Opens a model with whichever TFLite interpreter is installed."""

import ctypes
import subprocess
import sys
from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module
from types import ModuleType
from typing import Any

from edge_guard.errors import InputError

_TRIAL = (
    "import sys; from tflite_runtime.interpreter import Interpreter;"
    "Interpreter(model_content=sys.stdin.buffer.read())"
)


def _runtime() -> ModuleType:
    for package in ("ai_edge_litert", "tflite_runtime"):
        try:
            return import_module(f"{package}.interpreter")
        except ModuleNotFoundError:
            continue
    raise InputError("no TFLite interpreter: install ai-edge-litert or tflite-runtime")


@lru_cache(maxsize=1)
def _crashes_tflite_runtime(model: bytes) -> bool:
    """Unlike LiteRT, it follows a damaged file's offsets unchecked, so a child goes first."""
    command = [sys.executable, "-c", _TRIAL]
    return subprocess.run(command, input=model, capture_output=True).returncode < 0


def open_interpreter(
    model: bytes, threads: int, delegate: str | None, delegate_options: Mapping[str, str]
) -> Any:
    """An interpreter with its tensors allocated."""
    if model[4:8] != b"TFL3":
        raise InputError("the model is not a TFLite file")
    runtime = _runtime()
    if runtime.__package__ == "tflite_runtime" and _crashes_tflite_runtime(model):
        raise InputError("the interpreter cannot run the model: the file is damaged or cut short")
    delegates = None
    try:
        if delegate:
            # Tried here first: when LiteRT fails to, it adds a traceback from a destructor.
            ctypes.CDLL(delegate)
            delegates = [runtime.load_delegate(delegate, dict(delegate_options))]
    except (OSError, ValueError, AttributeError) as error:
        raise InputError(f"cannot load the delegate {delegate!r}: {error}") from error
    try:
        interpreter = runtime.Interpreter(
            model_content=model, num_threads=threads, experimental_delegates=delegates
        )
        interpreter.allocate_tensors()
    except (ValueError, RuntimeError) as error:
        raise InputError(f"the interpreter cannot run the model: {error}") from error
    return interpreter
