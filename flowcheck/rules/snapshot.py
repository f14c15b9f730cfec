"""A rule as it is at the start of a call. That copy, and nothing else, is compiled, proved, keyed and shipped."""

import hashlib
import inspect
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from flowcheck.models import Model
from flowcheck.rules import bytecode
from flowcheck.rules.arguments import LATER_FIELDS
from flowcheck.rules.copying import Copier, home_of
from flowcheck.rules.imports import INSTALLED
from flowcheck.rules.rule import Rule
from flowcheck.runtime.errors import InputError, RuleError

_taken: dict[tuple[str, ...], Rule] = {}


@dataclass(frozen=True)
class Contents:
    """What a rule is made of, helpers included."""

    fingerprint: str
    functions: tuple[FunctionType, ...]
    attributes: frozenset[str]
    numbers: tuple[int, ...]  # the whole numbers among its constants
    tables: tuple[str, ...]  # the names of the lists, dicts and sets that it reaches
    loops: bool

    @property
    def full(self) -> bool:
        return not LATER_FIELDS.isdisjoint(self.attributes)


def snapshot(rule: Rule) -> Rule:
    """Rules that are the same in every part get the same snapshot, so each is compiled once."""
    recorder = _Recorder(rule)
    frozen = replace(rule, function=recorder.copy(rule.function))
    code = rule.function.__code__
    place = f"{code.co_filename}:{code.co_firstlineno}"
    return _taken.setdefault((recorder.fingerprint(), place, *map(source_of, recorder.functions)), frozen)


@cache
def contents(rule: Rule) -> Contents:
    """Of a snapshot or a built-in rule, neither of which changes."""
    recorder = _Recorder(rule)
    recorder.copy(rule.function)
    codes = [function.__code__ for function in recorder.functions]
    return Contents(
        recorder.fingerprint(),
        tuple(recorder.functions),
        frozenset().union(*map(bytecode.attributes_in, codes)),
        tuple(sorted(recorder.numbers)),
        tuple(recorder.tables),
        any(map(bytecode.has_loop, codes)),
    )


class PackedModel(NamedTuple):
    """A user's model as it is at the start of a call, which only CP-SAT's process unpacks."""

    code: bytes
    fingerprint: str
    source: str
    params: str


def packed_model(model: Model) -> PackedModel:
    import cloudpickle

    recorder = _Recorder(model)
    try:
        code = cloudpickle.dumps(recorder.copy(model.function))
    except Exception as error:
        raise InputError(f"the model {model.name} holds something that cannot go to another process: {error}") from None
    return PackedModel(code, recorder.fingerprint(), source_of(model.function), model.params)


def source_of(function: Any) -> str:
    """The text at the time of the snapshot, or "" where Python has kept none."""
    if hasattr(function, "_source"):
        return str(function._source)
    with suppress(OSError, SyntaxError, IndexError):
        return inspect.getsource(function)
    return ""


class _Recorder(Copier):
    def __init__(self, rule: Rule | Model) -> None:
        super().__init__()
        self._rule = rule
        self._parts: list[object] = [value for name, value in vars(rule).items() if name != "function"]
        self.functions: list[FunctionType] = []
        self.numbers: set[int] = set()
        self.tables: list[str] = []

    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self._parts).encode()).hexdigest()

    def copy(self, value: Any, name: str = "", attributes: frozenset[str] = frozenset()) -> Any:
        self._parts.append(name)
        self.tables += [name] if isinstance(value, list | dict | set) else []
        twin = super().copy(value, name, attributes)
        self._parts.append(twin in self.functions and self.functions.index(twin) if callable(twin) else None)
        return twin

    def function(self, twin: FunctionType, original: FunctionType) -> Any:
        vars(twin)["_source"] = source_of(original)
        self.functions.append(twin)
        for code in bytecode.with_nested(twin.__code__):
            self._parts += [code.co_code, code.co_names, code.co_varnames, code.co_argcount, code.co_exceptiontable]
            for constant in code.co_consts:
                self.constant(None if isinstance(constant, CodeType) else constant)
        return twin

    def is_library(self, value: Any) -> bool:
        """A model may use any installed package."""
        top = home_of(value).partition(".")[0]
        installed = top == "flowcheck" or (getattr(sys.modules.get(top), "__file__", None) or "").startswith(INSTALLED)
        return super().is_library(value) or (installed and isinstance(self._rule, Model))

    def library(self, value: Any, attributes: set[str]) -> Any:
        home = home_of(value)
        if isinstance(self._rule, Rule) and ("random" in home or (home == "numpy" and "random" in attributes)):
            raise RuleError(f"rule {self._rule.name} draws random numbers; it must depend on its arguments alone")
        self._parts.append((home, getattr(value, "__name__", None) or repr(value)))
        return value

    def constant(self, value: Any) -> Any:
        if hasattr(value, "__array_interface__"):
            self._parts.append((str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()))
        elif isinstance(value, set | frozenset):
            self._parts.append(sorted(map(repr, value)))
        else:  # A class or other object that cannot be copied is the same only as itself.
            self._parts.append((repr(value), id(value) if callable(value) else None))
        for item in value if isinstance(value, tuple | frozenset) else [value]:
            if isinstance(item, int | float) and abs(item) < 10**15:
                self.numbers.add(abs(int(item)))
        return value
