"""A trace in words."""

from flowcheck.bnb.claims import Jobs
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import plain
from flowcheck.problem.text import counted, paragraphs
from flowcheck.rules import ruleset
from flowcheck.validation.exact import Audit
from flowcheck.validation.explain.chains import Chain, Trace

_SHOWN_JOBS = 14


def sequence(instance: Instance, jobs: Jobs, beside: Jobs | None = None) -> str:
    """As "(1,3,4)". A long one is shown from just before where it parts from `beside`, or from near its end."""
    names = [instance.ids[job] for job in jobs]
    if len(jobs) <= _SHOWN_JOBS:
        return f"({','.join(names)})"
    shared = next((k for k, (a, b) in enumerate(zip(jobs, beside or (), strict=False)) if a != b), len(jobs) - 3)
    hidden = max(0, shared - 2)
    shown = names[hidden:]
    if len(shown) > _SHOWN_JOBS:
        shown = [*shown[:5], f"[{len(shown) - 8} jobs]", *shown[-3:]]
    return f"({','.join([f'[{hidden} jobs]', *shown] if hidden > 1 else [*names[:hidden], *shown])})"


def describe_flaw(instance: Instance, link: Audit) -> str:
    rule, prefix, dominator = link.claim
    own, rival = (plain(ticks(instance).in_units(value)) for value in (link.value, link.dominator_value))
    deleted = sequence(instance, prefix, dominator)
    if dominator is None:
        return f"Rule {rule.name} claims to be strict and deletes {deleted}, which completes to the optimum, {own}."
    favoured = sequence(instance, dominator, prefix)
    start = f"Rule {rule.name} deletes {deleted} in favour of {favoured}"
    if link.flaw == "false":
        return f"{start}, but {deleted} completes to {own} and {favoured} to no less than {rival}."
    return f"{start} as strictly better, but both complete to {own}."


def describe(trace: Trace, verdict: str) -> str:
    if trace.optimum is None:
        cause = "interrupted before the optimum was proved" if trace.interrupted else "dp found no proof in the limits"
        return paragraphs(f"Undecided: {cause}; raise --time-limit.")
    instance = trace.instance
    optimum = plain(ticks(instance).in_units(trace.optimum))
    count = counted(len(trace.chains), "optimal schedule")
    scope = f"It has {count}." if trace.complete else f"Below: {count}; there may be more."
    parts = [
        paragraphs(f"{verdict.capitalize()}: {_headline(trace)}", f"The optimum, proved by dp, is {optimum}. {scope}")
    ]
    if trace.prefix is not None:
        lines = [describe_flaw(instance, link) if link.flaw else _true_claim(instance, link) for link in trace.claims]
        heading = f"Claims about {sequence(instance, trace.prefix)}:"
        parts.append(f"{paragraphs(heading)}\n{_indented(lines or ['No rule deletes it.'])}")
    for number, chain in enumerate(trace.chains, 1):
        title = sequence(instance, chain.schedule) if len(instance) <= _SHOWN_JOBS else f"Optimal schedule {number}"
        if chain.links:
            parts.append(f"{paragraphs(f'{title} is deleted:')}\n{_indented(_steps(trace, chain))}")
        else:
            parts.append(paragraphs(f"{title} survives."))
    return "\n\n".join(parts)


def _indented(lines: list[str]) -> str:
    return paragraphs(*lines, first="  ", rest="    ")


def _headline(trace: Trace) -> str:
    rules = ruleset.label(trace.rules)
    survival = {
        True: f"an optimal schedule survives the rules {rules}.",
        False: f"no optimal schedule survives the rules {rules}.",
        None: "the search for an optimal schedule that survives did not finish; raise --time-limit.",
    }[trace.survives]
    if trace.flaws:
        worst = trace.flaws[0]
        what = "false" if worst.flaw == "false" else "not strict, as it claims to be"
        return f"rule {worst.claim.rule.name} is {what}, {'though' if trace.survives else 'and'} {survival}"
    if trace.survives is False and any(chain.ending == "closes" for chain in trace.chains):
        return f"{survival} Each deletion below is true, but they conflict: every dominator is deleted in turn."
    return survival


def _true_claim(instance: Instance, link: Audit) -> str:
    own, rival = (plain(ticks(instance).in_units(value)) for value in (link.value, link.dominator_value))
    favoured = "the optimum" if link.claim.dominator is None else sequence(instance, link.claim.dominator)
    return f"Rule {link.claim.rule.name} holds here: it completes to {own}, against {rival} for {favoured}."


def _steps(trace: Trace, chain: Chain) -> list[str]:
    instance, lines = trace.instance, []
    following = [*(link.claim.prefix for link in chain.links[1:]), chain.last]
    for link, then in zip(chain.links, following, strict=True):
        rule, prefix, dominator = link.claim
        if dominator is None:
            step = f"{sequence(instance, prefix)} falls by rule {rule.name}, which names no dominator."
        else:
            deleted, favoured = sequence(instance, prefix, dominator), sequence(instance, dominator, prefix)
            step = f"{deleted} falls by rule {rule.name} to {favoured}"
            if link is chain.links[-1] and chain.ending in ("false", "survives"):
                step += "." if chain.ending == "false" else f", and {sequence(instance, then)} survives."
            elif len(then) < len(dominator):
                step += f", which lies under the deleted {sequence(instance, then)}."
            elif len(then) == len(dominator):
                step += ", which is deleted too."
            else:
                step += f", whose optimal completion runs through {sequence(instance, then)}."
        lines += [step, describe_flaw(instance, link)] if link.flaw else [step]
    endings = {"closes": ["The chain closes: nothing is left."], "goes_on": ["The chain goes on."]}
    return lines + endings.get(chain.ending, [])
