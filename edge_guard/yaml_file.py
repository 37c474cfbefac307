"""A YAML file that remembers the line of each key."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from edge_guard.errors import InputError
from edge_guard.files import read_text

Key = tuple[str | int, ...]

# Aliases let a short file stand for an endless one.
_MOST_VALUES = 2_000_000
_DEEPEST = 16


class YamlFile:
    """Keys stay text as written, so a camera called `01` or `no` keeps its name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Key, int] = {(): 1}
        try:
            self._loader = yaml.SafeLoader(read_text(path))
            root = self._loader.get_single_node()
            self.content = None if root is None else self._build(root, ())
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(f"{path}:{line}: not valid YAML: {error.problem}") from error
        except (yaml.YAMLError, RecursionError) as error:
            raise InputError(f"{path}: not valid YAML: {error}") from error

    def where(self, key: Sequence[str | int]) -> str:
        """`file:line` of the key, or of the nearest one around it that the file has."""
        known = next(k for n in range(len(key), -1, -1) if (k := tuple(key[:n])) in self._lines)
        return f"{self.path}:{self._lines[known]}"

    def _build(self, node: yaml.Node, key: Key) -> Any:
        self._lines.setdefault(key, node.start_mark.line + 1)
        if len(key) > _DEEPEST or len(self._lines) > _MOST_VALUES:
            raise InputError(f"{self.where(key)}: too deep or too large")
        if isinstance(node, yaml.SequenceNode):
            return [self._build(item, (*key, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._build_mapping(node, key)
        try:
            return self._loader.construct_object(node)
        except (ValueError, LookupError, AttributeError) as error:
            raise InputError(f"{self.where(key)}: cannot read {node.value!r:.60}") from error

    def _build_mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for name, value in node.value:
            line = name.start_mark.line + 1
            if not isinstance(name, yaml.ScalarNode):
                raise InputError(f"{self.path}:{line}: a key must be plain text")
            if name.value in mapping:
                raise InputError(f"{self.path}:{line}: {name.value!r} is given twice")
            self._lines[(*key, name.value)] = line
            mapping[name.value] = self._build(value, (*key, name.value))
        return mapping
