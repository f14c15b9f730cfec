"""A checked argument in words: the exchange, the cases, and each step with its reason."""

from collections.abc import Iterator

from flowcheck.logic.expressions import Expression, applied, constant, fields_in, members, walk
from flowcheck.output.text import listing
from flowcheck.proof.written import phrases
from flowcheck.proof.written.calculations import extremes_in
from flowcheck.proof.written.checker import Argument, Calculation, Situation, Step, sides
from flowcheck.proof.written.formats import LatexDocument, Line
from flowcheck.proof.written.mathematics import Mathematics
from flowcheck.proof.written.search import Written
from flowcheck.proof.written.settings import DELTA, DELTA_0, GAMMA, NEW, OLD, ZERO, A, D, E, Lemma, Setting, Way


def lemmas_in(argument: Argument) -> list[Lemma]:
    """The lemmas that the argument uses, in all its cases."""
    return list(dict.fromkeys(part.lemma for part in argument.parts() if part.lemma))


def all_terms(proof: Written) -> Expression:
    """All that the proof mentions, and the meanings of its abbreviations, as the parts of one expression."""
    terms = [proof.hypothesis]
    for part in proof.argument.parts():
        terms += [test for test, _ in part.cases]
        for calculation in (*part.claims, *part.calculations):
            terms.append(calculation.start)
            terms += [term for step in calculation.steps for term in (step.to, step.fact) if term]
    names = names_in(Expression("and", tuple(terms)), proof.setting)
    return Expression("and", (*terms, *(proof.setting.definitions[name] for name in names)))


def names_in(expression: Expression, setting: Setting) -> list[Expression]:
    """The lemmas' abbreviations that it uses, directly or not, each after those that define it."""
    used = set(walk(expression))
    for name in (GAMMA, DELTA, DELTA_0):
        if name in used:
            used |= set(walk(setting.definitions[name]))
    return [name for name in (D, DELTA, DELTA_0, E, OLD, NEW, GAMMA) if name in used]


