"""The evidence on the user's own solver as a report, with its reasons in words."""

from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.text import counted
from flowcheck.validation.outcome import Validation
from flowcheck.validation.program_validation import SMALL, TRIVIAL_JOBS, Evidence, Fault
from flowcheck.validation.verdict_wording import judge

_THOROUGH_INSTANCES, _THOROUGH_JOBS = 300, 12


def fill(report: Validation, evidence: Evidence) -> None:
    """The report may already tell of a rule set, whose proof says nothing of the program."""
    most = max(evidence.sample, default=0)
    report.instances, report.unsettled = (
        report.instances + sum(evidence.passed.values()),
        report.unsettled + evidence.slow,
    )
    report.most_jobs, report.refereed = max(report.most_jobs, most), report.refereed + evidence.refereed
    of_rules = [f"The rules: {report.reasons[0]}", *report.reasons[1:]] if report.reasons else []
    if evidence.fault:
        report.reasons = _fill_fault(report, evidence, evidence.fault) + of_rules
        return
    report.right_up_to = max(evidence.passed, default=None)
    count = sum(evidence.passed.values())
    reach = f"{counted(count, 'instance')} of up to {counted(most, 'job')}"
    if evidence.interrupted or most < TRIVIAL_JOBS or not evidence.refereed:
        report.verdict = "undecided"
        cause = "interrupted" if evidence.interrupted else "too little was shown; raise --time-limit"
        reasons = [f"{cause}. So far the program matched dp on {reach}."]
    elif count < _THOROUGH_INSTANCES or most < _THOROUGH_JOBS:
        reasons = [
            "no failure found, not proved, and only a thin check.",
            f"The program matched dp on just {reach}. Many faults need more; raise --time-limit.",
        ]
    else:
        reasons = ["no failure found, not proved.", f"The program matched dp on {reach}."]
    reasons += _passed(evidence, None)
    reasons += ["It printed only values, so no schedule was checked."] * evidence.unscheduled
    if evidence.too_many:
        reasons.append(
            f"The program gave no optimum for {evidence.too_many} jobs within {evidence.run_seconds:.2g} s, "
            "so the hunt stayed below that size."
        )
    reasons.append(f"CP-SAT confirmed dp's optimum on {evidence.refereed} of {len(evidence.sample)} sampled instances.")
    rules_undecided = report.verdict == "undecided" and reasons[0].startswith("no failure")
    report.reasons = (
        [*report.reasons, f"The program: {reasons[0]}", *reasons[1:]] if rules_undecided else reasons + of_rules
    )


def _fill_fault(report: Validation, evidence: Evidence, fault: Fault) -> list[str]:
    instance, wrong = fault.instance, fault.kind == "wrong_answer"
    largest, jobs = max(*ticks(instance).r, *ticks(instance).p), counted(len(instance), "job")
    report.verdict, report.failure = "refuted" if wrong else "undecided", fault.kind
    report.counterexample = Instance(instance.r, instance.p, name="counterexample")
    report.optimum, report.proved_by, report.fails_from = evidence.optimum, evidence.proved_by, largest
    report.right_up_to = max((cap for cap in evidence.passed if cap < largest), default=None)
    how = judge(fault.results, [None, None]).reasons if wrong else [f"It {fault.results[0].message}."]
    if report.right_up_to is None:
        return [f"the program {'is wrong' if wrong else 'failed'} on {jobs}.", *how]
    near = [
        (2**k, kind)
        for kind, value in (("", largest), ("a total of ", evidence.optimum or 0))
        for k in (15, 16, 24, 31, 32, 53)
        if 2**k <= value < 1.01 * 2**k
    ]
    start = f"{near[0][1]}{_power(near[0][0])}" if near else _power(largest)
    return [
        f"the program is right up to {_power(report.right_up_to)}; fails from {start}.",
        *_passed(evidence, largest),
        f"On the {jobs} below, it {'is wrong' if wrong else 'failed'}.",
        *how,
        f"If it is not meant for such times, pass --max-value {report.right_up_to}.",
    ]


def _passed(evidence: Evidence, below: int | None) -> list[str]:
    caps = [cap for cap in evidence.passed if below is None or cap < below]
    groups = ([cap for cap in caps if cap <= SMALL], [cap for cap in caps if cap > SMALL])
    return [
        (
            f"{name} times, up to {_power(max(own))}: right on "
            f"{counted(sum(map(evidence.passed.__getitem__, own)), 'instance')}."
        )
        for name, own in zip(("Small", "Large"), groups, strict=True)
        if own
    ]


def _power(number: int) -> str:
    powers = {base**k: f"{base}^{k}" for base, low in ((2, 15), (10, 4)) for k in range(low, 63)}
    return powers.get(number, f"{number:,}")
