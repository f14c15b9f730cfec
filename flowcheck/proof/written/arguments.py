"""A checked argument in words: the exchange, the cases, and each step with its reason."""

from collections.abc import Callable, Iterator

from flowcheck.logic.expressions import Expression, applied, constant, members, walk
from flowcheck.output.text import listing
from flowcheck.proof.written.calculations import extremes_in
from flowcheck.proof.written.checker import Argument, Calculation, Situation, Step, sides
from flowcheck.proof.written.formats import LatexDocument, Line, Mathematics
from flowcheck.proof.written.search import Written
from flowcheck.proof.written.settings import DELTA, DELTA_0, GAMMA, NEW, OLD, ZERO, A, D, E, Lemma, Setting

_CONCLUSIONS = {
    "earlier": "So the last position that changes ends sooner in $S'$, and $S'$ comes first.",
    "no_later": "So no position ends later in $S'$, and $S'$ comes no later in the order.",
    "number": "So $S'$ comes first, by its job numbers.",
    "no_later_and_number": (
        "So no position ends later in $S'$, and if none ends sooner, $S'$ comes first by its job numbers."
    ),
}


def lemmas_in(argument: Argument) -> list[Lemma]:
    """The lemmas that the argument uses, in all its cases."""
    own = [argument.lemma] if argument.lemma else [x for _, rest in argument.cases for x in lemmas_in(rest)]
    return list(dict.fromkeys(own))


def names_in(expression: Expression, setting: Setting) -> list[Expression]:
    """The lemmas' abbreviations that it uses, directly or not, each after those that define it."""
    used = set(walk(expression))
    for name in (GAMMA, DELTA, DELTA_0):
        if name in used:
            used |= set(walk(setting.definitions[name]))
    return [name for name in (D, DELTA, DELTA_0, E, OLD, NEW, GAMMA) if name in used]


