"""A rule as source text that stands alone: the helpers and constants that it reaches are written out with it."""

import ast
import builtins
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from flowcheck.rules import bytecode
from flowcheck.rules.copying import home_of
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import is_built_in
from flowcheck.rules.snapshot import contents, snapshot, source_of


class NoSource(Exception):
    """A part of the rule cannot be written as text."""


@dataclass(frozen=True)
class Draft:
    """The last statement of `tree` is the rule's function."""

    rule: Rule
    name: str
    strict: bool
    imports: frozenset[str]
    tree: ast.Module

    @property
    def text(self) -> str:
        rule, (*parts, function) = self.rule, map(ast.unparse, self.tree.body)
        options = [f"strict={self.strict}", *(["adjacent=True"] if rule.adjacent else [])]
        options += [f'against="{rule.against}"'] if rule.against != "heuristics" else []
        return "\n\n\n".join([*parts, f"@rules.{rule.kind}({', '.join(options)})\n{function}"])


def file_of(drafts: Iterable[Draft]) -> str:
    drafts = list(drafts)
    imports = sorted({line for draft in drafts for line in draft.imports})
    return "\n\n\n".join(["\n".join([*imports, "from flowcheck import rules"]), *(each.text for each in drafts)]) + "\n"


def rules_in(source: str) -> dict[str, Rule]:
    scope: dict[str, Any] = {"__name__": "repaired"}
    exec(compile(source, "<repaired>", "exec", dont_inherit=True), scope)
    return {rule.name: snapshot(rule) for rule in scope.values() if isinstance(rule, Rule)}


def name_in_file(rule: Rule) -> str:
    """The paper's names are taken, and are no names for a function."""
    return f"rule_{rule.name}" if is_built_in(rule) else rule.name


def draft_of(rule: Rule, taken: set[str]) -> Draft:
    """`taken` has the names in the file so far. No two rules share a helper, so an edit to one changes no other."""
    if not name_in_file(rule).isidentifier():
        raise NoSource(f"rule {rule.name} has no name that a function could have")
    writer = _Writer(rule, taken)
    writer.define(rule.function, name_in_file(rule))
    return Draft(rule, name_in_file(rule), rule.strict, frozenset(writer.imports), ast.Module(writer.body, []))


class _Writer:
    def __init__(self, rule: Rule, taken: set[str]) -> None:
        self._rule, self._taken = rule, taken
        codes = [code for each in contents(rule).functions for code in bytecode.with_nested(each.__code__)]
        self._reserved = {"rules", *dir(builtins), *(name for code in codes for name in code.co_varnames)}
        self._names: dict[object, str] = {}
        self.imports: set[str] = set()
        self.body: list[ast.stmt] = []

    def define(self, function: Any, name: str) -> None:
        self._names[function] = name
        try:
            (definition,) = ast.parse(textwrap.dedent(source_of(function))).body
        except (SyntaxError, ValueError):
            definition = ast.Pass()
        if not isinstance(definition, ast.FunctionDef):
            raise NoSource(f"Python has kept no source of {function.__name__}; define it with def, in a file")
        definition.name, definition.decorator_list, definition.returns = name, [], None
        definition.args.defaults = [self._literal(value) for value in function.__defaults__ or ()]
        for argument in definition.args.args:
            argument.annotation = None
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        scope = {
            name: function.__globals__[name]
            for name in bytecode.globals_in(function.__code__) & function.__globals__.keys()
        }
        self.body.append(_Renamer(self, scope | {name: cell.cell_contents for name, cell in cells}).visit(definition))

    def refer_to(self, value: Any, wanted: str) -> str:
        is_constant = not callable(value) and not isinstance(value, ModuleType)
        key = (wanted, repr(value)) if is_constant else value
        if key not in self._names:
            if is_constant:
                self._names[key] = name = self._free(wanted)
                self.body += ast.parse(f"{name} = {ast.unparse(self._literal(value))}").body
            elif isinstance(value, FunctionType) and hasattr(value, "_source"):
                self.define(value, self._free(wanted))
            elif " " in home_of(value):
                raise NoSource(f"rule {self._rule.name} uses {wanted}, which cannot be written out")
            else:
                self._names[key] = name = self._free(wanted)
                line = "import" if isinstance(value, ModuleType) else f"from {home_of(value)} import"
                self.imports.add(f"{line} {value.__name__}" + (f" as {name}" if name != value.__name__ else ""))
        return self._names[key]

    def _free(self, wanted: str) -> str:
        names = (f"{wanted}_{k}" if k > 1 else wanted for k in range(1, 1000))
        name = next(name for name in names if name not in self._taken and name not in self._reserved)
        self._taken.add(name)
        return name

    def _literal(self, value: Any) -> ast.expr:
        text = repr(value.tolist() if hasattr(value, "tolist") else value)
        try:
            ast.literal_eval(text)
        except (SyntaxError, ValueError):
            raise NoSource(f"rule {self._rule.name} uses {text[:40]}, which cannot be written out") from None
        text = f"{self.refer_to(np, 'np')}.array({text})" if isinstance(value, np.ndarray) else text
        return ast.parse(text, mode="eval").body


class _Renamer(ast.NodeTransformer):
    """`helpers.ready` and `SETTINGS.slack` become names of the file itself."""

    def __init__(self, writer: _Writer, scope: dict[str, Any]) -> None:
        self._writer, self._scope = writer, scope

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._renamed(node, node.id) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self._renamed(node, node.attr) or self.generic_visit(node)

    def _renamed(self, node: ast.expr, name: str) -> ast.AST | None:
        found = self._value_of(node)
        return ast.Name(self._writer.refer_to(found[0], name), ast.Load()) if found else None

    def _value_of(self, node: ast.expr) -> list[Any]:
        if isinstance(node, ast.Name):
            return [self._scope[node.id]] if node.id in self._scope else []
        owners = self._value_of(node.value) if isinstance(node, ast.Attribute) else []
        own = (
            each
            for each in owners
            if isinstance(each, tuple) or (isinstance(each, ModuleType) and " " in each.__name__)
        )
        return [getattr(each, node.attr) for each in own if isinstance(node, ast.Attribute)]
