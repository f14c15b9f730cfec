"""The findings of `explain`, in words."""

from collections.abc import Container, Iterator
from itertools import takewhile

from flowcheck.output.text import counted, paragraphs
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import plain
from flowcheck.rules.claims import Claim
from flowcheck.rules.timing import Jobs, Timing
from flowcheck.validation.exact import Audit
from flowcheck.validation.explain.chains import Chain, Findings

_SHOWN_JOBS = 14


class Wording:
    """Puts prefixes, times and claims of one instance into words.

    A prefix is always written the same way. A long one starts just before it parts from the `reference`.
    """

    def __init__(self, instance: Instance, reference: Jobs = ()) -> None:
        self._instance = instance
        self._reference = reference

    def sequence(self, jobs: Jobs) -> str:
        """A prefix as in (1,3,4), with the middle of a long one left out."""
        names = [self._instance.ids[job] for job in jobs]
        if len(jobs) > _SHOWN_JOBS:
            shared = sum(1 for _ in takewhile(bool, map(int.__eq__, jobs, self._reference)))
            hidden = min(shared, len(jobs) - 3)
            lead, names = ([f"[{hidden} jobs]"], names[hidden:]) if hidden > 1 else ([], names)
            names = lead + (
                names if len(names) <= _SHOWN_JOBS else [*names[:5], f"[{len(names) - 10} jobs]", *names[-5:]]
            )
        return f"({','.join(names)})"

    def time(self, value: int) -> str:
        """A time or total in the instance's units."""
        return plain(ticks(self._instance).in_units(value))

    def claim(self, link: Audit) -> str:
        """What a rule claims about a prefix, beside the exact values."""
        (rule, prefix, dominator, bound) = link.claim
        own = self.time(link.value)
        rival = self.time(link.dominator_value)

        if bound is not None:
            where = f"that starts with {self._start(prefix)} " if prefix else ""
            return (
                f"Bound {rule.name} claims that no schedule {where}has a total below {rival}, "
                f"{'but' if link.flaw else 'and'} the best has {own}."
            )
        if rule.traits.is_bound:
            return self._bound(link)
        start = f"Rule {rule.name} deletes the schedules that start with {self._start(prefix)}"
        if link.flaw is None:
            favoured = "the optimum" if dominator is None else self._start(dominator)
            return (
                f"Rule {rule.name} holds here: the best total after {self._start(prefix)} is {own}, against {rival} "
                f"for {favoured}."
            )
        if dominator is None:
            return f"{start} and claims to be strict, but one of them is optimal, with the total {own}."
        start += f", in favour of those that start with {self._start(dominator)}."
        if link.flaw == "false":
            return (
                f"{start} But the best of the deleted has the total completion time {own}, and the best of the "
                f"others {rival}."
            )
        return f"{start} It claims that these are strictly better, but both have the best total {own}."

    def _start(self, jobs: Jobs) -> str:
        return f"job {self._instance.ids[jobs[0]]}" if len(jobs) == 1 else f"the jobs {self.sequence(jobs)}"

    def _bound(self, link: Audit) -> str:
        """The sentence that sets a bound's value against the true optimum of the remaining jobs."""
        times = ticks(self._instance)
        prefix = link.claim.prefix
        timing = Timing(times.r, times.p)
        (cost, end) = timing.prefix(prefix)
        value = link.claim.ask(timing)
        given = self.time(value) if isinstance(value, int) else f"{value / 10**times.decimals:.15g}"
        jobs = (
            f"the jobs after {self.sequence(prefix)}, from time {self.time(end)}" if prefix else "all jobs, from time 0"
        )
        relation = "which exceeds" if link.flaw else "against"
        return (
            f"Bound {link.claim.rule.name} gives {given} for {jobs}, {relation} their optimum, "
            f"{self.time(link.value - cost)}."
        )


def what_is_wrong(link: Audit) -> str:
    """A flawed claim in a few words, as in "rule 8 is not strict"."""
    rule = link.claim.rule
    if rule.traits.is_bound:
        return f"bound {rule.name} {'exceeds the optimum' if link.claim.bound is None else 'is too high'}"
    return f"rule {rule.name} is {'false' if link.flaw == 'false' else 'not strict'}"


