"""Pickling a function that a user passes as an object, together with their own modules as they are now.

cloudpickle does the work. Three things are added, so that the function behaves as it does at home: its functions and
modules share their variables, those modules can be imported by name, and its code keeps its file names. The user's
modules in other folders are imported from their files, and then get the present values of their plain variables.
"""

import functools
import io
import marshal
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from flowcheck.runtime import imports
from flowcheck.runtime.bytecode import signature_of
from flowcheck.runtime.imports import Namespace
from flowcheck.runtime.parts import Parts
from flowcheck.runtime.script import Script

_CACHED_FUNCTION = type(functools.cache(len))
_PLAIN = (bool, int, float, str, type(None), tuple, list, dict, set)
_arriving: dict[str, ModuleType] = {}


def dumps(function: Callable[..., Any], folder: Path) -> tuple[bytes, list[Namespace]]:
    """The pickled function, and the user's modules that it uses."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer, folder)
    users = imports.users_modules()
    imported_late = [users[name] for name in Parts(function, imports.is_installed).late_imports & users.keys()]
    beside = {name for name, module in users.items() if imports.is_in_folder(vars(module), folder)}
    with ExitStack() as stack:
        for module in map(users.__getitem__, beside):
            if module.__name__ in sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump((function, imported_late))
        for module in pickler.modules:  # The list grows meanwhile.
            pickler.dump((module.__name__, _sendable_variables(module, folder)))

    files = {str(file) for file in imports.users_files(folder, pickler.namespaces).values()}
    for name in users.keys() - beside:
        if vars(users[name]).get("__file__") in files or users[name] in pickler.imported:
            pickler.dump((name, _plain_variables(users[name])))
    return buffer.getvalue(), [*pickler.namespaces, *map(vars, pickler.imported)]


def loads(data: bytes, script: Script) -> Callable[..., Any]:
    """The function again. The modules that came with it can be imported inside the script's `with`."""
    _arriving.clear()
    stream = io.BytesIO(data)
    unpickler = pickle.Unpickler(stream)
    function, _ = unpickler.load()
    while stream.tell() < len(data):
        name, variables = unpickler.load()
        if module := _arriving.get(name) or sys.modules.get(name):
            vars(module).update(variables)
    if "__main__" in _arriving:  # With such a spec, the workers of a pool do not run the script again.
        _arriving["__main__"].__spec__ = ModuleSpec("__main__", None)
    script.adopt(_arriving)
    return function


class _Pickler(cloudpickle.Pickler):
    def __init__(self, buffer: io.BytesIO, folder: Path) -> None:
        super().__init__(buffer)
        self.modules: list[ModuleType] = []  # the user's, whose variables are still to be sent
        self.namespaces: list[Namespace] = []  # of those, and of the user's functions
        self.imported: set[ModuleType] = set()  # the user's in other folders, which go by name
        self._folder = folder

    def reducer_override(self, value: Any) -> Any:
        """Pickle's hook, which here handles code, the user's own modules and functions, and cached functions."""
        if type(value) is CodeType:
            return marshal.loads, (marshal.dumps(value),)
        if type(value) is ModuleType and imports.is_in_folder(vars(value), self._folder):
            self.modules.append(value)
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
        if module and is_users and not imports.is_in_folder(namespace, self._folder):
            self.imported.add(module)

    def _is_own(self, function: Any) -> bool:
        namespace = getattr(function, "__globals__", {})
        return namespace.get("__name__") == "__main__" or imports.is_in_folder(namespace, self._folder)


def _make_annotations_readable(function: FunctionType) -> None:
    """Python 3.14 evaluates annotations when cloudpickle reads them. If that fails, they become their text."""
    try:
        dict(function.__annotations__)
    except NameError:
        function.__annotations__ = {name: each.annotation for name, each in signature_of(function).parameters.items()}


def _plain_variables(module: ModuleType) -> dict[str, Any]:
    """The module's numbers and texts, and its lists and dicts of those."""
    found = {}
    for name, value in vars(module).items():
        if not name.startswith("__") and type(value) in _PLAIN:
            with suppress(ValueError):
                marshal.dumps(value)
                found[name] = value
    return found


def _sendable_variables(module: ModuleType, folder: Path) -> dict[str, Any]:
    """The module's variables, less those that cannot be pickled, such as a lock that the function never uses."""
    found = {"__path__": list(module.__path__)} if hasattr(module, "__path__") else {}
    for name, value in vars(module).items():
        if name not in ("__builtins__", "__loader__", "__spec__", "__path__"):
            with suppress(Exception):
                _Pickler(io.BytesIO(), folder).dump(value)
                found[name] = value
    return found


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
