"""An expression as mathematics, and breaking a long formula."""

import re
from collections.abc import Mapping

from flowcheck.logic.expressions import Expression, constant
from flowcheck.logic.notation import ATOM, PRODUCT, SUM, Notation
from flowcheck.rules.kinds import KINDS

_OWN = {"delta": r"\delta", "delta_0": r"\delta_0", "gamma": r"\gamma", "old": "f", "new": "f'"}
_NODE = {
    "unscheduled": "u",
    "between": "a",
    "shift": r"\sigma",
    "sum_p": "P",
    "min_p": r"p_{\min}",
    "max_p": r"p_{\max}",
}
_NODE |= {"min_release": r"r_{\min}", "max_release": r"r_{\max}"}
_PREFIX = {"cost": "C", "end": r"\Phi", "rank": r"\kappa"}
_POINTS = [  # about how wide each thing is set, in a 10-point font
    (r"\\text\{ (?:and|or) \}", 23),
    (r"_\{\\m(?:in|ax)\}", 16),
    (r"\\m(?:in|ax)", 19),
    (r"\\(?:le|ge|ne)\b|[<>=]", 13.5),
    (r"[_^].|'", 4.5),
    (r"[-+]", 12),
    (r"\\[a-zA-Z]+", 6.5),
    (r"[{}$ ]", 0.5),
    (r"[(),.]", 4),
    (r"[A-Z]", 7.5),
    (r".", 5.2),
]
_BREAKS = re.compile(r"(?= (?:[-+<>=]|\\le|\\ge|\\text\{ (?:and|or) \}) )")


class Mathematics(Notation):
    """Writes expressions as LaTeX, with the symbols of the written proofs."""

    words: Mapping[str, str] = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "%": r"\bmod"} | {
        x: rf"\text{{ {x} }}" for x in ("and", "or")
    }
    forms: Mapping[str, str] = {
        "abs": r"\lvert {} \rvert",
        "floor": r"\lfloor {} \rfloor",
        "//": r"\lfloor {} \rfloor",
        "neg": "-{}",
    }
    truths = (r"0 = 1", r"0 = 0")

    def field(self, place: int, name: str) -> str:
        """The symbol for a field of the argument in that place, or for a name of the lemmas."""
        traits = KINDS[self.kind]
        if name == "time":
            return "t" if traits.is_guarded else r"\Phi"
        if place > 1:
            return (_OWN | _NODE).get(name, name)
        if traits.compares == "orders":
            return _PREFIX[name] + ("'" if place else "")
        return rf"\nu_{'ij'[place]}" if name == "number" else super().field(place, name)

    def call(self, name: str, parts: str) -> str:
        """A function with its arguments, as in max(a, b), with the name upright."""
        return rf"\{name}({parts})" if name in ("max", "min") else rf"\mathrm{{{name}}}({parts})"

    def special(self, expression: Expression) -> tuple[str, int] | None:
        """The text of a power of ten, a positive part, a fraction or a product, with how tightly it binds."""
        op, parts = expression
        if op == "real" and parts[0] < 0:
            return f"-{self(constant(-parts[0]))}", SUM
        if op == "real" and "e" in repr(parts[0]):
            return _with_power_of_ten(parts[0])
        if op == "max" and len(parts) == 2 and constant(0) in parts:
            return self._positive_part(parts[1] if parts[0] == constant(0) else parts[0]), ATOM
        if op == "/" and parts[0].op == parts[1].op == "int":
            return rf"\tfrac{{{self(parts[0])}}}{{{self(parts[1])}}}", ATOM
        if op == "*":
            left = self.inside(parts[0], PRODUCT, ("%",))
            right = self.inside(parts[1], ATOM)
            return left + (r" \cdot " if right[0].isdigit() else " ") + right, PRODUCT
        if op == "neg" and parts[0].op == "*":
            return "-" + self(parts[0]), SUM
        return super().special(expression)

    def _positive_part(self, inner: Expression) -> str:
        text = self(inner)
        is_one_symbol = inner.op == "field" and "'" not in text
        return f"{text}^+" if is_one_symbol else f"({text})^+"


def width_of(latex: str) -> float:
    """The approximate width of a formula, in points."""
    things = re.finditer("|".join(f"({pattern})" for pattern, _ in _POINTS), latex)
    return sum(_POINTS[(thing.lastindex or 0) - 1][1] for thing in things)


def broken(formula: str, room: float) -> list[str]:
    """The formula in lines of that width. It breaks at "or" if that is enough, and otherwise at any operator."""
    if width_of(formula) <= room:
        return [formula]
    lines = []
    for alternative in re.split(r"(?= \\text\{ or \} )", formula):
        first, *pieces = filter(None, _BREAKS.split(alternative))
        lines.append(first)
        for piece in pieces:
            if width_of(lines[-1] + piece) > room:
                lines.append("")
            lines[-1] += piece
    return lines


def _with_power_of_ten(number: float) -> tuple[str, int]:
    """A number that Python writes as 2e-07, and how tightly its text binds."""
    digits, exponent = repr(number).split("e")
    power = f"10^{{{int(exponent)}}}"
    return (power, ATOM) if digits == "1" else (rf"{digits} \cdot {power}", PRODUCT)
