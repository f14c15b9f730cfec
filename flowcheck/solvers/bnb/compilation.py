"""Compiling a user's rule, with bounds checks and for arrays that it cannot change."""

import warnings
from collections.abc import Callable
from functools import wraps
from types import BuiltinFunctionType, FunctionType, ModuleType, NoneType
from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np

from flowcheck.logic.conditions import condition_of
from flowcheck.rules.copying import Copier, is_plain_module, plain_function
from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import contents
from flowcheck.runtime.errors import RuleError
from flowcheck.solvers.bnb import endless
from flowcheck.solvers.bnb.compile_errors import cause_of

_ARRAY = numba.types.Array(numba.int64, 1, "C", readonly=True)


def once_for_equal_rules(work: Callable[..., Any]) -> Callable[..., Any]:
    """Cache a function of a rule by what is compiled: the rule's condition, or else its code and constants."""
    results: dict[object, Any] = {}
    meanings: WeakKeyDictionary[Rule, object] = WeakKeyDictionary()

    @wraps(work)
    def cached(rule: Rule, *more: object) -> Any:
        if rule not in meanings:
            meanings[rule] = condition_of(rule) or (rule.kind, rule.adjacent, *_Inputs(rule).parts)
        key = (meanings[rule], rule.against, rule.last, *more)
        if key not in results:
            results[key] = work(rule, *more)
        return results[key]

    return cached


class _Inputs(Copier):
    """Lists all that goes into the copy which numba compiles. What may have changed unseen is equal to nothing."""

    def __init__(self, rule: Rule) -> None:
        super().__init__()
        self.parts: list[object] = []
        self.copy(rule)

    def copy(self, value: Any, attributes: frozenset[str] = frozenset()) -> Any:
        """The copy of a value, with a note of it in `parts`, by which an equal rule is recognised."""
        if function := plain_function(value):
            self.parts.append(list(self._copies).index(function) if function in self._copies else function.__code__)
        elif type(value) is tuple or is_plain_module(value):
            self.parts.append(len(value) if type(value) is tuple else tuple(attributes & vars(value).keys()))
        elif type(value) in (int, float, bool, NoneType):
            self.parts.append(repr(value))
        else:
            self.parts.append(value if type(value) in (ModuleType, BuiltinFunctionType, type) else object())
        return super().copy(value, attributes)


@once_for_equal_rules
def compiled(rule: Rule) -> Any:
    """The rule's own code as a numba function. One that numba has types for already is called as it is."""
    function = plain_function(rule.function) or _calling(rule.function)
    test = _Compiler(rule, function).copy(function)
    try:
        with warnings.catch_warnings(action="ignore"):
            test.compile(_signature(rule))
    except Exception as error:
        raise RuleError(f"rule {rule.name} does not compile{cause_of(error, rule)}") from None
    test.disable_compile()
    returned = test.nopython_signatures[0].return_type
    kinds = (numba.types.Integer, numba.types.Float) if rule.traits.is_bound else numba.types.Boolean
    if not isinstance(returned, kinds):
        found = "None on some path" if isinstance(returned, numba.types.Optional) else returned
        wanted = "a number" if rule.traits.is_bound else "True or False"
        raise RuleError(f"rule {rule.name} must return {wanted}, but returns {found}")
    return test


def _signature(rule: Rule) -> tuple[Any, ...]:
    if not rule.traits.compares:
        return numba.int64 if rule.traits.is_bound else _ARRAY, _ARRAY, _ARRAY
    return tuple(numba.typeof(kind._make([0] * len(kind._fields))) for kind in rule.traits.tuples)


def _calling(helper: Any) -> Any:
    def rule(first: Any, second: Any, third: Any) -> Any:
        return helper(first, second, third)

    return rule


class _Compiler(Copier):
    def __init__(self, rule: Rule, main: FunctionType) -> None:
        super().__init__()
        self._loops = contents(rule).loops
        self._main = main

    def function(self, copy: FunctionType, original: FunctionType) -> Any:
        is_helper = original is not self._main
        options: dict[str, Any] = {"boundscheck": True, "no_cpython_wrapper": is_helper, "no_cfunc_wrapper": True}
        if self._loops:
            options["pipeline_class"] = endless.HelperPipeline if is_helper else endless.RulePipeline
        return numba.njit(**options)(copy)

    def other(self, value: Any) -> Any:
        """A copy of an array, and any other value as it is.

        numba would keep only the address of a large array, whose contents the user may change later.
        """
        return value.copy() if type(value) is np.ndarray else value
