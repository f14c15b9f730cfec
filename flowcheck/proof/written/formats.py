"""A document as LaTeX or as Markdown, and an expression as mathematics for both."""

import re
from collections.abc import Iterable, Mapping, Sequence

from flowcheck.logic.expressions import Expression, constant
from flowcheck.logic.notation import ATOM, PRODUCT, SUM, Notation
from flowcheck.output import latex_text
from flowcheck.output.text import markdown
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
_PREFIX = {"cost": "C", "end": r"\Phi", "rank": r"\lambda"}
Line = tuple[str, str, str]  # of a calculation: the left side or nothing, the rest, and the reason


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
        return "ij"[place] if name == "number" else super().field(place, name)

    def call(self, name: str, parts: str) -> str:
        """As in max(a, b), with the name upright."""
        return rf"\{name}({parts})" if name in ("max", "min") else rf"\mathrm{{{name}}}({parts})"

    def special(self, expression: Expression) -> tuple[str, int] | None:
        """Positive parts, fractions, and products without a dot."""
        op, parts = expression
        if op == "max" and len(parts) == 2 and constant(0) in parts:
            inner = parts[parts[0] == constant(0)]
            return f"{self(inner)}^+" if inner.op == "field" and "'" not in self(inner) else f"({self(inner)})^+", ATOM
        if op == "/" and parts[0].op == parts[1].op == "int":
            return rf"\tfrac{{{self(parts[0])}}}{{{self(parts[1])}}}", ATOM
        if op == "*":
            left = self.inside(parts[0], PRODUCT, ("%",))
            right = self.inside(parts[1], ATOM)
            return left + (r" \cdot " if right[0].isdigit() else " ") + right, PRODUCT
        if op == "neg" and parts[0].op == "*":
            return "-" + self(parts[0]), SUM
        return super().special(expression)


class LatexDocument:
    """The parts of a document, as LaTeX."""

    text = staticmethod(latex_text.escaped)

    def whole(self, title: str, parts: Iterable[str]) -> str:
        """A file that compiles alone."""
        head = [r"\documentclass[a4paper]{article}", r"\usepackage{amsmath,amsthm}", r"\newtheorem{lemma}{Lemma}"]
        head += [r"\newtheorem{theorem}{Theorem}", r"\addtolength{\textwidth}{80pt}\addtolength{\oddsidemargin}{-40pt}"]
        head += [r"\addtolength{\textheight}{80pt}\addtolength{\topmargin}{-50pt}", r"\sloppy"]
        heading = rf"\begin{{center}}\Large {title}\end{{center}}"
        return "\n\n".join(["\n".join([*head, r"\begin{document}"]), heading, *parts, r"\end{document}"]) + "\n"

    def section(self, title: str) -> str:
        """A heading."""
        return rf"\section*{{{title}}}"

    def reference(self, kind: str, number: int) -> str:
        """A mention of a lemma or theorem."""
        return f"{kind}~{number}"

    def statement(self, kind: str, number: int, title: str, lines: Iterable[str]) -> str:
        """A lemma or theorem."""
        return "\n".join([rf"\begin{{{kind.lower()}}}[{{{title}}}]", *lines, rf"\end{{{kind.lower()}}}"])

    def proof(self, paragraphs: Iterable[Iterable[str]]) -> str:
        """A proof, from the lines of its paragraphs."""
        body = re.sub(r"(?=\n\\end\{align\*\}\Z)", r" \\qedhere", "\n\n".join(map("\n".join, paragraphs)))
        return f"\\begin{{proof}}\n{body}\n\\end{{proof}}"

    def emphasis(self, text: str) -> str:
        """Text in italics."""
        return rf"\emph{{{text}}}"

    def formula(self, formula: str) -> str:
        """A displayed formula."""
        return rf"\[ {formula} \]"

    def aligned(self, lines: Sequence[Line]) -> str:
        """A calculation, with the reason beside each line."""
        rows = [rf"{left} &{rest}" + (rf" && \text{{{reason}}}" if reason else "") for left, rest, reason in lines]
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


class MarkdownDocument(LatexDocument):
    """The parts of a document, as Markdown with mathematics between dollar signs."""

    text = staticmethod(markdown)

    def whole(self, title: str, parts: Iterable[str]) -> str:
        """The text under its title."""
        return re.sub(r"\n{3,}", "\n\n", "\n\n".join([f"# {title}", *parts])) + "\n"

    def section(self, title: str) -> str:
        """A heading."""
        return f"## {title}"

    def reference(self, kind: str, number: int) -> str:
        """A mention of a lemma or theorem."""
        return f"{kind} {number}"

    def statement(self, kind: str, number: int, title: str, lines: Iterable[str]) -> str:
        """A lemma or theorem."""
        return "\n".join([f"**{kind} {number}** ({title}).", *lines])

    def proof(self, paragraphs: Iterable[Iterable[str]]) -> str:
        """A proof, from the lines of its paragraphs."""
        return "*Proof.* " + "\n\n".join(map("\n".join, paragraphs)) + " ∎"

    def emphasis(self, text: str) -> str:
        """Text in italics."""
        return f"*{text}*"

    def formula(self, formula: str) -> str:
        """A displayed formula."""
        return f"\n$$\n{formula}\n$$\n"

    def aligned(self, lines: Sequence[Line]) -> str:
        """A calculation, with the reason beside each line."""
        return self.formula(super().aligned(lines).replace("align*", "aligned").replace("~", " "))
