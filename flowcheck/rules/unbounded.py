"""A rule with integers that never wrap: numpy's arrays and scalars are replaced by Python's own integers."""

from collections.abc import Callable, Iterable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from flowcheck.rules.copying import Copier, home_of
from flowcheck.rules.rule import Rule, Test


@cache
def unbounded(rule: Rule) -> Test:
    return _Widener().copy(rule.function)


def array_of(values: Iterable[Any]) -> Any:
    return np.array(list(values), object).view(_ExactArray)


class _Widener(Copier):
    def constant(self, value: Any) -> Any:
        return _widened(value)

    def library(self, value: Any, attributes: set[str]) -> Any:
        if not home_of(value).startswith("numpy"):
            return value
        if isinstance(value, ModuleType):
            module = ModuleType(value.__name__)
            for name in attributes & set(dir(value)):
                setattr(module, name, self.copy(getattr(value, name), name, frozenset(attributes - {name})))
            return module
        if isinstance(value, type) and issubclass(value, np.generic):
            return _Cast(value) if issubclass(value, np.integer) else value
        return lambda *arguments, **keywords: _call(value, arguments, keywords)


class _Cast:
    """Stands for np.int64 and its kind, as a function and as a dtype."""

    def __init__(self, kind: type) -> None:
        self.dtype = np.dtype(kind)

    def __call__(self, value: Any) -> Any:
        return _whole(value)


class _ExactArray(np.ndarray):
    """Holds Python integers where the compiled rule holds machine words, and serves as an index all the same."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        result = _call(ufunc if method == "__call__" else getattr(ufunc, method), inputs, keywords)
        return keywords["out"][0] if "out" in keywords else result

    def __getitem__(self, index: Any) -> Any:
        return _widened(super().__getitem__(_native(index)))

    def __setitem__(self, index: Any, value: Any) -> None:
        if self.dtype == object and isinstance(value, float | bool | np.generic):
            value = int(value)  # as an array of integers would
        super().__setitem__(_native(index), value)

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        if np.dtype(dtype).kind in "iu":
            return array_of(map(_whole, self.flat)).reshape(self.shape)
        return super().astype(dtype)

    def argsort(self, *arguments: Any, **keywords: Any) -> Any:
        return _widened(np.asarray(self).argsort(*arguments, **keywords))

    def argmin(self, *arguments: Any, **keywords: Any) -> Any:
        return _widened(np.asarray(self).argmin(*arguments, **keywords))

    def argmax(self, *arguments: Any, **keywords: Any) -> Any:
        return _widened(np.asarray(self).argmax(*arguments, **keywords))

    def cumsum(self, *arguments: Any, **keywords: Any) -> Any:
        return _widened(np.asarray(self).cumsum(*arguments, **keywords))


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    plain = [np.array(x, object) if _is_int(x) and isinstance(function, np.ufunc) else _plain(x) for x in arguments]
    keywords = {name: _plain(value) for name, value in keywords.items()}
    try:
        return _widened(function(*plain, **keywords))
    except (TypeError, AttributeError, IndexError):  # It takes machine numbers only, as np.sqrt does.
        return _widened(function(*map(_native, plain), **keywords))


def _is_int(value: Any) -> bool:
    return isinstance(value, int) and not isinstance(value, bool)


def _whole(value: Any) -> Any:
    """An integer stays the object that it is, since it may be one that watches for overflow."""
    return value if _is_int(value) else int(value)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.dtype if isinstance(value, _Cast) else np.asarray(value) if isinstance(value, _ExactArray) else value


def _native(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_native, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return np.array(value.tolist()) if value.size else np.zeros(value.shape, np.int64)
    return value


def _widened(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_widened, value))
    if isinstance(value, np.ndarray):
        if value.ndim == 0:
            return _widened(np.asarray(value)[()])
        return (np.asarray(value).astype(object) if value.dtype.kind in "iu" else value).view(_ExactArray)
    return int(value) if isinstance(value, np.integer) else value
