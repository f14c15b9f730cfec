"""Sending a user's function to another process, which needs none of the user's files.

cloudpickle does the work. It is told to send the user's modules by value: by name, a changed constant would not arrive.
"""

import functools
import inspect
import io
import marshal
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from flowcheck.runtime import imports
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.reach import Reach, variables_of

_CACHED_FUNCTION = type(functools.cache(len))
_MODULE_FACTS = ("__name__", "__file__", "__package__")


class Shipped(NamedTuple):
    """A function as it is at the start of a call."""

    code: bytes
    token: bytes  # differs for each shipment, so that none sees the state that another has left
    fingerprint: str
    incomparable: str | None  # why equal fingerprints do not show that nothing has changed
    source: str
    files: frozenset[str]  # those that its own code comes from
    late_imports: frozenset[str]  # the installed modules that it imports only when it runs
    compiles: bool  # whether numba compiles a part of it on its first call
    folder: str | None  # where it looks for modules that have not come with it


def ship(function: Callable[..., Any], title: str, enter_installed: bool = False) -> Shipped:
    """Pack a function with all that it reaches. `title` names it in an error."""
    reach = Reach(function, enter_installed)
    try:
        code = _pickled(function, reach)
    except Exception as error:
        raise InputError(f"{title} holds something that cannot go to another process: {error}") from None

    neighbours = imports.neighbours_of(getattr(function, "__globals__", {}))
    return Shipped(
        code=code,
        token=os.urandom(8),
        fingerprint=reach.fingerprint,
        incomparable=reach.incomparable,
        source=source_of(function),
        files=frozenset(each.__code__.co_filename for each in reach.functions),
        late_imports=frozenset(reach.late_imports),
        compiles=reach.compiles,
        folder=str(neighbours.folder) if neighbours else None,
    )


def source_of(function: Any) -> str:
    """Its text, or "" where Python has kept none."""
    with suppress(OSError, SyntaxError, IndexError, TypeError):
        return inspect.getsource(function.__code__)
    return ""


def _pickled(function: Callable[..., Any], reach: Reach) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if type(value) is CodeType:  # cloudpickle would drop the name of its file, which messages need.
                return marshal.loads, (marshal.dumps(value),)
            if isinstance(value, ModuleType) and value in reach.modules:
                return ModuleType, (value.__name__,)
            if type(value) is _CACHED_FUNCTION and reach.is_own(getattr(value.__wrapped__, "__globals__", {})):
                return _with_cache, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    buffer = io.BytesIO()
    pickler = Pickler(buffer)
    variables = {}
    for module, reached in reach.modules.items():
        # A module and its functions must share one dictionary, as they do here.
        pickler.globals_ref[id(vars(module))] = _VariablesOf(module)
        variables[module] = reached | {name: getattr(module, name, None) for name in _MODULE_FACTS}
        if hasattr(module, "__path__"):
            variables[module]["__path__"] = list(module.__path__)

    all_globals = [(each, variables_of(each)) for each in reach.functions if reach.reads_any_global]
    with _sent_by_value(reach):
        pickler.dump((function, variables, all_globals))
    return buffer.getvalue()


@contextmanager
def _sent_by_value(reach: Reach) -> Iterator[None]:
    import cloudpickle

    reached = {function.__module__ for function in reach.functions if reach.is_own(function.__globals__)}
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and module.__name__ == name
        and name not in registered
        and str(vars(module).get("__file__")).endswith(".py")
        and (not imports.is_installed(vars(module)) or module in reach.modules or name in reached)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _VariablesOf:
    """Arrives as the dictionary of a module."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __reduce__(self) -> tuple[Any, ...]:
        return vars, (self._module,)


def _with_cache(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


class _Arrival(NamedTuple):
    function: Callable[..., Any]
    modules: dict[str, ModuleType]


_arrivals: dict[bytes, _Arrival] = {}
_MOST_ARRIVALS = 32


def unpacked(shipped: Shipped) -> Callable[..., Any]:
    """The function, for the process that has received it. It keeps its state from one instance to the next."""
    if shipped.token not in _arrivals:
        if len(_arrivals) == _MOST_ARRIVALS:
            del _arrivals[next(iter(_arrivals))]
        with _looking_in(shipped.folder):
            function, variables, all_globals = pickle.loads(shipped.code)
        for module, own in variables.items():
            vars(module).update(own)
        for each, own in all_globals:
            each.__globals__.update(own)
        _arrivals[shipped.token] = _Arrival(function, {module.__name__: module for module in variables})
    return _arrivals[shipped.token].function


@contextmanager
def running(shipped: Shipped) -> Iterator[Callable[..., Any]]:
    """The function, while an import inside it finds the modules that have come with it, and no other shipment's."""
    function = unpacked(shipped)
    modules = _arrivals[shipped.token].modules
    hidden = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    before = set(sys.modules)
    try:
        with _looking_in(shipped.folder):
            yield function
    finally:
        for name in sys.modules.keys() - before:
            namespace = getattr(sys.modules[name], "__dict__", {})
            if str(namespace.get("__file__")).endswith(".py") and not imports.is_installed(namespace):
                modules[name] = sys.modules[name]
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


@contextmanager
def _looking_in(folder: str | None) -> Iterator[None]:
    path = list(sys.path)
    if folder:
        sys.path.append(folder)
    try:
        yield
    finally:
        sys.path[:] = path
