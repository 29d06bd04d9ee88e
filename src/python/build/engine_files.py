"""Puts the built engine and its npm packages into the wheel, as metropolis/_engine."""

import json
import shutil
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Source maps and type declarations are a third of the packages' size, and Node reads neither.
UNUSED_ENDINGS = (".map", ".d.ts", ".d.mts", ".d.cts", ".pyc")


class EngineFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._copies = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        checkout = Path(self.root).parents[1]
        if not (checkout / "dist/viewer/index.html").exists():
            raise RuntimeError(f"The engine is not built. In {checkout}, run: npm run wheel")
        for path in engine_files(checkout):
            if not path.name.endswith(UNUSED_ENDINGS):
                target = f"metropolis/_engine/{path.relative_to(checkout).as_posix()}"
                build_data["force_include"][str(self._source_for(path))] = target
        # esbuild, which bundles world files, is a native program.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._copies.cleanup()

    def _source_for(self, path: Path) -> Path:
        """The engine has its own copy of this package, and Hatch packs a file only once."""
        if not path.is_relative_to(self.root):
            return path
        return Path(shutil.copy(path, tempfile.mkdtemp(dir=self._copies.name)))


def engine_files(checkout: Path) -> Iterator[Path]:
    """What `npm pack` ships, and the installed packages that are not for development alone."""
    shipped = json.loads((checkout / "package.json").read_bytes())["files"]
    locked = json.loads((checkout / "package-lock.json").read_bytes())["packages"]
    shipped = [name for name in shipped if not name.startswith("!")]
    packages = [name for name, entry in locked.items() if name and not entry.get("dev")]
    for name in ["package.json", "LICENSE", *shipped, *packages]:
        yield from files_in(checkout / name)


def files_in(path: Path) -> Iterator[Path]:
    """A nested node_modules is left out, since the lock file lists its packages by themselves."""
    if path.is_file():
        yield path
    elif path.is_dir() and path.name != "node_modules":
        for child in sorted(path.iterdir()):
            yield from files_in(child)