class ArgumentText:
    """Puts one checked proof into words."""

    def __init__(self, proof: Written, document: LatexDocument, cite: Callable[[str], str]) -> None:
        self._proof = proof
        self._document = document
        self._cite = cite
        self._kind = proof.setting.kind
        self._lemmas = lemmas_in(proof.argument)
        self._math = Mathematics(self._kind)
        self._tags = {test: k for k, test in enumerate(members("and", proof.hypothesis), 1)}

    def paragraphs(self) -> list[list[str]]:
        """The lines of the proof: one paragraph for its opening, and one for each case."""
        return list(self._argument(self._proof.argument, self._proof.situation, "", self._opening()))

    def _opening(self) -> list[str]:
        if self._kind == "reorder":
            named = "" if GAMMA in walk(self._proof.hypothesis) else f", so that {self.definition(GAMMA)}"
            return [f"Let $S = (K, B)$ be a schedule, take $S' = (K', B)$, and use {self._cite('reorder')}{named}."]
        near = Expression("==", (A, ZERO)) in self._proof.setting.facts
        (x, y), head = ("ij", "K") if self._kind == "sibling" else ("ji", "K_1")
        between = "" if near else "K_2, "
        if self._kind == "sibling":
            between = "A, "
        sizes = (
            "where $A$ and $B$ have $a$ and $b$ jobs, so that $u = a + b + 2$"
            if self._kind == "sibling"
            else "where $B$ has $b = u - 1$ jobs"
        )
        move = f"Move ${y}$ before ${x}$" if self._lemmas[0].name == "move" else "Exchange $i$ and $j$"
        told = f"Let $S = ({head}, {x}, {between}{y}, B)$ be a schedule, {sizes}. {move}, and use "
        told += f"{listing([self._cite(lemma.name) for lemma in self._lemmas])} with $x = {x}$ and $y = {y}$"
        if self._kind != "sibling":
            told += ", after $K_1$"
        setting = self._proof.setting
        used = names_in(Expression("and", tuple(lemma.bound for lemma in self._lemmas)), setting)
        names = [self.definition(name) for name in used if name not in names_in(self._proof.hypothesis, setting)]
        return [f"{told}, so that {listing(names)}." if names else f"{told}."]

    def definition(self, name: Expression) -> str:
        """An abbreviation of the lemmas, as an equation."""
        return f"${self._math(name)} = {self._math(self._proof.setting.definitions[name])}$"

    def _argument(self, argument: Argument, situation: Situation, number: str, lines: list[str]) -> Iterator[list[str]]:
        for k, claim in enumerate(argument.claims):
            lines += self._claim(claim, situation, "Also" if k else "Here")
            situation = situation.plus(claim.shown)
        if argument.lemma:
            main, *others = argument.calculations
            start = [(r"\Delta", rf"\le {self._math(main.start)}", f"by {self._cite(argument.lemma.name)}")]
            lines += [
                "Hence" if argument.claims else "Then",
                self._document.aligned(_closed([*start, *self._lines(main, situation)])),
            ]
            lines += [line for each in others for line in self._claim(each, situation, "Also")]
            if others:
                lines.append(_CONCLUSIONS[argument.way])
        yield lines
        for k, (test, rest) in enumerate(argument.cases, 1):
            title = self._document.emphasis(f"Case {number}{k}: ${self._math(test)}$.")
            yield from self._argument(rest, situation.plus(test), f"{number}{k}.", [title])

    def _claim(self, claim: Calculation, situation: Situation, lead: str) -> list[str]:
        shown = claim.shown
        lines = self._lines(claim, situation)
        if shown.op == "==" and not any(step.fact for step in claim.steps):
            return [f"So ${self._math(shown)}$."]
        if len(lines) == 1:
            turned = Expression(shown.op.replace("<", ">"), shown.parts[::-1]) if claim.start.op == "int" else shown
            fact = claim.steps[0].fact
            if fact and fact not in self._tags and sides(fact) == shown.parts:
                return []
            return [f"{lead} ${self._math(turned)}${f', {lines[0][2]}' if lines[0][2] else ''}."]
        run = " ".join([self._math(claim.start), *(rest for _, rest, _ in lines)])
        if len(lines) == 2 and len(run) < 45:  # Each step is then a hypothesis, or plain from what is written.
            reasons = [reason for _, _, reason in lines if reason.startswith("by (")]
            return [f"{lead} ${run}$" + (f", by {listing([reason[3:] for reason in reasons])}." if reasons else ".")]
        return [lead, self._document.aligned(_closed([(self._math(claim.start), *lines[0][1:]), *lines[1:]]))]

    def _lines(self, calculation: Calculation, situation: Situation) -> list[Line]:
        befores = [calculation.start, *(step.to for step in calculation.steps)]
        return [
            (
                "",
                f"{self._math.words.get(step.relation, step.relation)} {self._math(step.to)}",
                self._reason(step, before, situation),
            )
            for before, step in zip(befores, calculation.steps, strict=False)
        ]

    def _reason(self, step: Step, before: Expression, situation: Situation) -> str:
        if step.fact is None:
            return self._settled(before, situation) if step.relation == "==" else ""
        if step.whole:
            small, large = sides(step.fact)
            told = f"as ${self._math(applied('<=', applied('+', small, constant(1)), large))}$"
            return f"{told} by ({self._tags[step.fact]})" if step.fact in self._tags else told
        return f"by ({self._tags[step.fact]})" if step.fact in self._tags else f"as ${self._math(step.fact)}$"

    def _settled_terms(self, term: Expression, situation: Situation) -> list[Expression]:
        return [x for x in extremes_in([term], situation.setting) if x in walk(term) and self._winner(x, situation)]

    def _winner(self, term: Expression, situation: Situation) -> Expression | None:
        parts = situation.setting.definitions.get(term, term).parts
        return next((part for part in parts if situation.normal(part) == situation.normal(term)), None)

    def _settled(self, before: Expression, situation: Situation) -> str:
        values = [
            f"${self._math(x)} = {self._math(self._winner(x, situation) or x)}$"
            for x in self._settled_terms(before, situation)
        ]
        if not values:
            zeros = [x for x in situation.facts if x.op == "==" and x.parts[0] in situation.setting.counts]
            return f"as ${self._math(zeros[0])}$" if zeros else "by definition"
        return f"as {listing(values)}" if len("".join(values)) < 60 else "by the above"


def _closed(lines: list[Line]) -> list[Line]:
    left, rest, reason = lines[-1]
    return [*lines[:-1], (left, rest, f"{reason}.") if reason else (left, f"{rest}.", "")]
