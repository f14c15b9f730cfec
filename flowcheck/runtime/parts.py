"""The helpers, constants and libraries that a user's function names.

This guides messages, the search for failures and what is got ready before timing. No verdict rests on it being whole.
"""

from collections.abc import Callable, Iterable
from types import CodeType, FunctionType, ModuleType
from typing import Any

from flowcheck.runtime import bytecode
from flowcheck.runtime.imports import Namespace

_LARGEST_CONSTANT = 10**15


class Parts:
    """What a function is made of. The modules for which `is_library` holds are noted by name, and not looked into."""

    def __init__(self, function: Callable[..., Any], is_library: Callable[[Namespace], bool]) -> None:
        self.functions: list[FunctionType] = []  # the function itself, and then its helpers
        self.libraries: set[str] = set()
        self.attributes: set[str] = set()  # the names that any of its code reads after a dot
        self.numbers: set[int] = set()  # the sizes of its constants
        self.tables: list[str] = []  # the names of its lists, dicts and sets
        self.compiles = False  # whether numba compiles a part of it
        self._is_library = is_library
        self._visit(function, "it", frozenset())

    @property
    def late_imports(self) -> set[str]:
        """The modules that it imports only when it runs."""
        return {name for each in self.functions for name in bytecode.imports_in(each.__code__)}

    def _visit(self, value: Any, name: str, attributes: frozenset[str]) -> None:
        """Note one value. `attributes` are the names that the code which uses it reads after a dot."""
        if type(value) in (int, float):
            self.numbers |= {abs(int(value))} if abs(value) < _LARGEST_CONSTANT else set()
        elif type(value) in (list, dict, set):
            self.tables.append(name)
        elif isinstance(value, tuple | CodeType):
            items = value.co_consts if isinstance(value, CodeType) else value
            self._visit_each(((name, item) for item in items), attributes)
        elif bytecode.is_numba_function(value):
            self.compiles = True
            self._visit(value.py_func, name, attributes)
        elif isinstance(value, ModuleType):
            self._visit_module(value, attributes)
        elif type(value) is FunctionType and not (self.functions and self._is_library(value.__globals__)):
            self._visit_function(value)
        elif _is_rule_or_model(value):
            self._visit(value.function, name, attributes)
        elif callable(value):
            self.libraries.add(_module_of(value))

    def _visit_module(self, module: ModuleType, attributes: frozenset[str]) -> None:
        """Note a library by its name. Of any other module, visit the members that the code may read."""
        if self._is_library(vars(module)):
            self.libraries.add(module.__name__)
            return
        for member in sorted(attributes & vars(module).keys()):
            self._visit(vars(module)[member], member, attributes - {member})

    def _visit_each(self, named: Iterable[tuple[str, Any]], attributes: frozenset[str]) -> None:
        for name, value in named:
            self._visit(value, name, attributes)

    def _visit_function(self, function: FunctionType) -> None:
        """Record a function, and visit its constants, defaults, globals and closure."""
        if function in self.functions:
            return
        self.functions.append(function)
        attributes = frozenset(bytecode.attributes_in(function.__code__))
        self.attributes |= attributes
        used = bytecode.globals_of(function) | bytecode.closure_of(function) | (function.__kwdefaults__ or {})
        own = [("a constant", function.__code__), ("a default", function.__defaults__)]
        self._visit_each([*own, *used.items()], attributes)


def _is_rule_or_model(value: Any) -> bool:
    return type(value).__module__.startswith("flowcheck.") and hasattr(value, "function")


def _module_of(function: Any) -> str:
    """The name of the module that defines a callable, or, for a built-in method, the class of its object."""
    return getattr(function, "__module__", None) or type(getattr(function, "__self__", None)).__module__
