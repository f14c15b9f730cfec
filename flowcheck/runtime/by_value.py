"""Pickling a function that a user passes as an object, together with their own modules as they are now.

cloudpickle does the work. Three things are added, so that the function behaves as it does at home: its functions and
modules share their variables, those modules can be imported by name, and its code keeps its file names. The user's
modules in other folders are imported from their files, and so is one that the function needs for something that cannot
be pickled, such as a C library. They then get the present values of their plain variables, also of those in their
classes and objects, and the functions that the user has put into them.
"""

import argparse
import ctypes
import functools
import io
import marshal
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from enum import Enum
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import cloudpickle

from flowcheck.runtime import imports
from flowcheck.runtime.bytecode import imports_in, signature_of, with_nested
from flowcheck.runtime.imports import Namespace
from flowcheck.runtime.parts import Parts
from flowcheck.runtime.script import Script

_CACHED_FUNCTION = type(functools.cache(len))
_PLAIN = (bool, int, float, str, type(None), tuple, list, dict, set)
_OF_THE_IMPORT = {"__builtins__", "__loader__", "__spec__", "__path__"}
_IMPORTERS = {"import_module", "__import__"}  # Code that calls these may import any module.
_arriving: dict[str, ModuleType] = {}


def dumps(
    function: Callable[..., Any], folder: Path, from_files: frozenset[str] = frozenset()
) -> tuple[bytes, list[Namespace]]:
    """The pickled function, and the user's modules that it uses. Those named in `from_files` do not go by value."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer, folder, from_files)
    users = imports.users_modules()
    late_imports = Parts(function, imports.is_installed).late_imports | from_files
    imported_late = [users[name] for name in late_imports & users.keys()]
    beside = {name: module for name, module in users.items() if pickler.goes_by_value(vars(module))}
    with ExitStack() as stack:
        for module in beside.values():
            if module.__name__ in sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump((function, imported_late, sys.getrecursionlimit()))
        left_out = pickler.dump_modules(beside)

    home = getattr(function, "__module__", None)
    if lacking := {name for name in beside.keys() - {home} if left_out.get(name, set()) & pickler.names}:
        return dumps(function, folder, from_files | lacking)

    files = {str(file) for file in imports.users_files(folder, pickler.namespaces).values()}
    for name in users.keys() - beside.keys():
        if vars(users[name]).get("__file__") in files or users[name] in pickler.imported:
            pickler.dump((name, _plain_variables(users[name]), _plain_attributes(users[name])))
    return buffer.getvalue(), [*pickler.namespaces, *map(vars, pickler.imported)]


def loads(data: bytes, script: Script) -> Callable[..., Any]:
    """The function again. The modules that came with it can be imported inside the script's `with`."""
    _arriving.clear()
    stream = io.BytesIO(data)
    unpickler = pickle.Unpickler(stream)
    function, _, recursion_limit = unpickler.load()
    sys.setrecursionlimit(max(recursion_limit, sys.getrecursionlimit()))
    while stream.tell() < len(data):
        named, variables, attributes = unpickler.load()
        if module := sys.modules.get(named) if isinstance(named, str) else named:
            vars(module).update(variables)
            _set_attributes(module, attributes)
    if "__main__" in _arriving:  # With such a spec, the workers of a pool do not run the script again.
        _arriving["__main__"].__spec__ = ModuleSpec("__main__", None)
    script.adopt(_arriving)
    return function


