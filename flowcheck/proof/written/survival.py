"""The last part of a document: the search, stated exactly, and the theorem that it finds an optimal schedule."""

from collections.abc import Callable, Iterator

from flowcheck.output.text import listing
from flowcheck.proof.written.formats import LatexDocument
from flowcheck.proof.written.phrases import KIND_TEXTS
from flowcheck.proof.written.theorems import RuleTheorem, SetTheorem

_SEARCH = (
    r"The \emph{search} begins by keeping the empty prefix. It takes up each prefix that it has kept, in any order, "
    r"and forms its \emph{extensions}, the prefixes with one job more. It keeps each of these, unless it deletes or "
    r"cuts it as follows. It \emph{finds} the complete schedules that it keeps, and any that a heuristic gives it."
)
_CUT = (
    "A prefix may be cut by a valid lower bound, that is, if no schedule that begins with it costs less than one that "
    "has been found. To cut a kept prefix later is to cut all its extensions."
)


class SurvivalText:
    """Words for a set that is proved. `cite` names the theorem of a rule, or with True the one on its ties."""

    def __init__(self, theorems: SetTheorem, document: LatexDocument, cite: Callable[[RuleTheorem, bool], str]) -> None:
        self._set = theorems
        self._document = document
        self._cite = cite
        self._siblings = [each for each in theorems.rules if each.rule.traits.is_guarded]

    def parts(self) -> list[str]:
        """The search, the theorem and its proof."""
        document = self._document
        claim = "The search finds an optimal schedule."
        if bounds := self._set.bounds:
            noun = "bounds" if len(bounds) > 1 else "bound"
            names = listing([document.text(name) for name in bounds])
            claim = f"Assume the validity of the {noun} {names}, which is not proved here. Then the{claim[3:]}"
        return [
            "\n".join([_SEARCH, document.items([*self._deletions(), _CUT])]),
            document.statement("Theorem", "search", "the search", [claim]),
            document.proof([self._induction(), self._step()]),
        ]

    def _deletions(self) -> Iterator[str]:
        """The sentences that say what each rule may delete, and what the guard is."""
        for each in self._set.rules:
            deleted = KIND_TEXTS[each.rule.kind, each.rule.adjacent].deleted
            name = self._names([each]).replace("rule", "Rule", 1)
            holds = f"the assumptions of {self._cite(each, False)} hold"
            if each.rule.against == "seen":
                yield (
                    f"{name} recalls earlier prefixes. It may delete an extension $K$ if {holds} for another order "
                    "$K'$ of its jobs that the search has already kept, and so neither deleted nor cut."
                )
            elif each.rule.traits.compares == "orders":
                yield f"{name} may delete an extension $K$ if {holds} for some other order $K'$ of its jobs."
            else:
                yield f"{name} may delete an extension {deleted} if {holds} for some $j$."
        if self._set.guarded:
            yield (
                rf"The \emph{{guard}}: deletions by {self._names(self._siblings)} happen one after another, and such a "
                "deletion may use $j$ only if none before it has deleted $(K, j)$."
            )

    def _induction(self) -> list[str]:
        """The paragraph that sets up the induction on the length of a prefix."""
        first = " that no other optimal schedule comes before" if self._set.order else ""
        return [
            rf"Suppose that it finds none. Call a prefix \emph{{good}} if it begins an optimal schedule{first}. There "
            "are finitely many schedules, so the empty prefix is good. We show that if the search keeps a good prefix "
            "of fewer than $n$ jobs, it keeps a good prefix with one job more. Then it keeps an optimal schedule, "
            "which is a contradiction."
        ]

    def _step(self) -> Iterator[str]:
        """The sentences of the induction step, which show that some good extension is kept."""
        rules = self._set.rules
        weak = [each for each in rules if not each.strict]
        tying = [each for each in weak if self._set.may_tie(each.rule)]
        yield (
            "The prefix has a good extension. No good prefix is cut, since all that is found costs more than the "
            "optimum."
        )
        if strict := [each for each in rules if each.strict]:
            yield (
                f"None is deleted by {self._names(strict, 'or')}, since by {self._theorems(strict)} some schedule "
                "would then cost less than the optimum."
            )
        if ordered := [each for each in weak if each not in tying]:
            yield (
                f"None is deleted by {self._names(ordered, 'or')}, since by {self._theorems(ordered)} some schedule "
                "would then cost less than the optimum, or be optimal and come first."
            )
        if siblings := [each for each in tying if each.rule.traits.is_guarded]:
            yield (
                f"If good extensions are deleted by {self._names(siblings, 'or')}, take the last such deletion. By "
                f"{self._theorems(siblings)}, the extension $(K, j)$ that it uses is good too. By the guard, no such "
                "deletion has struck that one before, and none does later. So some good extension escapes them."
            )
        if recalling := [each for each in tying if each not in siblings]:
            yield (
                f"If this extension is deleted by {self._names(recalling, 'or')}, then the recalled prefix $K'$ has as "
                f"many jobs, has been kept, and is good by {self._theorems(recalling)}. Otherwise it is kept itself."
            )
        else:
            yield "So a good extension is kept."

    def _names(self, rules: list[RuleTheorem], word: str = "and") -> str:
        *others, last = (self._document.text(each.rule.name) for each in rules)
        noun = "rules" if others and word == "and" else "rule"
        return f"{noun} {', '.join(others)} {word} {last}" if others else f"{noun} {last}"

    def _theorems(self, rules: list[RuleTheorem]) -> str:
        return listing(
            list(dict.fromkeys(self._cite(each, bool(self._set.order) and not each.strict) for each in rules))
        )
