"""While a world loads, the files that it opens go by way of the engine, which stores them."""

import builtins
import io
import os
import pathlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .library import caller

_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/", "/System/", "/Library/")


def is_installed(path: str, folder: str) -> bool:
    """Whether a file belongs to Python, a package or the system, and not to the user."""
    path = os.path.abspath(path)
    python = (f"{sys.prefix}/lib", f"{sys.prefix}/share/", f"{sys.base_prefix}/lib")
    if "/site-packages/" in path or "/dist-packages/" in path or path.startswith(python):
        return True
    return not path.startswith(folder + os.sep) and (path.startswith(_SYSTEM) or "/.cache/" in path)


@contextmanager
def storing_data_files(folder: str) -> Iterator[None]:
    real_open, path_open = builtins.open, pathlib.Path.open
    is_loading = True

    def open_stored(file: Any, mode: str = "r", *args: Any, **kwargs: Any) -> Any:
        call = caller.get(None)
        is_read = isinstance(file, str | os.PathLike) and not set(mode) & set("wax+")
        if is_loading and call and is_read and not is_installed(os.fspath(file), folder):
            file = call("locate", os.fspath(file))
        return real_open(file, mode, *args, **kwargs)

    builtins.open = io.open = open_stored
    pathlib.Path.open = open_stored  # type: ignore[assignment, method-assign]
    try:
        yield
    finally:
        is_loading = False
        builtins.open = io.open = real_open
        pathlib.Path.open = path_open  # type: ignore[method-assign]
