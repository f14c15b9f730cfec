"""Which modules are the user's own: those that a file of theirs imports from its own folder."""

import ast
import importlib
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from flowcheck.runtime import user_files

_STANDARD = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
_INSTALLED = (
    *_STANDARD,
    sysconfig.get_path("purelib"),
    sysconfig.get_path("platlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
)

Namespace = Mapping[str, Any]  # the variables of a module, which are the globals of its functions


def package_of(namespace: Namespace) -> str:
    """The first part of the module's name."""
    return str(namespace.get("__name__", "")).partition(".")[0]


def is_standard(namespace: Namespace) -> bool:
    """Whether the module belongs to Python, numpy or numba, whose functions numba knows by themselves."""
    package = package_of(namespace)
    if package in ("numpy", "numba"):
        return True
    file = namespace.get("__file__")
    return package in sys.stdlib_module_names and (file is None or str(file).startswith(_STANDARD))


def is_installed(namespace: Namespace) -> bool:
    """Whether the module belongs to Python, to flowcheck or to an installed package."""
    package = package_of(namespace)
    if package == "__main__" or user_files.is_loaded_file(namespace):
        return False
    return package == "flowcheck" or is_standard(namespace) or _place_of(namespace).startswith(_INSTALLED)


def _place_of(namespace: Namespace) -> str:
    return str(namespace.get("__file__") or next(iter(namespace.get("__path__") or ()), ""))


def is_own(namespace: Namespace, folder: Path) -> bool:
    """Whether the module was imported from this folder. One in a virtual environment inside the folder was not."""
    place = _place_of(namespace) if "__name__" in namespace else ""
    if not place.startswith(str(folder)) or is_installed(namespace):
        return False
    top = package_of(namespace)
    is_script = top == "__main__" or user_files.is_loaded_file(namespace)
    return is_script or Path(place) == folder / f"{top}.py" or Path(place).is_relative_to(folder / top)


def folder_of(namespace: Namespace) -> Path:
    """The folder from which a module was imported. For a notebook, it is the working folder."""
    if not namespace.get("__file__") or is_installed(namespace):
        return Path.cwd()
    file = Path(namespace["__file__"]).absolute()
    depth = 0 if user_files.is_loaded_file(namespace) else namespace["__name__"].count(".") + (file.stem == "__init__")
    return file.parents[min(depth, len(file.parents) - 1)]


def own_modules(folder: Path) -> dict[str, ModuleType]:
    """The modules that are imported now, and come from this folder."""
    imported = {name: module for name, module in list(sys.modules.items()) if type(module) is ModuleType}
    return {name: module for name, module in imported.items() if name != "__main__" and is_own(vars(module), folder)}


def own_files(folder: Path, namespaces: Iterable[Namespace]) -> dict[str, bytes]:
    """The bytes of these modules' files, and of those that their imports name, by their paths in the folder."""
    found: dict[str, bytes] = {}
    waiting = [Path(each["__file__"]).absolute() for each in namespaces if each.get("__file__")]
    while waiting:
        file = waiting.pop()
        if (
            file.is_relative_to(folder)
            and file.is_file()
            and (name := file.relative_to(folder).as_posix()) not in found
        ):
            found[name] = file.read_bytes()
            for top in _packages_named_in(found[name]):
                if not is_installed(getattr(sys.modules.get(top), "__dict__", {})):
                    waiting += [folder / f"{top}.py", *(folder / top).rglob("*.py")]
    return dict(sorted(found.items()))


def _packages_named_in(source: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


class OwnModules:
    """The modules that one load imports from a folder. They are in `sys.modules` only inside a `with`.

    So each load reads them anew, and two folders can each have a helpers.py.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.modules: dict[str, ModuleType] = {}

    def __enter__(self) -> "OwnModules":
        importlib.invalidate_caches()
        namesakes = {name for name in list(sys.modules) if "." not in name and self._has_namesake(name)}
        hidden = [name for name in list(sys.modules) if name.partition(".")[0] in namesakes]
        self._hidden = {name: sys.modules.pop(name) for name in hidden}
        self._others = own_modules(self.folder).keys()
        self.adopt(self.modules)
        self._outer_path = list(sys.path)
        # Installed packages come first, as the folder may hold a random.py or a numpy.py.
        installed = [entry for entry in sys.path if entry.startswith(_INSTALLED)]
        sys.path[:] = [*installed, str(self.folder), *(entry for entry in sys.path if entry not in installed)]
        self._inner_path = list(sys.path)
        # Cached bytecode would miss an edit that keeps the file's size, within the same second.
        self._wrote_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        return self

    def __exit__(self, *_: object) -> None:
        sys.dont_write_bytecode = self._wrote_no_bytecode
        if sys.path == self._inner_path:
            sys.path[:] = self._outer_path
        self.modules |= {name: module for name, module in own_modules(self.folder).items() if name not in self._others}
        for name in self.modules:
            sys.modules.pop(name, None)
        sys.modules.update(self._hidden)

    def adopt(self, modules: dict[str, ModuleType]) -> None:
        """Count these among the folder's modules, in place of any that have their names."""
        self._hidden |= {name: sys.modules[name] for name in modules if name in sys.modules}
        self.modules |= modules
        sys.modules.update(modules)

    def _has_namesake(self, name: str) -> bool:
        if name == "__main__" or is_installed(getattr(sys.modules[name], "__dict__", {})):
            return False
        return (self.folder / f"{name}.py").is_file() or (self.folder / name).is_dir()
