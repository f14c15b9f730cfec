"""Deciding on the user's own solver: hunt against `dp`, small times first, and shrink what it gets wrong."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, count, cycle, islice, takewhile
from typing import Literal, NamedTuple

import numpy as np

from flowcheck.comparison.examination import run_examined
from flowcheck.comparison.optima import second_opinion
from flowcheck.comparison.verdict import decide, is_heuristic
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.problem.result import Result
from flowcheck.rules.claims import Witness
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.solvers.registry import PROGRAM, REFEREE, REFERENCE, Setup
from flowcheck.solvers.setups import prepare_all
from flowcheck.validation.hunt import instances
from flowcheck.validation.hunt.shrink import shrink

SMALL = 10**4  # Every program is meant to handle times up to this.
TRIVIAL_JOBS = 7  # Even full enumeration ends at once here.
_SMALL_FAMILIES = ("ties", "chu", "clustered", "copies", "uneven")
_SHRINK_SECONDS = 15.0
_TRIVIAL_HORIZON = 100
_SECOND_LOOK = 150  # instances on which a model that has failed may still be refuted
_FIRST_SIZES = (2, 3, 4, 4, 5, 4, 5, 6)
# On each, a common shortcut loses the optimum. A slow program gets too few random instances to meet them all.
_FIRST_INSTANCES = (
    Instance([0, 1], [4, 1]),  # never to wait
    Instance([0, 2], [4, 1]),  # to take the job that ends first
    Instance([0, 0, 0], [1, 1, 1]),  # to let equal jobs delete each other
    Instance([0, 0, 0, 4], [4, 4, 3, 1]),  # to put a job before one that is no earlier and no shorter
)


class Fault(NamedTuple):
    """An instance on which the solver is wrong, or fails."""

    kind: Literal["wrong_answer", "solver_failed"]
    instance: Instance
    results: list[Result]  # the program's, then dp's


@dataclass
class ProgramEvidence:
    """What the hunt has shown of a solver."""

    setup: Setup
    passed: Counter[int] = field(default_factory=Counter)  # how many instances it got right, by their largest time
    sample: dict[int, Instance] = field(default_factory=dict)  # one of those for each number of jobs
    slow: list[Instance] = field(default_factory=list)  # those on which it reached its time limit
    stalled: Instance | None = None  # a tiny one of those, on which it did not even give a schedule
    unclaimed: int = 0  # how many of those that passed were a heuristic's schedules
    unscheduled: bool = False  # whether it ever gave only a value
    fault: Fault | None = None
    optimum: Time | None = None
    proved_by: list[str] = field(default_factory=list)
    refereed: int = 0
    interrupted: bool = False

    @property
    def most_jobs(self) -> int:
        """The size of the largest instance that it got right."""
        return max(self.sample, default=0)

    @property
    def falls_short(self) -> bool:
        """Whether too little was shown for a pass."""
        too_little = self.passed.total() < 100 or self.most_jobs < TRIVIAL_JOBS or self.stalled is not None
        return self.interrupted or too_little or not self.refereed

    @property
    def is_thin(self) -> bool:
        """Whether a pass needs a warning that it rests on little."""
        return sum(self.passed.values()) < 300 or self.most_jobs < 12


class ProgramValidation:
    """The hunt for a failure of one program, model or function."""

    def __init__(self, setup: Setup, options: Options, max_value: int | None) -> None:
        self._options = options
        self._is_kept = setup.entry is not PROGRAM  # A kept process answers at once, and so can try far more instances.
        self._caps = sorted({min(cap, max_value or cap) for cap in setup.entry.hunted_up_to})
        seconds = max(0.5, options.time_limit / 60) if self._is_kept else max(1.0, options.time_limit / 6)
        self._program = replace(setup, options=replace(setup.options, time_limit=seconds))
        self._reference = Setup(REFERENCE, None, Options())
        self._evidence = ProgramEvidence(self._program)
        prepare_all([self._program, self._reference])

    def run(self) -> ProgramEvidence:
        """Hunt until the time is up or something fails."""
        evidence = self._evidence
        (small, *large) = self._caps
        budget = Budget(0.9 * self._options.time_limit)
        seconds = (0.8 if large else 1) * budget.seconds
        first = chain(self._first_instances(small), self._smallest_instances(small))
        fault = self._hunt(first, Budget((0.6 if self._is_kept else 0.3) * seconds))
        fault = fault or self._hunt(self._instances(small), Budget(seconds - budget.elapsed))
        for done, cap in enumerate(large):
            if fault is None and not interrupted():
                fault = self._hunt(self._instances(cap), Budget(budget.left / (len(large) - done)))
        if fault and fault.kind == "solver_failed" and self._program.entry.noun == "model":
            fault = self._refutation(Budget(budget.left / 4)) or fault
        if fault is None:
            opinions = (second_opinion(each, 0.5)[1] for each in evidence.sample.values() if not interrupted())
            evidence.refereed = sum(REFEREE in provers for provers in opinions)
        else:
            evidence.fault = self._shrunk(fault)
            if self._program.entry.noun == "model" and isinstance(
                blamed := self._try(evidence.fault.instance, True), Fault
            ):
                evidence.fault = blamed
            evidence.optimum, evidence.proved_by = second_opinion(evidence.fault.instance, 10)
        evidence.interrupted = interrupted()
        return evidence

    def _hunt(self, drawn: Iterator[Instance], budget: Budget) -> Fault | None:
        """Try the instances in turn, but none that is as large as one on which the solver was too slow."""
        evidence = self._evidence
        for instance in takewhile(lambda _: not budget.spent(), drawn):
            if not any(_is_as_large(instance, other) for other in evidence.slow):
                outcome = self._try(instance)
                if isinstance(outcome, Fault):
                    return outcome
                if not interrupted():
                    self._count(instance, outcome)
            if budget.report_is_due():
                budget.report(f"the solver has passed {evidence.passed.total():,} instances")
        return None

    def _count(self, instance: Instance, result: Result) -> None:
        evidence = self._evidence
        if result.status == "optimal" or is_heuristic(result):
            evidence.unclaimed += is_heuristic(result)
            evidence.passed[largest_time(instance)] += 1
            evidence.sample.setdefault(len(instance), instance)
            evidence.unscheduled |= not result.scheduled
            return
        evidence.slow.append(instance)
        is_tiny = len(instance) <= TRIVIAL_JOBS and _horizon(instance) <= _TRIVIAL_HORIZON
        if is_tiny and result.status == "none" and self._program.entry.noun != "model":
            evidence.stalled = evidence.stalled or instance

    def _refutation(self, budget: Budget) -> Fault | None:
        """A wrong answer on a small instance. A fault of a model can look like a mere failure on the first ones."""
        drawn = takewhile(lambda _: not budget.spent(), islice(self._smallest_instances(self._caps[0]), _SECOND_LOOK))
        return next((x for x in map(self._try, drawn) if isinstance(x, Fault) and x.kind == "wrong_answer"), None)

    def _first_instances(self, cap: int) -> Iterator[Instance]:
        """The instances that show common faults, and then two with long times, which a slow solver might not reach."""
        yield from (each for each in _FIRST_INSTANCES if largest_time(each) <= cap)
        for each in _FIRST_INSTANCES[:2] if cap >= 8 else ():
            yield Instance([r * (cap // 4) for r in each.r], [p * (cap // 4) for p in each.p])

    def _smallest_instances(self, cap: int) -> Iterator[Instance]:
        """Instances of few jobs with tiny times, which show most faults and cost least."""
        rng = random.Random(self._options.seed)
        for n in islice(cycle(_FIRST_SIZES), 6000):
            longest = min(cap, rng.choice((3, 5, 9)))
            r = [rng.choice((0, rng.randint(0, min(cap, n * longest // 3)))) for _ in range(n)]
            yield Instance(r, [rng.randint(1, longest) for _ in range(n)])

    def _instances(self, cap: int) -> Iterator[Instance]:
        """One family a round, so that every size comes soon. Large times come on few jobs, stretched to the cap."""
        seed = self._options.seed
        rng = np.random.default_rng([seed, cap])
        sizes = (2, 3, *instances.SIZES) if cap == self._caps[0] else (2, 5, 3, 7)
        for number in count():
            family = _SMALL_FAMILIES[number % len(_SMALL_FAMILIES)]
            for drawn in instances.one_round(seed, number + cap % 1009, sizes, 1, [family]):
                r, p = (times[0] for times in drawn.capped(cap))
                if cap > self._caps[0] or number % 9 == 8:
                    unit = cap // int(max(*r, *p))
                    r, p = (
                        np.maximum(low, times * unit - rng.integers(0, min(unit, 3), len(p)))
                        for low, times in ((0, r), (1, p))
                    )
                yield Instance(r, p)

    def _try(self, instance: Instance, detailed: bool = False) -> Fault | Result:
        own = run_examined(self._program, instance, detailed=detailed)
        results = [own, self._reference.run(instance)]
        if own.stopped == "error":
            return Fault("solver_failed", instance, results)
        return Fault("wrong_answer", instance, results) if decide(results, [None, None])[0] == "refuted" else own

    def _shrunk(self, fault: Fault) -> Fault:
        def fails(failure: Witness) -> bool:
            nonlocal fault
            outcome = self._try(failure.instance)
            if isinstance(outcome, Fault) and outcome.kind == fault.kind:
                fault = outcome
            return fault is outcome

        budget = Budget(min(_SHRINK_SECONDS, max(self._options.time_limit, 5)))
        shrink(Witness(ticks(fault.instance)), fails, budget)
        # Shrinking ends where no single step helps, and other instances may fail with fewer jobs.
        for instance in islice(self._smallest_instances(self._caps[0]), 1000 if self._is_kept else 0):
            if len(instance) < len(fault.instance) and not budget.spent() and fails(Witness(ticks(instance))):
                shrink(Witness(ticks(instance)), fails, budget)
        return fault


def largest_time(instance: Instance) -> int:
    """The largest release date or processing time."""
    return max(*ticks(instance).r, *ticks(instance).p)


def _horizon(instance: Instance) -> int:
    return max(ticks(instance).r) + sum(ticks(instance).p)


def _is_as_large(instance: Instance, other: Instance) -> bool:
    """Whether the instance has as many jobs as the other, and about as long a horizon."""
    return len(instance) >= len(other) and 2 * _horizon(instance) >= _horizon(other)
