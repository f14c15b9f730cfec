"""A condition in writing: in the paper's notation, as LaTeX, or as Python."""

from collections.abc import Mapping, Sequence

from flowcheck.logic.conditions import condition_of
from flowcheck.logic.expressions import LEAVES, SIGNS, Expression
from flowcheck.rules.kinds import KINDS
from flowcheck.rules.rule import Rule

_JOB = {"r": "r", "p": "p", "start": "R", "end": "E", "number": "number"}
_PREFIX = {"cost": "C", "end": "Φ", "rank": "rank"}
_NODE = {"unscheduled": "u", "time": "Φ"}
_OR, _AND, _RELATION, SUM, PRODUCT, _SIGN, ATOM = range(7)
_LEVELS = {"or": _OR, "and": _AND, "+": SUM, "-": SUM} | dict.fromkeys(SIGNS, _RELATION)


class Notation:
    """Writes expressions as the paper does, for a rule of one kind."""

    words: Mapping[str, str] = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "-": "−", "%": "mod"}
    forms: Mapping[str, str] = {"abs": "|{}|", "floor": "⌊{}⌋", "//": "⌊{}⌋", "neg": "−{}", "*": "{}·{}"}
    truths = ("never", "always")

    def __init__(self, kind: str) -> None:
        self.kind = kind

    def __call__(self, expression: Expression) -> str:
        """The expression in writing."""
        return self._written(expression)[0]

    def field(self, place: int, name: str) -> str:
        """How a field of the argument in that place is written."""
        if place == 2:
            return _NODE.get(name, name)
        if KINDS[self.kind].compares == "orders":
            return _PREFIX[name] + ("'" if place else "")
        return f"{_JOB[name]}_{'ij'[place]}"

    def call(self, name: str, parts: str) -> str:
        """How a function is written with its arguments."""
        return f"{name}({parts})"

    def special(self, expression: Expression) -> tuple[str, int] | None:
        """The text of an expression that is not written as in Python, with how tightly it binds. None for any other."""
        op, parts = expression
        if op == "//":
            return self.forms[op].format(self(Expression("/", parts))), ATOM
        if op != "*":
            return None

        left = self.inside(parts[0], PRODUCT, ("/", "%"))
        right = self.inside(parts[1], ATOM)
        left_in_brackets = left[0] == "(" and left[-1] == ")"
        if right[0] == "(":
            needs_dot = not (left_in_brackets or left == "u" or left.isdigit())
        else:
            needs_dot = not (left_in_brackets and right == "u")
        return self.forms[op].format(left, right) if needs_dot else left + right, PRODUCT

    def inside(self, part: Expression, level: int, also: tuple[str, ...] = ()) -> str:
        """A part as it stands in an operation of that level: in brackets if it binds less, or is among `also`."""
        text, own = self._written(part)
        return f"({text})" if own < level or part.op in also else text

    def _written(self, expression: Expression) -> tuple[str, int]:
        """The text of an expression, and how tightly its outermost operator binds."""
        op, parts = expression
        if found := self.special(expression):
            return found
        if op == "field":
            return self.field(*parts), ATOM
        if op in LEAVES:
            return (self.forms["neg"].format(-parts[0]), _SIGN) if parts[0] < 0 else (str(parts[0]), ATOM)
        if op == "neg":
            return self.forms[op].format(self.inside(parts[0], ATOM)), _SIGN
        if op.isalpha() and op not in _LEVELS:
            text = ", ".join(map(self, parts))
            return self.forms[op].format(text) if op in self.forms else self.call(op, text), ATOM
        if not parts:
            return self.truths[op == "and"], ATOM
        level = _LEVELS.get(op, PRODUCT)
        texts = [self.inside(part, max(level + (k > 0), _RELATION)) for k, part in enumerate(parts)]
        if level >= SUM and texts[1].startswith(self.forms["neg"][0]):
            texts[1] = f"({texts[1]})"
        return f" {self.words.get(op, op)} ".join(texts), level


class Python(Notation):
    """Writes expressions as Python, with the rule's own names for its arguments."""

    words: Mapping[str, str] = {}
    forms: Mapping[str, str] = {"neg": "-{}", "floor": "math.floor({})"}
    truths = ("False", "True")

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def field(self, place: int, name: str) -> str:
        """A field as Python writes it, as in i.end."""
        return f"{self.names[place]}.{name}"

    def special(self, expression: Expression) -> tuple[str, int] | None:
        """The text of a chain of comparisons as one comparison of two tuples, if it is one."""
        if len(steps := _in_turn(expression)) < 2:
            return None
        left, right = (", ".join(self(step.parts[side]) for step in steps) for side in (0, 1))
        return f"({left}) {steps[-1].op} ({right})", _RELATION


def _in_turn(test: Expression) -> list[Expression]:
    """The comparisons by which two tuples compare, if that is what the test does."""
    if test.op != "or" or len(test.parts) != 2:
        return [test] if test.op in ("<", "<=", ">", ">=") else []
    first, tie = test.parts
    if first.op not in ("<", ">") or tie.op != "and" or tie.parts[:-1] != (Expression("==", first.parts),):
        return []
    rest = _in_turn(tie.parts[-1])
    return [first, *rest] if rest and rest[0].op[0] == first.op else []


def printed(rule: Rule) -> str | None:
    """The rule's condition in the paper's notation, if it has one."""
    return Notation(rule.kind)(condition.fires) if (condition := condition_of(rule)) else None
