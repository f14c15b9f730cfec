"""Deciding on the user's own solver: hunt against `dp`, small instances first, and shrink what it gets wrong."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, islice, takewhile
from typing import get_args

from flowcheck.comparison.optima import second_opinion
from flowcheck.comparison.verdict import is_heuristic
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Witness
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.solvers.registry import REFERENCE, TUNED_CPSAT, Setup
from flowcheck.solvers.setups import prepare_all
from flowcheck.validation.explain.chains import Findings
from flowcheck.validation.explain.logged import follow_log
from flowcheck.validation.hunt import instances, solver_instances
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.hunt.shrink import shrink
from flowcheck.validation.hunt.solver_instances import largest_time
from flowcheck.validation.logged_deletions import FULL_ROOM, prepare_audit
from flowcheck.validation.trial import Fault, Trial, run_trial

SMALL = 10**4  # Every program is meant to handle times up to this.
TRIVIAL_JOBS = 7  # Even full enumeration ends at once here.
_SHRINK_SECONDS = 15.0
_TRIVIAL_HORIZON = 100
_SECOND_LOOK = 150  # instances on which a model that has failed may still be refuted


@dataclass
class ProgramEvidence:
    """What the hunt has shown of a solver."""

    setup: Setup
    passed: Counter[int] = field(default_factory=Counter)  # how many instances it got right, by their largest time
    sizes: Counter[int] = field(default_factory=Counter)  # the same, by their number of jobs
    sample: dict[int, Instance] = field(default_factory=dict)  # one of those for each of the smaller sizes
    slow: list[Instance] = field(default_factory=list)  # those on which it reached its time limit
    stalled: Instance | None = None  # a tiny one of those, on which it did not even give a schedule
    given: int = 0  # how many instances the user gave to start from
    given_passed: int = 0
    unclaimed: int = 0  # how many of those that passed were a heuristic's schedules
    unscheduled: bool = False  # whether it ever gave only a value
    logged: int = 0  # how many deletions it logged
    audited: int = 0  # how many of their claims were checked
    failed: Trial | None = None
    findings: Findings | None = None  # on the log of that trial
    optimum: Time | None = None
    proved_by: list[str] = field(default_factory=list)
    confirmed: int = 0  # how many of dp's optima CP-SAT has confirmed
    interrupted: bool = False

    @property
    def most_jobs(self) -> int:
        """The size of the largest instance that it got right."""
        return max(self.sizes, default=0)

    @property
    def falls_short(self) -> bool:
        """Whether too little was shown for a pass."""
        too_little = self.passed.total() < 100 or self.most_jobs < TRIVIAL_JOBS or self.stalled is not None
        return self.interrupted or too_little or not self.confirmed or self.given_passed < self.given

    @property
    def is_thin(self) -> bool:
        """Whether a pass needs a warning that it rests on little."""
        return self.passed.total() < 300 or max(self.sample, default=0) < 12


class ProgramValidation:
    """The hunt for a failure of one program, model or function."""

    def __init__(self, setup: Setup, options: Options, caps: Caps, given: Sequence[Instance]) -> None:
        self._options = options
        self._is_kept = not setup.entry.is_command  # A kept process answers at once, and so tries far more instances.
        self._most_jobs = caps.jobs or instances.MOST_JOBS
        self._small, *self._large = sorted({min(cap, caps.value or cap) for cap in setup.entry.hunted_up_to})
        self._given = [Instance(ticks(each).r, ticks(each).p) for each in given]
        seconds = max(0.5, options.time_limit / 60) if self._is_kept else max(1.0, options.time_limit / 6)
        self._program = _with_limit(setup, seconds)
        self._evidence = ProgramEvidence(self._program, given=len(given))
        prepare_all([self._program, Setup(REFERENCE, None, Options())])
        if setup.entry.speaks_protocol:
            prepare_audit()

    def run(self) -> ProgramEvidence:
        """Hunt until the time is up or something fails."""
        evidence = self._evidence
        if failed := self._try_given() or self._hunt_all():
            self._diagnose(self._shrunk(failed))
        else:
            opinions = (second_opinion(each, 0.5)[1] for each in evidence.sample.values() if not interrupted())
            evidence.confirmed = sum(TUNED_CPSAT in provers for provers in opinions)
        evidence.interrupted = interrupted()
        return evidence

    def _try_given(self) -> Trial | None:
        """The first trial with a fault on the user's own instances, if any.

        They have the whole time limit once more.
        """
        budget = Budget(self._options.time_limit)
        for instance in takewhile(lambda _: not budget.spent(), self._given):
            trial = run_trial(_with_limit(self._program, max(budget.left, 0.5)), instance)
            if trial.fault:
                return trial
            self._evidence.given_passed += _is_right(trial)
        return None

    def _hunt_all(self) -> Trial | None:
        """The first failure of the solver: on small instances, then on many jobs, and then on large times."""
        seed = self._options.seed
        budget = Budget(0.9 * self._options.time_limit)
        seconds = (0.82 if self._large else 1) * budget.seconds
        for_smallest, for_many_jobs = (0.4, 0.35) if self._is_kept else (0.2, 0.55)
        failed = (
            self._hunt(solver_instances.traps(self._small), budget)
            or self._hunt(solver_instances.smallest(seed, self._small), Budget(for_smallest * seconds - budget.elapsed))
            or self._hunt_many_jobs(Budget(for_many_jobs * seconds))
            or self._hunt(solver_instances.mixed(seed, self._small, False), Budget(seconds - budget.elapsed))
        )
        for done, cap in enumerate(self._large):
            share = Budget(budget.left / (len(self._large) - done))
            failed = failed or self._hunt(solver_instances.mixed(seed, cap, True), share)
        if failed and failed.fault == "solver_failed" and self._program.entry.tries_schedules:
            return self._refutation(Budget(budget.left / 4)) or failed
        return failed

    def _hunt(self, drawn: Iterator[Instance], budget: Budget) -> Trial | None:
        """Try the instances in turn, but none that is as large as one on which the solver was too slow."""
        for instance in takewhile(lambda _: not budget.spent(), drawn):
            if len(instance) <= self._most_jobs and not any(_is_as_large(instance, x) for x in self._evidence.slow):
                trial = self._counted(self._program, instance, budget)
                if trial.fault:
                    return trial
        return None

    def _hunt_many_jobs(self, budget: Budget) -> Trial | None:
        """Go past 32, 64 and 128 jobs. Where the solver is slow, leave out what has more jobs and no wider a spread.

        A size is tried again and again, until the solver has been right on twice as many jobs at that spread.
        """
        program = _with_limit(self._program, min(self._program.options.time_limit, max(0.3, budget.seconds / 8)))
        cells = instances.many_jobs(self._most_jobs)
        for index in count():
            if not cells or budget.spent():
                break
            n, spread = cells.pop(0)
            instance = solver_instances.spread_out(self._options.seed, self._small, n, spread, index)
            trial = self._counted(program, instance, budget)
            if trial.fault:
                return trial
            if _is_right(trial):
                cells = [*(cell for cell in cells if 2 * cell[0] > n or cell[1] != spread), (n, spread)]
            else:
                cells = [cell for cell in cells if cell[0] < n or cell[1] > spread]
        return None

    def _counted(self, program: Setup, instance: Instance, budget: Budget) -> Trial:
        """Run a trial, and add it to the evidence unless it shows a fault."""
        evidence = self._evidence
        if budget.report_is_due():
            budget.report(f"the solver has passed {evidence.passed.total():,} instances")
        trial = run_trial(program, instance)
        if trial.fault or interrupted():
            return trial
        if trial.deletions:
            evidence.logged += trial.deletions.log.count
            evidence.audited += trial.deletions.checked
        if _is_right(trial):
            evidence.unclaimed += is_heuristic(trial.own)
            evidence.unscheduled |= not trial.own.scheduled
            evidence.passed[largest_time(instance)] += 1
            evidence.sizes[len(instance)] += 1
            if len(instance) <= instances.SIZES[-1]:
                evidence.sample.setdefault(len(instance), instance)
            return trial
        evidence.slow.append(instance)
        is_tiny = len(instance) <= TRIVIAL_JOBS and _horizon(instance) <= _TRIVIAL_HORIZON
        if is_tiny and trial.own.status == "none" and program.entry.speaks_protocol:
            evidence.stalled = evidence.stalled or instance
        return trial

    def _smallest_instances(self, most: int, budget: Budget) -> Iterator[Instance]:
        drawn = islice(solver_instances.smallest(self._options.seed, self._small), most)
        return takewhile(lambda _: not budget.spent(), drawn)

    def _refutation(self, budget: Budget) -> Trial | None:
        """A wrong answer on a small instance. A fault of a model can look like a mere failure on the first ones."""
        trials = (run_trial(self._program, each) for each in self._smallest_instances(_SECOND_LOOK, budget))
        return next((trial for trial in trials if trial.fault == "wrong_answer"), None)

    def _shrunk(self, failed: Trial) -> Trial:
        """The smallest instance found on which the solver fails in the same way."""

        def fails(failure: Witness) -> bool:
            nonlocal failed
            # A step that makes the solver much slower is of no use.
            trial = run_trial(_with_limit(self._program, max(0.5, 4 * failed.own.seconds)), failure.instance)
            if _tells_as_much(trial, failed):
                failed = trial
            return failed is trial

        budget = Budget(min(_SHRINK_SECONDS, max(self._options.time_limit, 5)))
        shrink(Witness(ticks(failed.instance)), fails, budget)
        # Shrinking ends where no single step helps, and other instances may fail with fewer jobs.
        for instance in self._smallest_instances(1000 if self._is_kept else 0, budget):
            if len(instance) < len(failed.instance) and fails(Witness(ticks(instance))):
                shrink(Witness(ticks(instance)), fails, budget)
        return failed

    def _diagnose(self, failed: Trial) -> None:
        """Name the guilty constraints of a model, or the guilty rules of a search."""
        evidence = self._evidence
        if self._program.entry.tries_schedules or (failed.deletions and failed.deletions.log.is_sampled):
            program = _with_limit(self._program, max(self._program.options.time_limit, 4 * failed.own.seconds))
            again = run_trial(program, failed.instance, FULL_ROOM, names_constraints=True)
            failed = again if _tells_as_much(again, failed) else failed
        evidence.failed = failed
        if failed.deletions:
            evidence.findings = follow_log(failed, Options(time_limit=5), schedules=10)
        evidence.optimum, evidence.proved_by = second_opinion(failed.instance, 10 if len(failed.instance) <= 30 else 2)


def _with_limit(setup: Setup, seconds: float) -> Setup:
    return replace(setup, options=replace(setup.options, time_limit=seconds))


def _is_right(trial: Trial) -> bool:
    """Whether both solvers finished in a trial that has no fault."""
    return (trial.own.status == "optimal" or is_heuristic(trial.own)) and trial.reference.status == "optimal"


def _tells_as_much(trial: Trial, other: Trial) -> bool:
    """Whether it shows the same kind of fault, or one that comes closer to the cause."""
    order = (None, *get_args(Fault))
    return order.index(trial.fault) >= order.index(other.fault)


def _horizon(instance: Instance) -> int:
    return max(ticks(instance).r) + sum(ticks(instance).p)


def _is_as_large(instance: Instance, other: Instance) -> bool:
    """Whether the instance has as many jobs as the other, and about as long a horizon."""
    return len(instance) >= len(other) and 2 * _horizon(instance) >= _horizon(other)
