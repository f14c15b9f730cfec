"""Deciding on the user's own solver: hunt against `dp`, small times first, and shrink what it gets wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from typing import Literal, NamedTuple

import numpy as np

from flowcheck.comparison.referee import second_opinion
from flowcheck.comparison.verdict import decide
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.problem.result import Result
from flowcheck.rules.claims import Witness
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.solvers.registry import REFEREE, REFERENCE, Setup
from flowcheck.solvers.setups import prepare_all
from flowcheck.validation.hunt import instances
from flowcheck.validation.hunt.shrink import shrink

SMALL = 10**4  # Every program is meant to handle times up to this.
TRIVIAL_JOBS = 7  # Even full enumeration ends at once here, so a program that does not is hanging.
_LARGE = [10**power for power in range(5, 14)]
_SMALL_FAMILIES = ("ties", "chu", "clustered", "copies")
_SHRINK_SECONDS = 15.0


class Fault(NamedTuple):
    kind: Literal["wrong_answer", "solver_failed"]
    instance: Instance
    results: list[Result]  # the program's, then dp's


@dataclass
class ProgramEvidence:
    run_seconds: float
    passed: dict[int, int] = field(default_factory=dict)  # how many instances, by the cap on their times
    sample: dict[int, Instance] = field(default_factory=dict)  # one that passed, of each size
    too_many: int | None = None  # the fewest jobs for which it proved nothing in its time
    slow: int = 0
    unscheduled: bool = False  # whether it ever gave only a value
    fault: Fault | None = None
    optimum: Time | None = None
    proved_by: list[str] = field(default_factory=list)
    refereed: int = 0
    interrupted: bool = False

    @property
    def most_jobs(self) -> int:
        return max(self.sample, default=0)

    @property
    def falls_short(self) -> bool:
        too_little = sum(self.passed.values()) < 100 or self.most_jobs < TRIVIAL_JOBS
        return self.interrupted or too_little or not self.refereed

    @property
    def is_thin(self) -> bool:
        return sum(self.passed.values()) < 300 or self.most_jobs < 12


class ProgramValidation:
    def __init__(self, solver: str, options: Options, max_value: int | None) -> None:
        self._options = options
        self._caps = sorted({min(cap, max_value or cap) for cap in (SMALL, *_LARGE)})
        self._program = Setup(solver, None, replace(options, time_limit=max(1.0, options.time_limit / 6)))
        self._reference = Setup(REFERENCE, None, Options())
        self._evidence = ProgramEvidence(self._program.options.time_limit)
        prepare_all([self._program, self._reference])

    def run(self) -> ProgramEvidence:
        evidence, (small, *large) = self._evidence, self._caps
        budget = Budget(0.9 * self._options.time_limit)
        fault = self._hunt(small, Budget((0.7 if large else 1) * budget.seconds))
        for done, cap in enumerate(large):
            if fault is None and not interrupted():
                fault = self._hunt(cap, Budget(budget.left / (len(large) - done)))
        if fault is None:
            opinions = (second_opinion(each, 0.5)[1] for each in evidence.sample.values() if not interrupted())
            evidence.refereed = sum(REFEREE in provers for provers in opinions)
        else:
            evidence.fault = self._shrunk(fault)
            evidence.optimum, evidence.proved_by = second_opinion(evidence.fault.instance, 10)
        evidence.interrupted = interrupted()
        return evidence

    def _hunt(self, cap: int, budget: Budget) -> Fault | None:
        evidence = self._evidence
        for instance in takewhile(lambda _: not budget.spent(), self._instances(cap)):
            if len(instance) < (evidence.too_many or len(instance) + 1):
                outcome = self._try(instance)
                if isinstance(outcome, Fault):
                    return outcome
                if outcome.status == "optimal":
                    evidence.passed[cap] = evidence.passed.get(cap, 0) + 1
                    evidence.sample.setdefault(len(instance), instance)
                    evidence.unscheduled |= not outcome.scheduled
                elif not interrupted():
                    evidence.too_many, evidence.slow = len(instance), evidence.slow + 1
            if budget.report_is_due():
                budget.report(f"your program has passed {sum(evidence.passed.values()):,} instances")
        return None

    def _instances(self, cap: int) -> Iterator[Instance]:
        """One family a round, so that every size comes soon. Large times come on few jobs, stretched to the cap."""
        seed = self._options.seed
        rng, sizes = np.random.default_rng([seed, cap]), (2, 3, *instances.SIZES) if cap <= SMALL else (2, 5, 3, 7)
        for number in count():
            family = _SMALL_FAMILIES[number % len(_SMALL_FAMILIES)]
            for drawn in instances.one_round(seed, number + cap % 1009, sizes, 1, [family]):
                r, p = (times[0] for times in drawn.capped(cap))
                if cap > SMALL or number % 9 == 8:
                    unit = cap // int(max(*r, *p))
                    r, p = (
                        np.maximum(low, times * unit - rng.integers(0, min(unit, 3), len(p)))
                        for low, times in ((0, r), (1, p))
                    )
                yield Instance(r, p)

    def _try(self, instance: Instance) -> Fault | Result:
        own, _ = results = [self._program.run(instance), self._reference.run(instance)]
        hangs = own.status == "none" and own.stopped.endswith("limit") and len(instance) <= TRIVIAL_JOBS
        if own.stopped == "error" or hangs:
            return Fault("solver_failed", instance, results)
        return Fault("wrong_answer", instance, results) if decide(results, [None, None])[0] == "refuted" else own

    def _shrunk(self, fault: Fault) -> Fault:
        def fails(failure: Witness) -> bool:
            nonlocal fault
            outcome = self._try(failure.instance)
            if isinstance(outcome, Fault) and outcome.kind == fault.kind:
                fault = outcome
            return fault is outcome

        if not fault.results[0].stopped.endswith("limit"):
            shrink(
                Witness(ticks(fault.instance)), fails, Budget(min(_SHRINK_SECONDS, max(self._options.time_limit, 5)))
            )
        return fault
