"""Which modules are installed and which are the user's own, and the files that the user's code is made of."""

import ast
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from flowcheck.runtime import user_files

_STANDARD = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
_INSTALLED = (*_STANDARD, *site.getsitepackages(), site.getusersitepackages())
_INSTALLATION_FOLDERS = ("site-packages", "dist-packages")

Namespace = Mapping[str, Any]  # the variables of a module, which are the globals of its functions


def package_of(namespace: Namespace) -> str:
    """The first part of the module's name."""
    return str(namespace.get("__name__", "")).partition(".")[0]


def is_standard(namespace: Namespace) -> bool:
    """Whether the module belongs to Python, numpy or numba, whose functions numba knows by themselves."""
    package = package_of(namespace)
    file = namespace.get("__file__")
    if package in ("numpy", "numba"):
        return file is None or Path(file).name != f"{package}.py"
    return package in sys.stdlib_module_names and (file is None or str(file).startswith(_STANDARD))


def is_installed(namespace: Namespace) -> bool:
    """Whether the module belongs to Python, to flowcheck or to an installed package."""
    package = package_of(namespace)
    if package == "__main__" or user_files.is_loaded_file(namespace):
        return False
    return package == "flowcheck" or is_standard(namespace) or is_installed_at(_place_of(namespace))


@cache
def is_installed_at(place: str) -> bool:
    """Whether Python or an installer has put a file or folder there. An editable install leaves it the user's own."""
    if place.startswith(_INSTALLED) or any(name in place for name in _INSTALLATION_FOLDERS):
        return True
    return any(each.name in _recorded_in(each.parent) for each in (Path(place), *Path(place).parents))


@cache
def _recorded_in(folder: Path) -> set[str]:
    """The names of what `pip install --target` has put into a folder."""
    lines = [line for record in folder.glob("*.dist-info/RECORD") for line in record.read_text("utf-8").splitlines()]
    return {line.partition(",")[0].partition("/")[0] for line in lines}


def _place_of(namespace: Namespace) -> str:
    """The module's file, or else its folder. It is empty for a module that exists only in memory."""
    with suppress(KeyError, TypeError):  # The path of a namespace package fails once its parent is hidden.
        return str(namespace.get("__file__") or next(iter(namespace.get("__path__") or ()), ""))
    return ""


def users_modules() -> dict[str, ModuleType]:
    """The modules that are imported now from files that are not installed, apart from the running script."""
    imported = {name: each for name, each in list(sys.modules.items()) if type(each) is ModuleType}
    return {
        name: module
        for name, module in imported.items()
        if module is not sys.modules.get("__main__") and _place_of(vars(module)) and not is_installed(vars(module))
    }


def users_spec(name: str, path: Sequence[str]) -> ModuleSpec | None:
    """What importing a top-level name would find on this path, if that is the user's own."""
    spec = None if name == "flowcheck" else PathFinder.find_spec(name, path)
    place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    return spec if place and not is_installed_at(place) else None


def is_in_folder(namespace: Namespace, folder: Path) -> bool:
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


def users_files(folder: Path, namespaces: Iterable[Namespace]) -> dict[str, Path]:
    """The files of these modules, and all others of the user's that their import statements would find now.

    A file's name is its path in the folder. One that lies elsewhere is named by the path that imports it from there.
    """
    path = [str(folder), *sys.path]
    found: dict[str, Path] = {}
    waiting = [(Path(each["__file__"]), folder_of(each)) for each in namespaces if each.get("__file__")]
    while waiting:
        file, root = (Path(os.path.abspath(each)) for each in waiting.pop())
        name = file.relative_to(folder if file.is_relative_to(folder) else root).as_posix()
        if file.is_file() and name not in found:
            found[name] = file
            specs = filter(None, (users_spec(top, path) for top in _packages_named_in(file)))
            waiting += [place for spec in specs for place in _files_of(spec)]
    return dict(sorted(found.items()))


def _files_of(spec: ModuleSpec) -> Iterator[tuple[Path, Path]]:
    """Each file of a module or package, with the folder from which it is imported."""
    for package in map(Path, spec.submodule_search_locations or ()):
        yield from ((file, package.parent) for file in package.rglob("*.py"))
    if spec.origin and not spec.submodule_search_locations:
        yield Path(spec.origin), Path(spec.origin).parent


def _packages_named_in(file: Path) -> Iterator[str]:
    """The top-level names that a file imports. A relative import names its own package, or a module beside it."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield (node.module or node.names[0].name).partition(".")[0]
                if node.level:
                    yield from file.relative_to(user_files.root_of(file)).parts[:1]
