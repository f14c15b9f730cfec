"""Putting repaired rules into the text of the user's own file, so that its other rules and bounds stay."""

import ast
import io
from contextlib import redirect_stdout
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from flowcheck.logic.conditions import condition_of
from flowcheck.rules.rule import Rule, declaration_of
from flowcheck.rules.ruleset import RuleSet, is_built_in
from flowcheck.rules.snapshot import snapshot
from flowcheck.runtime.script import Script


def spliced(file: Path, copy: Path, edited: dict[str, str], proved_source: str, rules: RuleSet) -> str | None:
    """The file's text with these functions in place of the old ones, or None if the proved rules would change in it.

    The text must load at the path `copy`. `edited` has the new text of each rule by its old name, and `proved_source`
    is the file that the prover saw.
    """
    try:
        text = _with_functions(decode_source(file.read_bytes()), edited)
        with Script.of(copy.absolute()), redirect_stdout(io.StringIO()):
            found = _rules_in(text, copy)
        proved = _rules_in(proved_source, copy)
        is_same = all(_meaning(found[name]) == _meaning(rule) for name, rule in proved.items())
    except (Exception, SystemExit):
        return None
    return text if is_same and all(rule.name in found for rule in rules if not is_built_in(rule)) else None


def _with_functions(text: str, edited: dict[str, str]) -> str:
    """The file's text with the edited functions in place of the old ones, or added at its end."""
    lines = text.split("\n")
    functions = {node.name: node for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)}
    imports = [line for line in ("from flowcheck import rules", "import math") if line not in lines]

    def with_imports(function: str) -> str:
        needed = [line for line in imports if f"{line.split()[-1]}." in function]
        return "\n".join([*needed, "", "", function] if needed else [function])

    for name in sorted(edited.keys() & functions.keys(), key=lambda name: -functions[name].lineno):
        node = functions[name]
        first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
        lines[first - 1 : node.end_lineno] = [with_imports(edited[name])]
    added = [with_imports(function) for name, function in edited.items() if name not in functions]
    return "\n\n\n".join(["\n".join(lines).rstrip(), *added]) + "\n"


def _rules_in(text: str, file: Path) -> dict[str, Rule]:
    scope: dict[str, Any] = {"__name__": "repaired", "__file__": str(file)}
    exec(compile(text, "<repaired>", "exec", dont_inherit=True), scope)
    return {rule.name: rule for rule in scope.values() if isinstance(rule, Rule)}


def _meaning(rule: Rule) -> object:
    return declaration_of(rule), condition_of(snapshot(rule))
