"""Builds `flattop_client` from the repository's `contracts`, so that there is no copy to keep in step.

It takes every module but the file readers, and whichever of those the rest import.
"""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NAME = "flattop_client"
_INSTALLED = {"contracts", "httpx", "pydantic", "pydantic_core", *sys.stdlib_module_names}
_OUR_IMPORT = re.compile(r"^(\s*from )contracts([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_LIBRARY_IMPORT = re.compile(r"^import (\w+)(?: as (\w+))?$", re.MULTILINE)
_FRONT = f'''"""Typed clients for flattop. Requests and replies are in `{NAME}.dispatch` and the like."""

from {NAME}.client import *
from {NAME}.client import __all__ as __all__
'''
_DEFERRED = '''"""Stands for a library that only the service's side of a shared module uses."""

from importlib import import_module
from typing import Any


class Deferred:
    def __init__(self, library: str) -> None:
        self._library = library

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._library), name)
'''


class FromContracts(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = TemporaryDirectory()
        if Path(self.root, NAME).is_dir():  # An unpacked sdist, for which this has been done.
            return
        contracts = Path(self.root).parent / "contracts"
        files = {
            path.relative_to(contracts): _renamed(path.read_text("utf-8")) for path in _needed(contracts)
        }
        files |= {Path("__init__.py"): _FRONT, Path("_deferred.py"): _DEFERRED, Path("py.typed"): ""}
        for name, text in files.items():
            (path := self._scratch.name / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")
        build_data["force_include"][self._scratch.name] = NAME

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def _needed(contracts: Path) -> list[Path]:
    paths = [path for path in contracts.rglob("*.py") if not path.is_relative_to(contracts / "formats")]
    for path in paths:
        for _, module, names in _OUR_IMPORT.findall(path.read_text("utf-8")):
            imported = contracts.joinpath(*module.split("."))
            modules = [imported, *(imported / name for name in re.findall(r"\w+", names))]
            packages = [each for each in (imported, *imported.parents) if each.is_relative_to(contracts)]
            files = [each.with_suffix(".py") for each in modules] + [
                each / "__init__.py" for each in packages
            ]
            paths += [file for file in files if file.is_file() and file not in paths]
    return paths


def _renamed(source: str) -> str:
    return _OUR_IMPORT.sub(rf"\1{NAME}\2 import \3", _LIBRARY_IMPORT.sub(_deferred_unless_installed, source))


def _deferred_unless_installed(statement: re.Match[str]) -> str:
    library, alias = statement.groups()
    if library in _INSTALLED:
        return statement[0]
    return f"from {NAME}._deferred import Deferred; {alias or library} = Deferred({library!r})"
