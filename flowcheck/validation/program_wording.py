"""The reasons for the verdict on the user's own solver, in words."""

from collections.abc import Iterator

from flowcheck.comparison.verdict_wording import judge
from flowcheck.output.text import counted
from flowcheck.problem.instance import Instance
from flowcheck.validation.explain import log_wording
from flowcheck.validation.hunt.instances import SIZES
from flowcheck.validation.hunt.solver_instances import largest_time
from flowcheck.validation.outcome import SEARCHED
from flowcheck.validation.program_evidence import SMALL, ProgramEvidence, SolverFailure

_MASK_BITS = (32, 64, 128)
_PAST_A_MASK = 1.25  # Shrinking may end so far above the fewest jobs that fail.
_NUMBER_BITS = (15, 16, 24, 31, 32, 53)
_PAST_A_NUMBER = 1.01
_SEARCH_MORE = "raise --time-limit, or --max-jobs if it is set"


def reasons(evidence: ProgramEvidence) -> list[str]:
    """The sentences on one solver."""
    return _fault(evidence, evidence.failed) if evidence.failed else _search(evidence)


def _opening(evidence: ProgramEvidence) -> Iterator[str]:
    """Why a search that found no failure is a pass, or is none."""
    reach = f"{counted(evidence.passed.total(), 'instance')} of up to {counted(evidence.most_jobs, 'job')}"
    matched = "contradicted dp nowhere," if evidence.unclaimed else "matched dp"
    if evidence.falls_short:
        yield f"{_shortfall(evidence)}. So far the {noun(evidence)} {matched} on {reach}."
    elif evidence.doubts:
        yield "no wrong answer was found, but the log cannot be judged as it is written."
        yield f"The {noun(evidence)} {matched} on {reach}."
    elif evidence.is_thin:
        yield "a search found no failure, but it was only a thin check."
        yield f"The {noun(evidence)} {matched} on just {reach}. Many faults need more; {_SEARCH_MORE}."
    else:
        yield SEARCHED
        yield f"The {noun(evidence)} {matched} on {reach}."

    for doubt, _ in evidence.doubts.most_common(1):
        runs = counted(evidence.doubts.total(), "run")
        yield f"In {runs}, no optimal schedule survives the log, as on {_inline(evidence.doubted[doubt])}."
        yield log_wording.WHAT_TO_LOG[doubt]


def _inline(instance: Instance) -> str:
    if len(instance) > SIZES[-1]:
        return f"one of {len(instance):,} jobs"
    return f"r = {list(instance.r)}, p = {list(instance.p)}"


def _search(evidence: ProgramEvidence) -> list[str]:
    """The sentences that say what was tried, where no failure was found."""
    reasons = [*_opening(evidence), *_passed(evidence), *_many_jobs(evidence)]
    if evidence.given_passed:
        reasons.append(
            f"It was {_right(evidence)} on {evidence.given_passed:,} of the {evidence.given:,} given to start from."
        )
    if evidence.logged:
        reasons += log_wording.on_checks(evidence.logged, evidence.audited, sorted(evidence.silent_rules))
        reasons += [] if evidence.doubts else ["No run was found to delete every optimal schedule."]
    if evidence.unscheduled:
        reasons.append("It gave only values, so no schedule was checked.")
    if evidence.unclaimed:
        reasons.append(
            f"On {counted(evidence.unclaimed.total(), 'instance')} it claimed no optimum, so only its schedule and "
            "bound were checked."
        )
    if slow := [each for each in evidence.slow if len(each) <= SIZES[-1]]:
        smallest = min(slow, key=len)
        reasons.append(
            f"It was too slow on {counted(len(slow), 'instance')}, which is no failure: it gave no optimum "
            f"within {evidence.setup.options.time_limit:.2g} s for {counted(len(smallest), 'job')} with times up to "
            f"{_power(largest_time(smallest))}. Instances as large as those were left out."
        )
    reasons.append(
        f"CP-SAT confirmed dp's optimum on {evidence.confirmed} of {len(evidence.sample)} sampled instances."
    )
    return reasons


def _right(evidence: ProgramEvidence) -> str:
    """What to call answers that passed. One that claims no optimum may be far from it."""
    return "not contradicted" if evidence.unclaimed else "right"


def _many_jobs(evidence: ProgramEvidence) -> list[str]:
    """How far it got past the usual sizes."""
    right = sum(count for n, count in evidence.sizes.items() if n > SIZES[-1])
    slow = min((len(each) for each in evidence.slow if len(each) > SIZES[-1]), default=None)
    parts = [
        *([f"{_right(evidence)} on {right:,} of the above, of up to {evidence.most_jobs} jobs"] if right else []),
        *([f"too slow on one of {slow} jobs, which is no failure"] if slow else []),
    ]
    return [f"Many jobs, released far apart: {'; '.join(parts)}."] if parts else []


