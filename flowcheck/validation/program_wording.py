"""The reasons for the verdict on the user's own solver, in words."""

from flowcheck.comparison.verdict_wording import judge
from flowcheck.output.text import counted
from flowcheck.validation.explain import log_wording
from flowcheck.validation.hunt.instances import SIZES
from flowcheck.validation.hunt.solver_instances import largest_time
from flowcheck.validation.outcome import SEARCHED, Assessment
from flowcheck.validation.program_validation import SMALL, ProgramEvidence
from flowcheck.validation.trial import Trial


def reasons(report: Assessment, evidence: ProgramEvidence) -> list[str]:
    """The sentences on one solver."""
    return _fault(report, evidence, evidence.failed) if evidence.failed else _search(evidence)


def _search(evidence: ProgramEvidence) -> list[str]:
    """The sentences that say what was tried, where no failure was found."""
    reach = f"{counted(sum(evidence.passed.values()), 'instance')} of up to {counted(evidence.most_jobs, 'job')}"
    matched = "contradicted dp nowhere," if evidence.unclaimed else "matched dp"
    if evidence.falls_short:
        reasons = [f"{_shortfall(evidence)}. So far the {noun(evidence)} {matched} on {reach}."]
    elif evidence.is_thin:
        reasons = [
            "a search found no failure, but it was only a thin check.",
            f"The {noun(evidence)} {matched} on just {reach}. Many faults need more; raise --time-limit.",
        ]
    else:
        reasons = [SEARCHED, f"The {noun(evidence)} {matched} on {reach}."]
    reasons += [*_passed(evidence, None), *_many_jobs(evidence)]
    if evidence.given_passed:
        reasons.append(f"It was right on {evidence.given_passed:,} of the {evidence.given:,} given to start from.")
    if evidence.logged:
        reasons.append(
            f"It logged {counted(evidence.logged, 'deletion')}, of which {evidence.audited:,} were checked against "
            "exact values. No run was found to delete every optimal schedule."
        )
    if evidence.unscheduled:
        reasons.append("It gave only values, so no schedule was checked.")
    if evidence.unclaimed:
        reasons.append(
            f"On {evidence.unclaimed:,} of them it claimed no optimum, so only its schedule and bound were checked."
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


def _many_jobs(evidence: ProgramEvidence) -> list[str]:
    """How far it got past the usual sizes."""
    right = sum(count for n, count in evidence.sizes.items() if n > SIZES[-1])
    slow = min((len(each) for each in evidence.slow if len(each) > SIZES[-1]), default=None)
    parts = [
        *([f"right on {counted(right, 'instance')} of up to {evidence.most_jobs} jobs"] if right else []),
        *([f"too slow on one of {slow}, which is no failure"] if slow else []),
    ]
    return [f"Many jobs, released far apart: {'; '.join(parts)}."] if parts else []


def _shortfall(evidence: ProgramEvidence) -> str:
    """Why the search was too short for the solver to pass."""
    if evidence.interrupted:
        return "interrupted"
    if tiny := evidence.stalled:
        return f"the {noun(evidence)} is too slow, or never ends, on r = {list(tiny.r)}, p = {list(tiny.p)}"
    if open_ := evidence.given - evidence.given_passed:
        return f"{open_:,} of the instances to start from had no answer in the time; raise --time-limit"
    return "too little was shown; raise --time-limit, or --max-jobs if it is set"


def _fault(report: Assessment, evidence: ProgramEvidence, failed: Trial) -> list[str]:
    """The sentences that say how the solver failed, and from which size of times."""
    wrong = failed.fault != "solver_failed"
    largest = report.fails_from or 0
    jobs = counted(len(failed.instance), "job")
    first = f"the {noun(evidence)} {'is wrong' if wrong else 'failed'} on {jobs}."
    if findings := evidence.findings:
        how = [*log_wording.cause(findings), *log_wording.on_answer(findings, failed)]
        first = f"on {jobs}, {log_wording.headline(findings, failed)}."
    elif wrong:
        how = judge([failed.own, failed.reference], [None, None]).reasons
        how += [log_wording.on_missing_log(failed)] if evidence.setup.entry.speaks_protocol else []
    else:
        how = [f"{failed.own.label} failed: {failed.own.message}."]
    if len(failed.instance) > SIZES[-1] and evidence.passed:
        how.append("No smaller instance was found to show it. If it is not meant for so many jobs, set --max-jobs.")
        if evidence.setup.entry.speaks_protocol:
            how.append("Otherwise, look for a mask or an array that is too short.")
    if report.right_up_to is None:
        return [first, *how]
    near = [
        (2**k, kind)
        for kind, value in (("", largest), ("a total of ", evidence.optimum or 0))
        for k in (15, 16, 24, 31, 32, 53)
        if 2**k <= value < 1.01 * 2**k
    ]
    start = f"{near[0][1]}{_power(near[0][0])}" if near else _power(largest)
    return [
        f"the {noun(evidence)} is right up to {_power(report.right_up_to)}; fails from {start}.",
        *_passed(evidence, largest),
        f"On the {jobs} below, it {'is wrong' if wrong else 'failed'}.",
        *how,
        f"If it is not meant for such times, pass --max-value {report.right_up_to}.",
    ]


def _passed(evidence: ProgramEvidence, below: int | None) -> list[str]:
    """How many instances the solver got right, and the largest time among them, for small and for large times."""
    times = [time for time in evidence.passed if below is None or time < below]
    groups = {"Small": [time for time in times if time <= SMALL], "Large": [time for time in times if time > SMALL]}
    return [
        f"{name} times, up to {_power(max(own))}: right on {counted(sum(evidence.passed[x] for x in own), 'instance')}."
        for name, own in groups.items()
        if own
    ]


def _power(number: int) -> str:
    powers = {base**k: f"{base}^{k}" for base, low in ((2, 15), (10, 4)) for k in range(low, 63)}
    return powers.get(number, f"{number:,}")


def noun(evidence: ProgramEvidence) -> str:
    """What to call the solver, as in "model cpsat:mine"."""
    setup = evidence.setup
    return setup.entry.noun if setup.entry.is_command else f"{setup.entry.noun} {setup.label}"