def describe(findings: Findings, verdict: str, headline: str | None = None, on_run: str = "") -> str:
    """The whole text of `explain`. A user's search has a headline of its own, and a part on its run."""
    if findings.optimum is None:
        cause = (
            "interrupted before the optimum was proved" if findings.interrupted else "dp found no proof in the limits"
        )
        return paragraphs(f"Undecided: {cause}; raise --time-limit.")
    words = Wording(findings.instance, findings.chains[0].schedule if findings.chains else ())
    count = counted(len(findings.chains), "optimal schedule")
    scope = f"The instance has {count}." if findings.complete else f"Below: {count}; there may be more."
    scope = scope if findings.chains else "No time was left to follow an optimal schedule; raise --time-limit."
    head = (
        f"{verdict.capitalize()}: {headline or _headline(findings)}",
        f"The optimum, proved by dp, is {words.time(findings.optimum)}. {scope}",
    )
    parts = [paragraphs(*head), *filter(None, [on_run])]
    if findings.prefix is not None:
        lines = [_on_prefix(findings, words, link) for link in findings.claims] or [
            "No rule deletes it." if findings.chains else "None was found in the time."
        ]
        parts.append(f"{paragraphs(f'Claims about {words.sequence(findings.prefix)}:')}\n{_indented(lines)}")
    else:
        parts += map(paragraphs, map(words.claim, findings.claims))
    told: set[Claim] = set()
    stated = {link.claim for link in findings.claims}
    for number, chain in enumerate(findings.chains, 1):
        title = words.sequence(chain.schedule) if len(chain.schedule) <= _SHOWN_JOBS else f"Optimal schedule {number}"
        if chain.links:
            parts.append(
                f"{paragraphs(f'{title} is deleted:')}\n{_indented(list(steps_of(words, chain, told, stated)))}"
            )
        else:
            parts.append(paragraphs(f"{title} survives."))
    return "\n\n".join(parts)


def _on_prefix(findings: Findings, words: Wording, link: Audit) -> str:
    rule, _, _, bound = link.claim
    if findings.trial and rule.traits.is_bound and bound is None:
        return f"Bound {rule.name} cuts it, with no number to check. The best total there is {words.time(link.value)}."
    return words.claim(link)


def _indented(lines: list[str]) -> str:
    return paragraphs(*lines, first="  ", rest="    ")


def _headline(findings: Findings) -> str:
    rules = findings.label + (" without the guard" if not findings.guarded else "")
    survival = {
        True: f"an optimal schedule survives the rules {rules}.",
        False: f"no optimal schedule survives the rules {rules}.",
        None: "the search for an optimal schedule that survives did not finish; raise --time-limit.",
    }[findings.survives]
    if findings.flaws:
        return f"{what_is_wrong(findings.flaws[0])}, {'though' if findings.survives else 'and'} {survival}"
    if findings.survives is False and any(chain.ending == "closes" for chain in findings.chains):
        return f"{survival} Each deletion below is true, but they conflict: every dominator is deleted in turn."
    return survival


def steps_of(words: Wording, chain: Chain, told: set[Claim], stated: Container[Claim] = ()) -> Iterator[str]:
    """A sentence for each deletion of a chain. One that is `told` already ends it.

    The flaw of a claim follows its deletion, unless it is `stated` elsewhere.
    """
    following = [*(link.claim.prefix for link in chain.links[1:]), chain.last]
    for link, then in zip(chain.links, following, strict=True):
        falls = f"{words.sequence(link.claim.prefix)} falls by {link.claim.rule.title}"
        if link.claim in told:
            yield f"{falls}, as above."
            return
        told.add(link.claim)
        yield f"{falls}{_where_it_leads(words, chain, link, then)}."
        if link.flaw and link.claim not in stated:
            yield words.claim(link)
    if chain.ending == "closes":
        yield "The chain closes: nothing is left."
    elif chain.ending == "goes_on":
        yield "The chain goes on."


def _where_it_leads(words: Wording, chain: Chain, link: Audit, then: Jobs) -> str:
    """The rest of the sentence on a deletion: its bound, or its dominator and how that leads to the prefix `then`."""
    rule, _, dominator, bound = link.claim
    if bound is not None and not link.flaw:
        return f", at {words.time(bound)}"
    if dominator is None:
        return "" if rule.traits.is_bound else ", which names no dominator"

    to = f" to {words.sequence(dominator)}"
    if link is chain.links[-1] and chain.ending == "false":
        return to
    if link is chain.links[-1] and chain.ending == "survives":
        return f"{to}, and {words.sequence(then)} survives"
    if len(then) == len(dominator):
        return f"{to}, which is deleted too"
    if len(then) < len(dominator):
        return f"{to}, which lies under the deleted {words.sequence(then)}"
    return f"{to}, whose optimal completion runs through {words.sequence(then)}"
