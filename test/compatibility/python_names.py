"""Prints the public names of the Python package, with members and parameters, one a line."""

import ast
import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "src/python"
sys.path.insert(0, str(PACKAGE))


def parameters_of(name: str, function: object) -> Iterator[str]:
    if inspect.isfunction(function):
        for key, each in inspect.signature(function).parameters.items():
            if key != "self" and each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                yield f"{name}({key})"


def members_of(name: str, kind: type) -> Iterator[str]:
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    for base in kind.__mro__:
        if base.__module__.startswith("metropolis"):
            for key in re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(base)):
                yield f"{name}.{key}"
            for key, member in vars(base).items():
                yield f"{name}.{key}"
                yield from parameters_of(f"{name}.{key}", member)


def names() -> Iterator[str]:
    import metropolis

    for name in metropolis.__all__:
        value = getattr(metropolis, name)
        yield name
        yield from members_of(name, value) if inspect.isclass(value) else parameters_of(name, value)
    # This module is only parsed, since importing it needs Concordia.
    for node in ast.parse((PACKAGE / "metropolis/concordia.py").read_text("utf-8")).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            yield f"concordia.{node.name}"


print("\n".join(sorted({name for name in names() if "._" not in name})))
