"""All that a user's function reaches, and a fingerprint that changes whenever any of it does.

It only looks, and copies nothing. A value is compared only if its type is listed here, since neither `repr` nor `id`
says what an object holds. docs/experiments.md gives the list to users.
"""

import abc
import enum
import functools
import hashlib
import sys
import types
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Generic

from flowcheck.runtime import bytecode, imports
from flowcheck.runtime.imports import Namespace

# Their `repr` is exact. They are known by name, so that nothing has to be imported to recognise them.
_PRINTED_EXACTLY = frozenset(
    """
    builtins.NoneType builtins.bool builtins.int builtins.float builtins.complex builtins.str builtins.bytes
    builtins.bytearray builtins.range builtins.ellipsis builtins.NotImplementedType
    decimal.Decimal fractions.Fraction
    datetime.date datetime.datetime datetime.timedelta pathlib.PosixPath pathlib.WindowsPath
    """.split()  # noqa: SIM905 (a table)
)
# Types that hold nothing which could change a result.
_WITHOUT_CONTENT = frozenset(
    """
    builtins.member_descriptor builtins.getset_descriptor collections._tuplegetter _collections._tuplegetter
    dataclasses._HAS_DEFAULT_FACTORY_CLASS dataclasses._MISSING_TYPE logging.Logger logging.RootLogger
    """.split()  # noqa: SIM905 (a table)
)
# Types that hold just these attributes.
_PARTS = {
    "builtins.slice": ("start", "stop", "step"),
    "builtins.method": ("__func__", "__self__"),
    "builtins.staticmethod": ("__func__",),
    "builtins.classmethod": ("__func__",),
    "builtins.property": ("fget", "fset", "fdel"),
    "functools.cached_property": ("func",),
    "functools.partial": ("func", "args", "keywords", "__dict__"),
    "functools._lru_cache_wrapper": ("__wrapped__",),
    "types.SimpleNamespace": ("__dict__",),
    "argparse.Namespace": ("__dict__",),
    "re.Pattern": ("pattern", "flags"),
}
_SEQUENCES = (tuple, list, deque)
_MAPPINGS = (dict, OrderedDict, defaultdict, Counter, types.MappingProxyType)
_PLAIN_BASES = (object, abc.ABC, Generic, tuple, list, dict)
# What Python keeps in a class for its own bookkeeping.
_BOOKKEEPING = frozenset(
    """
    __dict__ __weakref__ __module__ __firstlineno__ __static_attributes__ __slotnames__ __annotations__
    __annotate_func__ __annotations_cache__ __orig_bases__ __parameters__ __dataclass_fields__ __dataclass_params__
    _abc_impl
    """.split()  # noqa: SIM905 (a table)
)
# With one of these, code can read a variable whose name it does not spell.
_INDIRECT_READS = frozenset({"getattr", "hasattr", "attrgetter", "vars", "dir", "__dict__"})
_INDIRECT_GLOBALS = frozenset({"globals", "eval", "exec", "__globals__"})
_INDIRECT_IMPORTS = frozenset({"__import__", "import_module", "modules"})


