"""The one copy that is made of a rule: each plain function's own code, on frozen globals.

A class, a wrapper object or a numba function with types of its own is never rebuilt. It stays the user's own object.
"""

from types import CellType, FunctionType, ModuleType
from typing import Any

from flowcheck.rules.rule import Rule
from flowcheck.runtime import bytecode, imports

# These options of numba change how fast a function runs, and not what it returns.
_HARMLESS_OPTIONS = frozenset({"nopython", "boundscheck", "nogil", "inline", "forceinline", "looplift"})


def plain_function(value: Any) -> FunctionType | None:
    """The function whose own code runs when `value` is called, if the exact type of `value` shows that."""
    if type(value) is Rule:
        return plain_function(value.function)
    if bytecode.is_numba_function(value):
        has_own_types = not value._can_compile or value.locals
        if has_own_types or not _HARMLESS_OPTIONS.issuperset(value.targetoptions):
            return None
        return plain_function(value.py_func)
    if type(value) is FunctionType and type(value.__globals__) is dict and not imports.is_standard(value.__globals__):
        return value
    return None


def is_plain_module(value: Any) -> bool:
    """Whether it is a module whose functions are copied with the rule."""
    return type(value) is ModuleType and not imports.is_standard(vars(value))


class Copier:
    """Copies a function and its helpers. A subclass says what stands for each of them, and for other values."""

    def __init__(self) -> None:
        self._copies: dict[FunctionType, Any] = {}

    def function(self, copy: FunctionType, original: FunctionType) -> Any:
        """What stands for a plain function. The globals of `copy` are filled in afterwards."""
        return copy

    def other(self, value: Any) -> Any:
        """What stands for anything else."""
        return value

    def copy(self, value: Any, attributes: frozenset[str] = frozenset()) -> Any:
        """The copy of a value. `attributes` are the names that the code which reached it reads after a dot."""
        if function := plain_function(value):
            if function not in self._copies:
                self._copy_function(function)
            return self._copies[function]
        if is_plain_module(value):
            frozen = ModuleType(value.__name__)
            for name in attributes & vars(value).keys():
                setattr(frozen, name, self.copy(vars(value)[name], attributes - {name}))
            return frozen
        if type(value) is tuple:
            return tuple(self.copy(item, attributes) for item in value)
        return self.other(value)

    def _copy_function(self, original: FunctionType) -> None:
        """Copy a function, with copies of the defaults, globals and closure that it reads."""
        code = original.__code__
        attributes = frozenset(bytecode.attributes_in(code))
        scope = {"__name__": "frozen", "__builtins__": bytecode.builtins_of(original)}
        cells = {name: CellType() for name in code.co_freevars}

        defaults = self.copy(original.__defaults__, attributes)
        copy = FunctionType(code, scope, original.__name__, defaults, tuple(cells.values()))
        if keywords := original.__kwdefaults__:
            copy.__kwdefaults__ = {name: self.copy(value, attributes) for name, value in keywords.items()}
        self._copies[original] = self.function(copy, original)

        for name, value in bytecode.globals_of(original).items():
            scope[name] = self.copy(value, attributes)
        for name, value in bytecode.closure_of(original).items():
            cells[name].cell_contents = self.copy(value, attributes)
