"""Turns Python's values into a command's flags and files."""

import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

#: The path of a file, or what that file would hold. A DataFrame may stand for the path of a table.
Document = str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]]

# The options whose value may be a document.
DOCUMENT_OPTIONS = ("intervene", "models")
# The options that are on unless a flag turns them off.
NEGATED_OPTIONS = ("priority", "foresight", "open")


class Arguments(ExitStack):
    """Builds arguments. The files that it writes for them are removed when it is closed."""

    def flags(self, options: Mapping[str, Any]) -> list[str]:
        """`budget_tokens=5` is `--budget-tokens=5`, and a list repeats its flag."""
        flags: list[str] = []
        for name, value in options.items():
            flag = f"--{name.replace('_', '-')}"
            if name in NEGATED_OPTIONS:
                flag = f"--no-{name}"
                value = value is not None and not value
            if value is None or value is False:
                continue
            if value is True:
                flags.append(flag)
            elif name in DOCUMENT_OPTIONS:
                flags.append(f"{flag}={self.path(value)}")
            elif name == "set":
                flags += [f"--set={key}={self._json(each)}" for key, each in value.items()]
            elif isinstance(value, (str, os.PathLike)) or not hasattr(value, "__len__"):
                flags.append(f"{flag}={value}")
            elif len(value) == 0:
                # Left out, the flag would mean its default, which may be everyone.
                raise ValueError(f"{name} is empty. Give at least one, or leave it out.")
            else:
                flags += [f"{flag}={each}" for each in value]
        return flags

    def path(self, document: Document, **defaults: Any) -> str:
        if isinstance(document, (str, os.PathLike)):
            return os.fspath(document)
        if _is_frame(document):
            return self._plain(document)  # type: ignore[no-any-return]
        content = {**defaults, **document} if isinstance(document, Mapping) else list(document)
        # In the working directory, since the paths in a file are relative to it.
        handle, path = tempfile.mkstemp(".json", ".metropolis-", os.getcwd())
        self.callback(os.remove, path)
        with open(handle, "w", encoding="utf-8") as file:
            file.write(self._json(content))
        return path

    def folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="metropolis-")))

    def _json(self, value: Any) -> str:
        return json.dumps(value, default=self._plain, allow_nan=False, ensure_ascii=False)

    def _plain(self, value: Any) -> Any:
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if _is_frame(value):
            path = self.folder() / "table.csv"
            # A named index, such as the respondents' names, is a column. Whole numbers stay whole
            # in a column with gaps, which pandas holds as floats.
            has_named_index = any(name is not None for name in value.index.names)
            frame = value.convert_dtypes()
            for at, dtype in enumerate(frame.dtypes):
                if dtype.kind == "O":
                    frame.isetitem(at, _lists_as_json(frame.iloc[:, at]))
            frame.to_csv(path, index=has_named_index)
            return str(path)
        # The numbers and arrays of NumPy, and a column of pandas.
        if hasattr(value, "tolist"):
            return value.tolist()
        raise TypeError(f"A {type(value).__name__} cannot be written to a file as JSON.")


def _is_frame(value: Any) -> bool:
    return hasattr(value, "to_csv") and hasattr(value, "columns")


def _lists_as_json(column: Any) -> Any:
    """pandas would write an array as NumPy prints it, which has no commas and may be cut short."""
    cells = column.tolist()
    if not any(_is_list(cell) for cell in cells):
        return column
    return [
        json.dumps(_items(cell), ensure_ascii=False, default=str) if _is_list(cell) else cell
        for cell in cells
    ]


def _is_list(cell: Any) -> bool:
    return isinstance(cell, (list, tuple, set, frozenset)) or getattr(cell, "ndim", 0) > 0


def _items(cell: Any) -> Any:
    """A list, or an item of one, as plain Python values."""
    if not _is_list(cell):
        return cell.item() if hasattr(cell, "item") else cell
    # A set has another order in each process.
    items = sorted(cell, key=str) if isinstance(cell, (set, frozenset)) else cell
    return [_items(item) for item in items]