class Reach:
    """What one function reaches through its globals, closure, defaults and imports.

    Installed packages are known by name and version, and are not entered. With `enter_installed`, only Python itself,
    numpy, numba and flowcheck are left alone.
    """

    def __init__(self, function: Callable[..., Any], enter_installed: bool = False) -> None:
        self.functions: list[FunctionType] = []
        self.modules: dict[ModuleType, dict[str, Any]] = {}  # the user's, each with the variables that are reached
        self.libraries: set[str] = set()  # the installed modules that it uses
        self.late_imports: set[str] = set()  # those that it imports only when it runs
        self.compiles = False  # whether numba compiles a part of it
        self.attributes: set[str] = set()  # the names that any of its code reads after a dot
        self.numbers: set[int] = set()  # the sizes of its constants
        self.tables: list[str] = []  # the names of lists, dicts and sets
        self.incomparable: str | None = None  # why equal fingerprints do not show that nothing has changed

        self._root = getattr(function, "py_func", function) if bytecode.is_numba_function(function) else function
        self._enter_installed = enter_installed
        self._own_package = imports.package_of(getattr(self._root, "__globals__", {}))
        self._names: set[str] = set()  # the globals that any of its code reads
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}  # by id: the order of meeting, and the object, to keep its id

        try:
            self._visit(function, "it")
            self._visit_variables()
        except RecursionError:
            self.incomparable = "it reaches values that are nested too deeply to compare"

        self.reads_any_global = self._uses(_INDIRECT_GLOBALS)
        if self.reads_any_global:
            self.incomparable = "it may read a global by a computed name"
        if self._uses(_INDIRECT_IMPORTS):
            self.incomparable = "it may import a module by a computed name"
        self.fingerprint = self._hash.hexdigest()

    def is_own(self, namespace: Namespace) -> bool:
        """Whether the module counts as the user's code."""
        package = imports.package_of(namespace)
        if package == "flowcheck" or imports.is_standard(namespace):
            return False
        return self._enter_installed or package == self._own_package or not imports.is_installed(namespace)

    def _uses(self, names: frozenset[str]) -> bool:
        return not names.isdisjoint(self._names | self.attributes)

    def _note(self, *facts: object) -> None:
        self._hash.update(repr(facts).encode())

    def _visit(self, value: Any, name: str) -> None:
        kind = _name_of(type(value))
        self._note(kind)
        if type(value) in (int, float) and abs(value) < 10**15:
            self.numbers.add(abs(int(value)))

        if type(value) is int:
            self._note(hex(value))  # Python refuses to print a very long one in decimal.
        elif kind in _PRINTED_EXACTLY:
            self._note(value)
        elif type(value) is tuple:  # Whether two equal tuples are one object can differ from run to run.
            self._visit_all(value, name)
        elif id(value) in self._seen:
            self._note(self._seen[id(value)][0])
        elif kind not in _WITHOUT_CONTENT:
            self._seen[id(value)] = (len(self._seen), value)
            self._visit_object(value, kind, name)

    def _visit_all(self, values: Iterable[Any], name: str) -> None:
        for value in values:
            self._visit(value, name)
        self._note("end")

    def _visit_named(self, values: Namespace) -> None:
        for name, value in values.items():
            self._note(name)
            self._visit(value, name)

    def _visit_object(self, value: Any, kind: str, name: str) -> None:
        if type(value) in (list, dict, set):
            self.tables.append(name)

        if type(value) in _SEQUENCES or kind == "array.array":
            self._visit_all(value, name)
        elif type(value) in _MAPPINGS:
            self._visit_all([*value.items(), getattr(value, "default_factory", None)], name)
        elif type(value) in (set, frozenset):
            self._visit_all(sorted(value, key=repr), name)
        elif kind == "pandas.DataFrame":  # Its `values` would round a column of integers beside one of floats.
            self._visit_all([value.index, *value.items()], name)
        elif kind in ("pandas.Series", "pandas.Index", "pandas.RangeIndex", "pandas.MultiIndex"):
            self._visit_all([str(value.dtype), value.name, value.tolist(), getattr(value, "index", None)], name)
        elif kind in _PARTS:
            self._visit_all([getattr(value, part) for part in _PARTS[kind]], name)
        elif _is_array(value):
            self._visit_array(value, name)
        elif type(value) is CodeType:
            self._visit_code(value)
        elif type(value) is FunctionType:
            self._visit_function(value)
        elif bytecode.is_numba_function(value):
            self.compiles = True
            fixed_types = [] if value._can_compile else value.nopython_signatures
            self._note(str(fixed_types), str(value.locals), sorted(value.targetoptions.items()))
            self._visit(value.py_func, name)
        elif isinstance(value, ModuleType):
            self._visit_module(value)
        elif isinstance(value, type):
            self._visit_class(value, name)
        elif isinstance(value, enum.Enum):
            self._visit_all([type(value), value.name, value.value], name)
        elif self._is_plain_object(value):
            self._visit_plain_object(value, name)
        elif not self._note_if_installed(value):
            self._visit_unlisted(value, kind, name)

    def _visit_unlisted(self, value: Any, kind: str, name: str) -> None:
        self.libraries.add(type(value).__module__)
        if type(value) is types.BuiltinMethodType:  # as in TABLE.get
            self._visit_all([value.__name__, value.__self__], name)
        else:
            self.incomparable = self.incomparable or f"it reaches {name}, a {kind}, which cannot be compared"

    def _visit_array(self, array: Any, name: str) -> None:
        self._note(str(array.dtype), array.shape)
        if array.dtype.hasobject:
            self._visit(array.tolist(), name)
        else:
            self._hash.update(array.tobytes())

    def _visit_code(self, code: CodeType) -> None:
        self._note(code.co_code, code.co_names, code.co_varnames, code.co_freevars, code.co_exceptiontable)
        self._note(code.co_flags, code.co_argcount, code.co_kwonlyargcount)
        self._visit(code.co_consts, code.co_name)

    def _visit_function(self, function: FunctionType) -> None:
        name = function.__name__
        if function is self._root or self.is_own(function.__globals__):
            used = bytecode.globals_of(function)
            self.functions.append(function)
            self.attributes |= bytecode.attributes_in(function.__code__)
            self._names |= used.keys()
            self._visit(function.__code__, name)
            self._visit_named(used)
            self._visit_imports(function)
        elif self._note_if_installed(function):
            return
        else:  # A library has made it, as a decorator does, and it may hold the user's code.
            self._note(function.__globals__.get("__name__"), function.__code__.co_qualname)

        self._visit(function.__defaults__, f"a default of {name}")
        self._visit_named(function.__kwdefaults__ or {})
        self._visit_named(bytecode.closure_of(function))
        self._visit_named(vars(function))

    def _visit_imports(self, function: FunctionType) -> None:
        for name, level, members in bytecode.imports_in(function.__code__):
            try:
                modules = imports.local_imports(function.__globals__, name, level, members)
            except (Exception, SystemExit):  # The run shows the error, if it gets to that line.
                self.incomparable = f"its import of {name} fails"
                continue
            if not modules:
                self.late_imports.add(name)
                self._note(_version_of(name))
            self._visit_all(modules, name)

    def _visit_module(self, module: ModuleType) -> None:
        self._note(module.__name__)
        if not self.is_own(vars(module)):
            self.libraries.add(module.__name__)
            self._note(_version_of(module.__name__))
            return

        file = str(vars(module).get("__file__") or "")
        with suppress(OSError):
            self._hash.update(Path(file).read_bytes())
        if not file.endswith((".so", ".pyd")):
            self.modules[module] = {}

    def _visit_variables(self) -> None:
        """Of the user's modules, those that some code names. Each may lead to more code, and so to more names."""
        known = None
        while known != len(self._seen):
            known = len(self._seen)
            for module, reached in list(self.modules.items()):
                wanted = set(vars(module)) & {*self.attributes, "__getattr__"}
                if self._uses(_INDIRECT_READS) or "__getattr__" in wanted:
                    wanted |= set(_variables_in(vars(module)))
                new = {name: vars(module)[name] for name in sorted(wanted - reached.keys())}
                reached |= new
                self._visit_named(new)

    def _is_own_class(self, kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        return module is None or self.is_own(vars(module)) or _found_by_name(kind) is not kind

    def _visit_class(self, kind: type, name: str) -> None:
        self._note(kind.__qualname__)
        if not self._is_own_class(kind) or kind.__module__ == "builtins":
            self._note(kind.__module__)
            self.libraries.add(kind.__module__)
            return

        contents = {key: value for key, value in vars(kind).items() if key not in _BOOKKEEPING}
        if issubclass(kind, enum.Enum):
            contents = {key: value for key, value in contents.items() if not _is_enum_bookkeeping(key)}
            contents |= kind.__members__
        self._visit_all([type(kind), *kind.__bases__], name)
        self._visit_named(contents)

    def _is_plain_object(self, value: Any) -> bool:
        """Whether all its state is in attributes and items that Python can list."""
        if type(value).__module__.startswith("flowcheck."):
            return True
        bases = [base for base in type(value).__mro__ if base not in _PLAIN_BASES]
        return bool(bases) and all(base.__module__ != "builtins" and self._is_own_class(base) for base in bases)

    def _visit_plain_object(self, value: Any, name: str) -> None:
        self._visit(type(value), name)
        self._visit(object.__getstate__(value), name)  # its attributes and slots
        if isinstance(value, tuple):
            self._visit_all(tuple.__iter__(value), name)
        if isinstance(value, list):
            self._visit_all(list.__iter__(value), name)
        if isinstance(value, dict):
            self._visit_all(dict.items(value), name)

    def _note_if_installed(self, value: Any) -> bool:
        """Whether it is a function that an installed module has under its name."""
        if not callable(value) or _found_by_name(value) is not value:
            return False
        module = getattr(value, "__module__", None) or type(value).__module__
        self.libraries.add(module)
        self._note(value.__name__)
        self._visit(sys.modules[module], module)
        return True


def variables_of(function: FunctionType) -> dict[str, Any]:
    """All the globals of a function, whether or not its code names them."""
    return {name: function.__globals__[name] for name in _variables_in(function.__globals__)}


def _variables_in(namespace: Namespace) -> list[str]:
    return [name for name in namespace if not name.startswith("__")]


def _name_of(kind: type) -> str:
    """With the package, but not the module inside it, which may move between versions."""
    package = str(kind.__module__).partition(".")[0]
    if package.startswith("_flowcheck_"):  # Each load of a file has a name of its own.
        package = "__main__"
    return f"{package}.{kind.__name__}"


def _is_array(value: Any) -> bool:
    numpy = sys.modules.get("numpy")
    return numpy is not None and (type(value) is numpy.ndarray or isinstance(value, numpy.generic))


def _is_enum_bookkeeping(name: str) -> bool:
    return name.startswith("_") and name.endswith("_") and not name.startswith("__")


def _found_by_name(value: Any) -> Any:
    found: Any = sys.modules.get(getattr(value, "__module__", None) or type(value).__module__)
    for part in str(getattr(value, "__qualname__", None) or getattr(value, "__name__", "")).split("."):
        found = getattr(found, part, None)
    return found


@functools.cache
def _version_of(module: str) -> str | None:
    package = module.partition(".")[0]
    if package and package != "flowcheck" and package not in sys.stdlib_module_names:
        with suppress(metadata.PackageNotFoundError):
            return metadata.version(package)
    return None
