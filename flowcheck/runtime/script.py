"""The surroundings in which a user's file runs: those of `python FILE`, and only for as long as it needs them."""

import builtins
import importlib
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, redirect_stdout
from importlib.machinery import BuiltinImporter, FrozenImporter, PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from flowcheck.runtime import imports
from flowcheck.runtime.user_files import name_for, root_of


class Script:
    """Inside its `with`, the folders come first on the import path, and each module of the user's is read anew.

    A *namesake* is a module of the user's with the name of an installed one, such as random.py. The user's code gets
    the namesake, and installed code the installed one. Afterwards the modules, the import path, the working folder and
    the environment are as they were.
    """

    def __init__(self, folders: Sequence[Path], name: str = "") -> None:
        self._folders = list(dict.fromkeys(map(str, folders)))
        self._name = name
        self._adopted: set[str] = set()
        self._namesakes_in_use: set[str] = set()
        self._set_aside: dict[str, ModuleType] = {}  # the installed modules that have those names
        self._is_namesake_on: dict[tuple[str, ...], bool] = {}  # by a name, followed by an import path
        self._serves_installed_code = False

    @classmethod
    def of(cls, file: Path) -> "Script":
        """The surroundings for a file, which may lie in a package."""
        return cls([file.parent, root_of(file)], str(file))

    def __enter__(self) -> "Script":
        self._outer_path, self._outer_import = sys.path, builtins.__import__
        self._outer_settings = sys.argv, sys.dont_write_bytecode
        self._environment = dict(os.environ)
        self._folder = ExitStack()
        self._folder.enter_context(chdir("."))
        self._hidden = imports.users_modules()
        for name in self._hidden:
            del sys.modules[name]

        sys.path = [*self._folders, *sys.path]
        sys.argv = [self._name]
        sys.dont_write_bytecode = True  # Bytecode would miss an edit that keeps the file's size, within a second.
        builtins.__import__ = self._import
        importlib.invalidate_caches()
        return self

    def __exit__(self, *_: object) -> None:
        for name in imports.users_modules().keys() | self._adopted:
            sys.modules.pop(name, None)
        sys.modules.update(self._set_aside | self._hidden)
        sys.path, builtins.__import__ = self._outer_path, self._outer_import
        sys.argv, sys.dont_write_bytecode = self._outer_settings
        if os.environ != self._environment:
            os.environ.clear()
            os.environ.update(self._environment)
        self._folder.close()

    def adopt(self, modules: dict[str, ModuleType]) -> None:
        """Let these be imported, in place of any that have their names."""
        for name, module in modules.items():
            if self._is_namesake(name):
                self._use_namesake(name)
            if name in sys.modules:
                self._hidden.setdefault(name, sys.modules[name])
            sys.modules[name] = module
            self._adopted.add(name)

    def run(self, file: Path) -> ModuleType:
        """Import the file, as part of its package if it lies in one."""
        root = root_of(file)
        if root == file.parent:
            return importlib.import_module(name_for(file))

        package, *parts = file.relative_to(root).with_suffix("").parts
        spec = PathFinder.find_spec(package, [str(root)])  # The file's folder may hold a module of that name too.
        assert spec and spec.loader
        self.adopt({package: module_from_spec(spec)})
        spec.loader.exec_module(sys.modules[package])
        return importlib.import_module(".".join([package, *parts]).removesuffix(".__init__"))

    def _import(self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        """The built-in `__import__`, with the rule for namesakes."""
        top = name.partition(".")[0]
        if not level and not self._serves_installed_code and self._is_namesake(top):
            if imports.is_installed(sys._getframe(1).f_globals):
                with self._for_installed_code():
                    return self._outer_import(name, globals, locals, fromlist, level)
            self._use_namesake(top)
        return self._outer_import(name, globals, locals, fromlist, level)

    def _is_namesake(self, name: str) -> bool:
        key = (name, *sys.path)
        if key not in self._is_namesake_on:
            self._is_namesake_on[key] = False  # The lines below may import something themselves.
            own = "." not in name and imports.users_spec(name, sys.path)
            if own and own.loader and not BuiltinImporter.find_spec(name) and not FrozenImporter.find_spec(name):
                others = (PathFinder.find_spec(name, [entry]) for entry in self._outer_path)
                self._is_namesake_on[key] = any(imports.is_installed_at(x.origin) for x in others if x and x.origin)
        return self._is_namesake_on[key] or name in self._namesakes_in_use

    def _use_namesake(self, name: str) -> None:
        if name not in self._namesakes_in_use:
            self._namesakes_in_use.add(name)
            self._set_aside |= _taken_out({name})

    @contextmanager
    def _for_installed_code(self) -> Iterator[None]:
        """In the block, imports find what they would outside the script."""
        inner_path, sys.path = sys.path, [entry for entry in self._outer_path if entry not in self._folders]
        self._exchange_namesakes()
        self._serves_installed_code = True
        try:
            yield
        finally:
            self._serves_installed_code = False
            self._exchange_namesakes()
            sys.path = inner_path

    def _exchange_namesakes(self) -> None:
        returning, self._set_aside = self._set_aside, _taken_out(self._namesakes_in_use)
        sys.modules.update(returning)


def _taken_out(packages: set[str]) -> dict[str, ModuleType]:
    """Remove these top-level modules and their parts from `sys.modules`, and return them."""
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in packages}


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """What the block prints, from Python or from C, goes to standard error once it has ended."""
    sys.stdout.flush()
    with tempfile.TemporaryFile(buffering=0) as printed:
        real = os.dup(1)
        os.dup2(printed.fileno(), 1)
        stream = open(os.dup(1), "w", buffering=1, encoding="utf-8")  # noqa: SIM115  A user's logger may keep it.
        try:
            with redirect_stdout(stream):
                yield
        finally:
            if not stream.closed:
                stream.flush()
            sys.stdout.flush()
            os.dup2(real, 1)
            os.close(real)
            printed.seek(0)
            sys.stderr.write(printed.read().decode(errors="replace"))
