"""A rule as a condition that can be edited, and as the text of a rule file."""

import inspect
import re
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import Expression
from flowcheck.logic.notation import Python
from flowcheck.proof.every_n import prover_of
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import is_built_in
from flowcheck.rules.snapshot import contents, snapshot
from flowcheck.rules.theorems import ORIGINS

_WIDTH = 100


class Draft(NamedTuple):
    """A rule while it is edited.

    `rule` gives its name, its kind and the names of its arguments.
    """

    rule: Rule
    strict: bool
    fires: Expression

    @property
    def condition(self) -> Condition:
        """What the prover is asked about."""
        return Condition(self.rule.kind, self.rule.adjacent, self.fires)

    @property
    def name(self) -> str:
        """The name of its function in a rule file.

        The paper's names are taken, and are no names for a function.
        """
        name = self.rule.name
        return name if name.isidentifier() and not is_built_in(self.rule) else f"rule_{name.strip('<>')}"

    @property
    def python(self) -> Python:
        """Writes expressions with the rule's own names for its arguments."""
        return Python(contents(self.rule).argument_names)

    @property
    def _docstring(self) -> str:
        words = inspect.cleandoc(self.rule.function.__doc__ or "")
        if is_built_in(self.rule):  # Its own words would no longer be true.
            origin = ORIGINS.get(self.rule.name)
            words = f"After rule {self.rule.name}{f', of {origin.authors}' if origin else ''}."
        words = re.sub(r'\\|"(?=""|\Z)', r"\\\g<0>", words)
        closing = '\n"""' if "\n" in words else '"""'
        return textwrap.indent(f'"""{words}{closing}', "    ") if words else ""

    @property
    def text(self) -> str:
        """The rule as a decorated function."""
        rule = self.rule
        options = [f"strict={self.strict}"]
        if rule.adjacent:
            options.append("adjacent=True")
        if rule.against != "heuristics":
            options.append(f'against="{rule.against}"')
        if rule.last:
            options.append(f"last={rule.last}")
        body = f"    return {self.python(self.fires)}"
        if len(body) > _WIDTH and self.fires.op in ("and", "or"):
            lines = (self.python.inside(part, 0, ("and", "or")) for part in self.fires.parts)
            body = "    return (\n        " + f"\n        {self.fires.op} ".join(lines) + "\n    )"
        if docstring := self._docstring:
            body = f"{docstring}\n{body}"
        return f"@rules.{rule.kind}({', '.join(options)})\ndef {self.name}({', '.join(self.python.names)}):\n{body}"


def draft_of(rule: Rule) -> Draft:
    """A rule that has a condition, as yet unedited."""
    return Draft(rule, rule.strict, prover_of(rule).condition.fires)


def file_of(drafts: Iterable[Draft]) -> str:
    """The text of a rule file with these rules."""
    body = "\n\n\n".join(draft.text for draft in drafts)
    head = "import math\n\n" if "math.floor(" in body else ""
    return f"{head}from flowcheck import rules\n\n\n{body}\n"


def rules_in(source: str) -> dict[str, Rule]:
    """The rules that such a text defines, by name."""
    scope: dict[str, Any] = {"__name__": "repaired"}
    exec(compile(source, "<repaired>", "exec", dont_inherit=True), scope)
    return {rule.name: snapshot(rule) for rule in scope.values() if isinstance(rule, Rule)}
