"""Compiling a user's rule, with bounds checks and for arrays that it cannot change."""

import warnings
from functools import cache
from types import FunctionType
from typing import Any

import numba

from flowcheck.rules.arguments import FULL, SHORT
from flowcheck.rules.copying import Copier
from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import contents
from flowcheck.runtime.errors import RuleError
from flowcheck.solvers.bnb import endless
from flowcheck.solvers.bnb.compile_errors import cause_of

_ARRAY = numba.types.Array(numba.int64, 1, "C", readonly=True)


@cache
def compiled(rule: Rule) -> Any:
    test = _Compiler(rule).copy(rule.function)
    try:
        with warnings.catch_warnings(action="ignore"):
            test.compile(_signature(rule))
    except Exception as error:
        raise RuleError(f"rule {rule.name} does not compile{cause_of(error, rule)}") from None
    test.disable_compile()
    returned = test.nopython_signatures[0].return_type
    kinds = (numba.types.Integer, numba.types.Float) if rule.kind == "bound" else numba.types.Boolean
    if not isinstance(returned, kinds):
        found = "None on some path" if isinstance(returned, numba.types.Optional) else returned
        wanted = "a number" if rule.kind == "bound" else "True or False"
        raise RuleError(f"rule {rule.name} must return {wanted}, but returns {found}")
    return test


def _signature(rule: Rule) -> tuple[Any, ...]:
    if rule.kind not in FULL:
        return numba.int64 if rule.kind == "bound" else _ARRAY, _ARRAY, _ARRAY
    kinds = FULL[rule.kind] if contents(rule).full else map(SHORT.__getitem__, FULL[rule.kind])
    return tuple(numba.typeof(kind._make([0] * len(kind._fields))) for kind in kinds)


class _Compiler(Copier):
    def __init__(self, rule: Rule) -> None:
        super().__init__()
        self._rule = rule

    def function(self, twin: FunctionType, original: FunctionType) -> Any:
        is_helper = original is not self._rule.function
        options: dict[str, Any] = {"boundscheck": True, "no_cpython_wrapper": is_helper, "no_cfunc_wrapper": True}
        if contents(self._rule).loops:
            options["pipeline_class"] = endless.HelperPipeline if is_helper else endless.RulePipeline
        return numba.njit(**options)(twin)
