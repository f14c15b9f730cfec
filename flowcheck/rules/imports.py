"""The imports of a rule file. Its own modules are read anew for each load, and forgotten afterwards."""

import importlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType

INSTALLED = (
    *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1] / "_")[:-1],
)


@contextmanager
def importing_afresh(folder: Path) -> Iterator[None]:
    """Inside, a module in `folder` goes before one of the same name that is imported already, but not installed."""
    importlib.invalidate_caches()
    tops = {name for name in sys.modules if "." not in name and _is_neighbour(name, folder)}
    hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in tops}
    finder, path = _Finder(), list(sys.path)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
    # Installed packages come first, as a rule file may lie beside a random.py or a numpy.py.
    installed = [k for k, entry in enumerate(path) if entry.startswith(INSTALLED)]
    sys.path[:] = [*(path[k] for k in installed), str(folder), *(p for k, p in enumerate(path) if k not in installed)]
    try:
        yield
    finally:
        sys.path[:] = path
        sys.meta_path.remove(finder)
        for name in finder.found:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def _is_neighbour(name: str, folder: Path) -> bool:
    if name in sys.stdlib_module_names or name in ("flowcheck", "__main__"):
        return False
    installed = (getattr(sys.modules[name], "__file__", None) or "").startswith(INSTALLED)
    return not installed and ((folder / f"{name}.py").is_file() or (folder / name).is_dir())


class _Finder:
    def __init__(self) -> None:
        self.found: list[str] = []

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path)
        place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if spec is None or not place or place.startswith(INSTALLED):
            return None
        if spec.origin is None or isinstance(spec.loader, SourceFileLoader):
            self.found.append(name)
            spec.loader = _SourceOnly(name, place) if spec.origin else spec.loader
        return spec


class _SourceOnly(SourceFileLoader):
    """Cached bytecode would miss an edit that keeps the size, within the same second."""

    def get_code(self, name: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)