class ArgumentText:
    """Puts one checked proof into words. Its hypotheses have been numbered under `key`."""

    def __init__(self, proof: Written, document: LatexDocument, key: str) -> None:
        self._proof = proof
        self._document = document
        self._math = Mathematics(proof.setting.kind)
        self._keys = {test: f"{key}:{k}" for k, test in enumerate(members("and", proof.hypothesis), 1)}
        self._cases_of: dict[Calculation, str] = {}  # where each long calculation was first printed
        self._case = ""
        self._told: set[Expression] = set()  # the settled values that the present case has mentioned

    def paragraphs(self) -> list[list[str]]:
        """The lines of the proof: one paragraph for its opening, and one for each case."""
        return list(self._argument(self._proof.argument, self._proof.situation, "", self._opening()))

    def definition(self, name: Expression) -> str:
        """An abbreviation of the lemmas, as an equation."""
        return f"${self._math(name)} = {self._math(self._proof.setting.definitions[name])}$"

    def _opening(self) -> list[str]:
        """The first sentences of a proof: the lemmas that it uses, and its abbreviations."""
        setting = self._proof.setting
        words = phrases.KIND_TEXTS[setting.kind, Expression("==", (A, ZERO)) in setting.facts]
        lemmas = lemmas_in(self._proof.argument)
        if not lemmas:
            return []
        uses = f"{listing([self._cite(lemma) for lemma in lemmas])}{words.roles}"
        answer = "We take $S'$ from" if setting.exchanges_jobs else "We use"
        sentences = [words.opening, f"{answer} {uses}."]

        stated = names_in(self._proof.hypothesis, setting)
        if names := [name for name in names_in(all_terms(self._proof), setting) if name not in stated]:
            sentences.append(f"Put {listing([self.definition(name) for name in names])}.")
        return [" ".join(sentences)]

    def _cite(self, lemma: Lemma) -> str:
        return self._document.reference("Lemma", lemma.name)

    def _argument(self, argument: Argument, situation: Situation, number: str, lines: list[str]) -> Iterator[list[str]]:
        """The paragraphs of an argument and of its cases. `lines` begin the first, and `number` is its case's."""
        self._case = number.rstrip(".")
        for k, claim in enumerate(argument.claims):
            lines += self._claim(claim, situation, "Also" if k else "Here")
            situation = situation.plus(claim.shown)
        if argument.contradicted:
            lines.append(f"That contradicts {self._named(argument.contradicted)}, so this case does not arise.")
        if argument.lemma and argument.way:
            main, *others = argument.calculations
            start = (r"\Delta", rf"\le {self._math(main.start)}", f"by {self._cite(argument.lemma)}")
            lead = "Hence" if argument.claims else "Then"
            if earlier := self._earlier(main):
                sign = "<" if main.shown.op == "<" else r"\le"
                lines.append(rf"{lead} $\Delta {sign} 0$, {earlier}.")
            else:
                lines += [lead, self._document.aligned(_closed([start, *self._lines(main, situation)]))]
            for each in others:
                lines += self._claim(each, situation, "Also") or [f"Also ${self._math(each.shown)}$, as above."]
            lines += self._on_ties(argument.way, argument.lemma)

        alternatives = Expression("or", tuple(test for test, _ in argument.cases))
        if alternatives in self._keys:
            lines.append(f"By {self._named(alternatives)}, one of the following cases holds.")
        elif alternatives in situation.setting.facts:
            lines.append("The two jobs have different numbers.")
        yield lines
        told = self._told
        for k, (test, rest) in enumerate(argument.cases, 1):
            self._told = set(told)
            title = self._document.emphasis(f"Case {number}{k}: ${self._math(test)}$.")
            yield from self._argument(rest, situation.plus(test), f"{number}{k}.", [title])

    def _on_ties(self, way: Way, lemma: Lemma) -> Iterator[str]:
        """What the inequalities after the first mean for the order."""
        keys = self._proof.goal.order
        for key in keys[: max(0, len(way.level) - 1)]:
            if key.name == "early":
                yield f"So by {self._cite(lemma)}, no position ends later in $S'$."
            else:
                yield f"So the {phrases.KEYS[key.name][0]} prefer $S'$, or are the same in every position."
        if way.level and way.decides:
            key = keys[len(way.level) - 1]
            if key.name == "early":
                yield f"So by {self._cite(lemma)}, some position ends sooner in $S'$, and none behind it ends later."
            else:
                yield f"So the {phrases.KEYS[key.name][0]} prefer $S'$ at the first position that changes."
            yield "Thus $S'$ costs less or comes before $S$."
        elif way.level and keys:
            yield "Thus $S'$ costs no more, and $S$ does not come before it."

    def _claim(self, claim: Calculation, situation: Situation, lead: str) -> list[str]:
        """The text that shows one inequality, or nothing if it needs no words."""
        shown = claim.shown
        lines = self._lines(claim, situation)
        if shown.parts[0] == shown.parts[1]:
            return []
        if len(lines) > 1 and (earlier := self._earlier(claim)):
            return [f"{lead} ${self._math(shown)}$, {earlier}."]
        if len(lines) > 1:
            return [lead, self._document.aligned(_closed([(self._math(claim.start), *lines[0][1:]), *lines[1:]]))]

        fact = claim.steps[0].fact
        if fact and fact not in self._keys and sides(fact) == shown.parts and not claim.steps[0].whole:
            return []
        turned = Expression(shown.op.replace("<", ">"), shown.parts[::-1]) if claim.start.op == "int" else shown
        return [f"{lead} ${self._math(turned)}${f', {lines[0][2]}' if lines[0][2] else ''}."]

    def _earlier(self, calculation: Calculation) -> str | None:
        """A reference to the case in which the very same calculation stands, if one does."""
        first = self._cases_of.setdefault(calculation, self._case)
        return f"by the same steps as in Case {first}" if first and first != self._case else None

    def _lines(self, calculation: Calculation, situation: Situation) -> list[Line]:
        """Each step of a calculation as a line, with its reason."""
        lines = []
        before = calculation.start
        for step in calculation.steps:
            relation = self._math.words.get(step.relation, step.relation)
            lines.append(("", f"{relation} {self._math(step.to)}", self._reason(step, before, situation)))
            before = step.to
        return lines

    def _named(self, fact: Expression) -> str:
        return self._document.mention(self._keys[fact]) if fact in self._keys else f"${self._math(fact)}$"

    def _reason(self, step: Step, before: Expression, situation: Situation) -> str:
        """The step's fact, and each settled value that it needs and that is new to the reader."""
        if step.fact is None:
            values = _settled_in([before], situation)
            visible = [value for value in values if value.parts[0] in walk(before)] or values
            if Expression("==", (before, step.to)) in visible and before not in situation.setting.counts:
                return f"as {self._tell([_why_it_wins(before, step.to, situation)])}"
            return f"as {self._tell(visible)}" if visible else "by definition"

        reason = self._fact(step, step.fact, before, situation)
        if (
            step.fact.op != "=="
            and situation.floor_of(step.factor) == 0
            and (limit := situation.limit_behind(step.factor))
        ):
            reason += "" if limit in situation.setting.facts else f" and {self._named(limit)}"
        rise = situation.normal(step.to, False) - situation.normal(before, False)
        if rise == step.factor * (situation.slack(step.fact, False) - int(step.whole)):
            return reason
        news = [value for value in _settled_in([before, step.to, step.fact], situation) if value not in self._told]
        return f"{reason}, with {self._tell(news)}" if news else reason

    def _fact(self, step: Step, fact: Expression, before: Expression, situation: Situation) -> str:
        """The reason printed beside a step that rests on this fact."""
        if step.whole:
            small, large = sides(fact)
            told = f"as ${self._math(applied('<=', applied('+', small, constant(1)), large))}$ in whole numbers"
            return f"{told}, by {self._named(fact)}" if fact in self._keys else told
        if fact in self._keys:
            return f"by {self._named(fact)}"
        if fact in situation.setting.facts and "shift" in fields_in(fact):
            return f"as {self._named(fact)} by {self._document.reference('Lemma', 'shift')}"
        if sides(fact) != (before, step.to):
            return f"as {self._named(fact)}"
        return "as above" if fact in situation.facts and fact not in situation.setting.facts else "by definition"

    def _tell(self, values: list[Expression]) -> str:
        self._told.update(values)
        return listing([f"${self._math(value)}$" for value in values])


def _settled_in(terms: list[Expression], situation: Situation) -> list[Expression]:
    """An equation for each maximum, minimum and count in the terms whose value is known."""
    definitions = situation.setting.definitions
    winners = {term: situation.winner(definitions.get(term, term)) for term in extremes_in(terms, situation.setting)}
    zeros = [Expression("==", (count, ZERO)) for count in situation.setting.counts]
    values = [Expression("==", (term, winner)) for term, winner in winners.items() if winner]
    return values + [zero for zero in zeros if zero in situation.facts]


def _why_it_wins(extreme: Expression, winner: Expression, situation: Situation) -> Expression:
    op, parts = situation.setting.definitions.get(extreme, extreme)
    others = [part for part in parts if part != winner]
    return applied("and", *(Expression("<=" if op == "max" else ">=", (other, winner)) for other in others))


def _closed(lines: list[Line]) -> list[Line]:
    left, rest, reason = lines[-1]
    return [*lines[:-1], (left, rest, f"{reason}.") if reason else (left, f"{rest}.", "")]