def _shortfall(evidence: ProgramEvidence) -> str:
    """Why the search was too short for the solver to pass."""
    if evidence.interrupted:
        return "interrupted"
    if tiny := evidence.stalled:
        return f"the {noun(evidence)} is too slow, or never ends, on {_inline(tiny)}"
    if open_ := evidence.given - evidence.given_passed:
        return f"{open_:,} of the instances to start from had no answer in the time; raise --time-limit"
    return f"too little was shown; {_SEARCH_MORE}"


def _fault(evidence: ProgramEvidence, failure: SolverFailure) -> list[str]:
    """The sentences that say how the solver failed, and from which size of times."""
    headline, *how = _how_it_fails(evidence, failure)
    if failure.comes_and_goes:
        repeats = f"in {counted(failure.repeats, 'more run')} on these jobs, it came back in {failure.recurrences}"
        causes = "a race, an unseeded random choice, or a value that is not initialized or is kept from an earlier call"
        if evidence.setup.code and not failure.recurrences:
            repeats += ", in a new process"
            causes = "a global variable or a cache that is kept from an earlier instance, or else for a random choice"
        warning = f"The failure comes and goes: {repeats}. So a replay may not show it. Look for {causes}."
        return [headline, warning, *how]

    how += _on_size(evidence, failure)
    if (right_up_to := evidence.right_up_to) is None:
        limit = _number_limit(failure)
        return [headline, *how, *([f"It fails from {limit}, so look for an overflow."] if limit else [])]
    start = _number_limit(failure) or _power(failure.largest_time)
    return [
        f"the {noun(evidence)} is right up to {_power(right_up_to)}; fails from {start}.",
        *_passed(evidence),
        headline[0].upper() + headline[1:],
        *how,
        f"If it is not meant for such times, pass --max-value {right_up_to}.",
    ]


def _how_it_fails(evidence: ProgramEvidence, failure: SolverFailure) -> Iterator[str]:
    """A headline, and then the sentences on the answer and the log of the failing run."""
    trial = failure.trial
    jobs = counted(len(trial.instance), "job")
    if findings := failure.findings:
        yield f"on {jobs}, {log_wording.headline(findings, trial)}."
        yield from log_wording.cause(findings)
        yield from log_wording.on_answer(findings, trial)
        if failure.wrong_on and trial.answer != "wrong":
            yield f"On the {failure.wrong_on:,} jobs from which these were shrunk, its answer was wrong."
        else:
            yield from log_wording.on_log(findings, trial)
    elif trial.answer == "wrong":
        yield f"the {noun(evidence)} is wrong on {jobs}."
        yield from judge([trial.own, trial.reference], [None, None]).reasons
        if evidence.setup.entry.speaks_protocol:
            yield log_wording.on_missing_log(trial)
    else:
        yield f"the {noun(evidence)} failed on {jobs}."
        yield f"{trial.own.label} failed: {trial.log.error or trial.own.message}."


def _on_size(evidence: ProgramEvidence, failure: SolverFailure) -> Iterator[str]:
    """What to make of a failure that was seen only with many jobs."""
    n = len(failure.trial.instance)
    if n <= SIZES[-1] or not evidence.passed:
        return
    yield "No smaller instance was found to show it. If it is not meant for so many jobs, set --max-jobs."

    if evidence.setup.entry.speaks_protocol and not failure.trial.log.error and not _number_limit(failure):
        masks = [bits for bits in _MASK_BITS if bits <= n <= _PAST_A_MASK * bits]
        if masks:
            yield f"Otherwise, look for a mask of {masks[0]} bits, or an array of that length."
        elif failure.trial.answer == "failed":
            yield "Otherwise, look for an array that is too short."


def _number_limit(failure: SolverFailure) -> str | None:
    """The limit of a number type that the failure's largest time or its total is just past, if there is one."""
    for what, value in (("", failure.largest_time), ("a total of ", failure.optimum or 0)):
        for bits in _NUMBER_BITS:
            if 2**bits <= value < _PAST_A_NUMBER * 2**bits:
                return f"{what}2^{bits}"
    return None


def _passed(evidence: ProgramEvidence) -> Iterator[str]:
    """How many instances the solver got right, for small times and for the large ones that were tried enough."""
    small = [time for time in evidence.solved if time <= SMALL]
    large = [time for time in evidence.solved if time > SMALL]
    if small:
        yield f"Small times, up to {_power(max(small))}: right on {counted(len(small), 'instance')}."
    if shown := [time for time in large if time <= (evidence.right_up_to or 0)]:
        yield f"Large times, up to {_power(max(shown))}: right on {counted(len(shown), 'instance')}."
    elif large and not evidence.failed:
        yield f"Large times: right on {counted(len(large), 'instance')}, which is too few to tell."


def _power(number: int) -> str:
    powers = {base**k: f"{base}^{k}" for base, low in ((2, 15), (10, 4)) for k in range(low, 63)}
    return powers.get(number, f"{number:,}")


def noun(evidence: ProgramEvidence) -> str:
    """What to call the solver, as in "model cpsat:mine"."""
    setup = evidence.setup
    return setup.entry.noun if setup.entry.is_command else f"{setup.entry.noun} {setup.label}"
