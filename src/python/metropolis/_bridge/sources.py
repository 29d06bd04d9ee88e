"""Finds a world file's local imports, and later imports them from the copy that a run stores."""

import ast
import json
import linecache
import os
import sys
import tokenize
from collections.abc import Iterator, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType


def _imported_names(tree: ast.AST, file: str) -> Iterator[list[str]]:
    """Every module that an import statement may mean, also within a function."""
    package = file.split("/")[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = base + (node.module.split(".") if node.module else [])
            yield from ([*module, alias.name] for alias in node.names)


def find_sources(path: str) -> dict[str, str]:
    """The texts of a file and all that it imports from its folder, by path. None of it runs."""
    folder, entry = os.path.split(os.path.realpath(path))
    sources: dict[str, str] = {}
    waiting = [entry]
    while waiting:
        file = waiting.pop()
        if file in sources:
            continue
        with tokenize.open(os.path.join(folder, file)) as opened:
            sources[file] = opened.read()
        for parts in _imported_names(ast.parse(sources[file], file), file):
            stems = ["/".join(parts[:length]) for length in range(1, len(parts) + 1)]
            files = [stem + end for stem in stems for end in (".py", "/__init__.py")]
            if parts[0] != "metropolis":
                waiting += [each for each in files if os.path.isfile(os.path.join(folder, each))]
    return sources


def print_sources(path: str) -> None:
    try:
        print(json.dumps(list(find_sources(path).items())))
    except SyntaxError as error:
        place = f", line {error.lineno}" if error.lineno else ""
        file = os.path.join(os.path.dirname(path), error.filename) if error.filename else path
        sys.exit(f"{file}{place}: {error.msg}")
    except (OSError, ValueError) as error:
        sys.exit(f"{path}: {error}")


class StoredSources(MetaPathFinder, Loader):
    """Modules keep the paths that they had, so that `__file__` and tracebacks point there."""

    def __init__(self, folder: str, sources: dict[str, str]) -> None:
        self.folder = folder
        self.texts = {os.path.join(folder, file): text for file, text in sources.items()}
        self.entry = next(iter(self.texts))
        for path, text in self.texts.items():
            linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        stem = os.path.join(self.folder, *fullname.split("."))
        package = os.path.join(stem, "__init__.py")
        if package in self.texts:
            spec = self._spec(fullname, package)
        elif f"{stem}.py" in self.texts:
            # A world file named after a package that it imports, such as openai.py, means that.
            return None if f"{stem}.py" == self.entry else self._spec(fullname, f"{stem}.py")
        elif any(file.startswith(stem + os.sep) for file in self.texts):
            spec = ModuleSpec(fullname, None)
        else:
            return None
        spec.submodule_search_locations = [stem]
        return spec

    def _spec(self, name: str, path: str) -> ModuleSpec:
        spec = ModuleSpec(name, self, origin=path)
        spec.has_location = True
        return spec

    def exec_module(self, module: ModuleType) -> None:
        path = str(module.__file__)
        exec(compile(self.texts[path], path, "exec", dont_inherit=True), module.__dict__)

    def import_entry(self) -> ModuleType:
        sys.meta_path.insert(0, self)
        sys.path.append(self.folder)
        module = ModuleType("__world__")
        module.__file__ = self.entry
        sys.modules[module.__name__] = module
        # A local module that imports the world file gets this one, and does not run it again.
        name = os.path.splitext(os.path.basename(self.entry))[0]
        if find_spec_elsewhere(name, self.entry) is None:
            sys.modules[name] = module
        self.exec_module(module)
        return module


def find_spec_elsewhere(name: str, entry: str) -> ModuleSpec | None:
    spec = find_spec(name) if name.isidentifier() else None
    return None if spec is None or spec.origin == entry else spec
