"""The package under which loaded files are imported.

The name of such a module spells out the path of its file. So any process can import it by that name, as the workers of
a user's process pool must, whatever the file is called.
"""

import importlib
import os
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

__path__: list[str] = []
_PREFIX = f"{__name__}.file_"


def import_file(path: Path) -> ModuleType:
    """Run a Python file as a module, anew."""
    name = _PREFIX + os.fsencode(path).hex()
    sys.modules.pop(name, None)
    return importlib.import_module(name)


def is_loaded_file(namespace: Mapping[str, Any]) -> bool:
    """Whether these are the variables of a module that `import_file` made."""
    return str(namespace.get("__name__")).startswith(_PREFIX)


class _Finder:
    @staticmethod
    def find_spec(name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        path = os.fsdecode(bytes.fromhex(name.removeprefix(_PREFIX)))
        return spec_from_file_location(name, path, loader=_SourceLoader(name, path), submodule_search_locations=None)


class _SourceLoader(SourceFileLoader):
    def get_code(self, name: str) -> CodeType:
        """Compile the file itself, as cached bytecode may be older."""
        return self.source_to_code(self.get_data(self.path), self.path)


sys.meta_path.append(_Finder)