class _Pickler(cloudpickle.Pickler):
    def __init__(self, buffer: io.BytesIO, folder: Path, from_files: frozenset[str]) -> None:
        super().__init__(buffer)
        self.namespaces: list[Namespace] = []  # of the modules and functions that have gone by value
        self.imported: set[ModuleType] = set()  # the user's modules that go by name
        self.names: set[str] = set()  # the globals, attributes and modules that the pickled code names
        self._modules: list[ModuleType] = []  # those that go by value
        self._late_imports: set[str] = set()
        self._folder = folder
        self._from_files = from_files

    def goes_by_value(self, namespace: Namespace) -> bool:
        """Whether a module is sent as it is in memory."""
        return imports.is_in_folder(namespace, self._folder) and namespace["__name__"] not in self._from_files

    def dump_modules(self, beside: dict[str, ModuleType]) -> dict[str, set[str]]:
        """Pickle the variables of each module that the code so far may use. Return their names that were left out."""
        for module in list(self.imported):
            put_in = {name: each for name, each in vars(module).items() if type(each) is FunctionType}
            self.dump((module.__name__, {name: each for name, each in put_in.items() if self._is_own(each)}, {}))

        left_out: dict[str, set[str]] = {}
        while True:
            late = beside.keys() if self.names & _IMPORTERS else beside.keys() & self._late_imports
            used = [*self._modules, *map(beside.__getitem__, sorted(late))]
            waiting = [each for each in used if each.__name__ not in left_out]
            if not waiting:
                return left_out
            module = waiting[0]
            variables = self._sendable_variables(module)
            left_out[module.__name__] = vars(module).keys() - variables.keys() - _OF_THE_IMPORT
            self.dump((module, variables, {}))

    def _sendable_variables(self, module: ModuleType) -> dict[str, Any]:
        """The module's variables, less those that cannot be pickled, such as a lock that the function never uses."""
        found = {"__path__": list(module.__path__)} if hasattr(module, "__path__") else {}
        for name, value in vars(module).items():
            if name not in _OF_THE_IMPORT:
                with suppress(Exception):
                    _Pickler(io.BytesIO(), self._folder, self._from_files).dump(value)
                    found[name] = value
        return found

    def reducer_override(self, value: Any) -> Any:
        """Pickle's hook, which here handles code, the user's own modules and functions, and cached functions."""
        if isinstance(value, ctypes.CDLL):  # cloudpickle would write something that cannot be read.
            raise TypeError("a library that ctypes has loaded")
        if type(value) is CodeType:
            self.names.update(name for code in with_nested(value) for name in code.co_names)
            self._late_imports.update(imports_in(value))
            return marshal.loads, (marshal.dumps(value),)
        if type(value) is ModuleType and self.goes_by_value(vars(value)):
            self._modules.append(value)
            self.namespaces.append(vars(value))
            return _module_named, (value.__name__,)
        if type(value) is FunctionType and self._is_own(value) and id(value.__globals__) not in self.globals_ref:
            self.namespaces.append(value.__globals__)
            self.globals_ref[id(value.__globals__)] = _VariablesOf(value.__globals__["__name__"])
        if type(value) is _CACHED_FUNCTION and self._is_own(value.__wrapped__):
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        if type(value) is FunctionType and self._is_own(value):
            _make_annotations_readable(value)
        elif isinstance(value, FunctionType | ModuleType | type):
            self._note_module_of(value)
        return super().reducer_override(value)

    def _note_module_of(self, value: Any) -> None:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        namespace = getattr(module, "__dict__", {})
        is_users = namespace.get("__file__") and not imports.is_installed(namespace)
        if module and is_users and not self.goes_by_value(namespace):
            self.imported.add(module)

    def _is_own(self, function: Any) -> bool:
        namespace = getattr(function, "__globals__", {})
        return namespace.get("__name__") == "__main__" or self.goes_by_value(namespace)


def _make_annotations_readable(function: FunctionType) -> None:
    """Python 3.14 evaluates annotations when cloudpickle reads them. If that fails, they become their text."""
    try:
        dict(function.__annotations__)
    except NameError:
        function.__annotations__ = {name: each.annotation for name, each in signature_of(function).parameters.items()}


def _plain_variables(owner: object) -> dict[str, Any]:
    """The numbers and texts of a module, class or object, and its lists and dicts of those."""
    found = {}
    for name, value in vars(owner).items():
        if not name.startswith("__") and type(value) in _PLAIN:
            with suppress(ValueError):
                marshal.dumps(value)
                found[name] = value
    return found


def _plain_attributes(module: ModuleType) -> dict[str, dict[str, Any]]:
    """The plain variables of each class and object in which the module may keep its settings."""
    found = {}
    for name, value in vars(module).items():
        kind = value if isinstance(value, type) else type(value)
        is_own = kind.__module__ == module.__name__ and not issubclass(kind, Enum)
        if (is_own or type(value) in (SimpleNamespace, argparse.Namespace)) and hasattr(value, "__dict__"):
            found[name] = {key: each for key, each in _plain_variables(value).items() if not key.startswith("_")}
    return found


def _set_attributes(module: ModuleType, attributes: dict[str, dict[str, Any]]) -> None:
    for name, values in attributes.items():
        owner = vars(module).get(name)
        if isinstance(owner, type):
            for key, value in values.items():
                setattr(owner, key, value)
        else:
            getattr(owner, "__dict__", {}).update(values)


class _VariablesOf:
    """Stands for a module's variables in a pickle, and is unpickled as the dictionary of the module of that name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return _variables_of, (self._name,)


def _module_named(name: str) -> ModuleType:
    return _arriving.setdefault(name, ModuleType(name))


def _variables_of(name: str) -> dict[str, Any]:
    return vars(_module_named(name))


def _with_cache(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)
