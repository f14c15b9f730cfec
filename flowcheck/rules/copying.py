"""Copying a function together with all that it can reach: helpers, modules and constants."""

import copy
import enum
import os
import sys
import sysconfig
from collections import namedtuple
from types import CellType, FunctionType, ModuleType
from typing import Any

from flowcheck.models import Model
from flowcheck.rules.bytecode import attributes_in, globals_in
from flowcheck.rules.rule import Rule

NOWHERE = "flowcheck snapshot"  # No module has this name, so cloudpickle ships a copy by value.


class Copier:
    """The copy shares nothing that could change with the original. Subclasses convert its parts on the way."""

    def __init__(self) -> None:
        self._copies: dict[Any, Any] = {}

    def function(self, twin: FunctionType, original: FunctionType) -> Any:
        """What stands for a function of the user's. Its globals are filled in afterwards."""
        return twin

    def library(self, value: Any, attributes: set[str]) -> Any:
        """What stands for a part of numpy, numba or the standard library."""
        return value

    def is_library(self, value: Any) -> bool:
        return _is_library(value)

    def constant(self, value: Any) -> Any:
        return value

    def copy(self, value: Any, name: str = "", attributes: frozenset[str] = frozenset()) -> Any:
        """`attributes` are those that the code which reached the value reads, of anything."""
        value = value.function if isinstance(value, Rule | Model) else getattr(value, "py_func", value)
        if (callable(value) or isinstance(value, ModuleType)) and self.is_library(value):
            return self.library(value, set(attributes))
        if isinstance(value, FunctionType):
            return self._copies[value] if value in self._copies else self._copy_function(value)
        if isinstance(value, ModuleType):
            module = ModuleType(f"{NOWHERE} of {value.__name__.rpartition(' ')[2]}")
            for each in sorted(attributes & vars(value).keys()):
                setattr(module, each, self.copy(vars(value)[each], f"{name}.{each}", attributes - {each}))
            return module
        if isinstance(value, tuple):
            items = [self.copy(item, f"{name}[{k} of {len(value)}]", attributes) for k, item in enumerate(value)]
            return self.copy(type(value), name)._make(items) if hasattr(value, "_fields") else tuple(items)
        if isinstance(value, enum.Enum):
            return self.copy(type(value), name)[self.constant(value.name)]
        if isinstance(value, type) and issubclass(value, tuple | enum.Enum):
            if value not in self._copies:
                self._copies[value] = self._copy_class(value)
            return self._copies[value]
        plain = isinstance(value, list | dict | set) or hasattr(value, "__array_interface__")
        return self.constant(copy.deepcopy(value) if plain else value)

    def _copy_function(self, original: FunctionType) -> Any:
        code, scope = original.__code__, {"__name__": NOWHERE, "__builtins__": __builtins__}
        cells = tuple(CellType() for _ in original.__closure__ or ())
        attributes = frozenset(attributes_in(code))
        defaults = self.copy(original.__defaults__, "defaults", attributes)
        twin = FunctionType(code, scope, original.__name__, defaults, cells)
        twin.__doc__ = original.__doc__
        if keywords := original.__kwdefaults__:
            twin.__kwdefaults__ = {name: self.copy(value, name) for name, value in keywords.items()}
        self._copies[original] = self.function(twin, original)
        for name in sorted(globals_in(code) & original.__globals__.keys()):
            scope[name] = self.copy(original.__globals__[name], name, attributes)
        for name, cell, source in zip(code.co_freevars, cells, original.__closure__ or (), strict=True):
            cell.cell_contents = self.copy(source.cell_contents, name, attributes)
        return self._copies[original]

    def _copy_class(self, kind: Any) -> Any:
        if issubclass(kind, enum.Enum):
            base: Any = enum.IntEnum if issubclass(kind, int) else enum.Enum
            members = self.constant({name: member.value for name, member in kind.__members__.items()})
            return base(kind.__name__, members, module=NOWHERE)
        fields, defaults = self.constant((kind._fields, list(kind._field_defaults.values())))
        return namedtuple(kind.__name__, fields, defaults=defaults, module=NOWHERE)


def is_copy(value: Any) -> bool:
    """Whether it is the copy of a function, module or class of the user's."""
    return isinstance(value, FunctionType | ModuleType | type) and home_of(value).startswith(NOWHERE)


def home_of(value: Any) -> str:
    """The name of a module, or of the one that defines a function or class."""
    if isinstance(value, ModuleType):
        return value.__name__
    return getattr(value, "__module__", None) or type(getattr(value, "__self__", value)).__module__


def _is_library(value: Any) -> bool:
    top = home_of(value).partition(".")[0]
    if top in ("numpy", "numba") or (top == "flowcheck" and isinstance(value, type)):
        return True
    file = getattr(value if isinstance(value, ModuleType) else sys.modules.get(top), "__file__", None)
    standard = file is None or file.startswith((os.path.dirname(os.__file__), sysconfig.get_path("platstdlib")))
    # A function made by exec() in a bare namespace has no home, and is the user's.
    homeless = isinstance(value, FunctionType) and value.__module__ in (None, "builtins")
    return top in sys.stdlib_module_names and standard and not homeless
