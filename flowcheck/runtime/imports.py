"""Which modules are the user's own, and how those beside a loaded file are imported."""

import importlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_STANDARD = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
_INSTALLED = (
    *_STANDARD,
    sysconfig.get_path("purelib"),
    sysconfig.get_path("platlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
)
_MARK = "__flowcheck_neighbours__"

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
    if package == "__main__":
        return False
    if package == "flowcheck" or is_standard(namespace):
        return True
    place = namespace.get("__file__") or next(iter(namespace.get("__path__") or ()), "")
    return str(place).startswith(_INSTALLED)


class Neighbours:
    """The modules beside one loaded file. Each load reads them anew, and keeps them out of `sys.modules`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._modules: dict[str, ModuleType] = {}

    def adopt(self, module: ModuleType) -> None:
        """Let the functions of the module find these neighbours when they import one later."""
        vars(module)[_MARK] = self

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Inside, a neighbour goes before a module of the same name that is imported already, but not installed."""
        importlib.invalidate_caches()
        shadowed = {name for name in sys.modules if "." not in name and self._shadows(name)}
        hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in shadowed}
        sys.modules.update(self._modules)

        finder = _Finder()
        sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)

        # Installed packages come first, as a rule file may lie beside a random.py or a numpy.py.
        path = list(sys.path)
        installed = [entry for entry in path if entry.startswith(_INSTALLED)]
        others = [entry for entry in path if entry not in installed]
        sys.path[:] = [*installed, str(self.folder), *others]
        try:
            yield
        finally:
            sys.path[:] = path
            sys.meta_path.remove(finder)
            for name in [*self._modules, *finder.found]:
                if module := sys.modules.pop(name, None):
                    self._modules[name] = module
                    self.adopt(module)
            sys.modules.update(hidden)

    def _shadows(self, name: str) -> bool:
        if name == "__main__" or is_installed(getattr(sys.modules[name], "__dict__", {})):
            return False
        return (self.folder / f"{name}.py").is_file() or (self.folder / name).is_dir()

    def __reduce__(self) -> tuple[Any, ...]:
        return Neighbours, (self.folder,)


def neighbours_of(namespace: Namespace) -> Neighbours | None:
    """Those of the file whose load made this module, if one did."""
    return namespace.get(_MARK)


def local_imports(namespace: Namespace, name: str, level: int, members: Sequence[str]) -> list[ModuleType]:
    """Do an import statement that stands inside a function, if it names a module of the user's.

    The result has that module and the packages above it. It is empty for an installed or missing package.
    """
    neighbours = neighbours_of(namespace)
    with neighbours.importable() if neighbours else nullcontext():
        name = importlib.util.resolve_name("." * level + name, namespace.get("__package__"))
        parts = name.split(".")
        if not _is_local(parts[0]):
            return []
        importlib.__import__(name, fromlist=members)
        names = [".".join(parts[: k + 1]) for k in range(len(parts))]
        names += [f"{name}.{member}" for member in members]
        return [sys.modules[each] for each in names if each in sys.modules]


def _is_local(package: str) -> bool:
    if package in sys.modules:
        return not is_installed(vars(sys.modules[package]))
    spec = importlib.util.find_spec(package)
    if spec is None:
        return False
    file = spec.origin if spec.has_location else None
    return not is_installed({"__name__": package, "__file__": file, "__path__": spec.submodule_search_locations})


class _Finder:
    """Notes each module that is imported and not installed."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path)
        if spec is None:
            return None
        place = spec.origin or next(iter(spec.submodule_search_locations or ()), None)
        if not place or is_installed({"__name__": name, "__file__": place}):
            return None
        if spec.origin is None:
            self.found.append(name)
        elif isinstance(spec.loader, SourceFileLoader):
            self.found.append(name)
            spec.loader = _SourceOnly(name, place)
        return spec


class _SourceOnly(SourceFileLoader):
    """Cached bytecode would miss an edit that keeps the size, within the same second."""

    def get_code(self, name: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)
