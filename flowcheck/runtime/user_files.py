"""The package under which a loaded file is imported, unless it lies in one of the user's.

The name of a module here spells out the path of its file. So any process can import it by that name, as numba's cache
and the workers of a process pool must, whatever the file is called.
"""

import os
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import Any

__path__: list[str] = []
_PREFIX = f"{__name__}.file_"


def name_for(path: Path) -> str:
    """The name under which a file that lies in no package is imported."""
    return _PREFIX + os.fsencode(path).hex()


def root_of(path: Path) -> Path:
    """The folder that holds the outermost package around a file, or else the file's own."""
    root = path.parent
    if path.suffix == ".py" and "." not in path.stem:
        while (root / "__init__.py").is_file() and root.name and "." not in root.name:
            root = root.parent
    return path.parent if path.is_relative_to(root / "flowcheck") else root


def is_loaded_file(namespace: Mapping[str, Any]) -> bool:
    """Whether these are the variables of a module of this package."""
    return str(namespace.get("__name__")).startswith(_PREFIX)


class _Finder:
    @staticmethod
    def find_spec(name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or "." in name.removeprefix(_PREFIX):
            return None
        path = os.fsdecode(bytes.fromhex(name.removeprefix(_PREFIX)))
        beside = [os.path.dirname(path)]  # A relative import then finds the modules beside it.
        return spec_from_file_location(name, path, loader=_SourceLoader(name, path), submodule_search_locations=beside)


class _SourceLoader(SourceFileLoader):
    def get_code(self, name: str) -> CodeType:
        """Compile the file itself, as cached bytecode may be older."""
        return self.source_to_code(self.get_data(self.path), self.path)


sys.meta_path.append(_Finder)
