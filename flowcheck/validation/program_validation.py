"""Deciding on the user's own solver: hunt against `dp`, small instances first, and shrink what it gets wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice, takewhile
from typing import get_args

from flowcheck.comparison.optima import second_opinion
from flowcheck.comparison.verdict import is_heuristic
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.limits import MAX_TOTAL
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Witness
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.solvers.registry import REFERENCE, TUNED_CPSAT, Setup
from flowcheck.solvers.setups import prepare_all
from flowcheck.validation.explain.logged import follow_log
from flowcheck.validation.hunt import instances, solver_instances
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.hunt.shrink import shrink
from flowcheck.validation.hunt.solver_instances import largest_time
from flowcheck.validation.logged_deletions import FULL_ROOM, prepare_audit
from flowcheck.validation.program_evidence import (
    ENOUGH_FOR_A_SIZE,
    TRIVIAL_JOBS,
    ProgramEvidence,
    SolverFailure,
    safely_below,
)
from flowcheck.validation.trial import Fault, Trial, run_trial

_SHRINK_SECONDS = 15.0
_TRIVIAL_HORIZON = 100
_SECOND_LOOK = 150  # instances on which a model that has failed may still be refuted
_REPEATS = 10
_LEAST_REPEATS = 2
_REPEAT_SECONDS = 3.0


class ProgramValidation:
    """The hunt for a failure of one program, model or function."""

    def __init__(self, setup: Setup, options: Options, caps: Caps, given: Sequence[Instance]) -> None:
        self._options = options
        self._is_kept = not setup.entry.is_command  # A kept process answers at once, and so tries far more instances.
        self._most_jobs = caps.jobs or instances.MOST_JOBS
        self._small, *self._large = sorted({min(cap, caps.value or cap) for cap in setup.entry.hunted_up_to})
        self._overflow_cap = (caps.value or MAX_TOTAL) if setup.entry.speaks_protocol else 0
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
            evidence.failed = self._diagnosed(self._shrunk(failed), first=failed)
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
            self._note_log(trial)
            self._evidence.given_passed += trial.answer == "right"
        return None

    def _hunt_all(self) -> Trial | None:
        """The first failure of the solver: on small instances, then on many jobs, and then on large times.

        The totals that overflow are tried early, so that a slow solver meets them too. A failure there is held back, as
        one on small times would say more, and the rest of the hunt shows up to which times the solver is right.
        """
        budget = Budget(0.9 * self._options.time_limit)
        if failed := self._hunt(solver_instances.traps(self._small), budget):
            return self._or_refutation(failed, budget)
        overflow = self._hunt(solver_instances.overflows(self._overflow_cap), budget)

        large = [cap for cap in self._large if not overflow or cap <= safely_below(overflow)]
        for_small_times = Budget((0.82 if large else 1) * budget.left)
        failed = self._hunt_small_times(for_small_times) or self._hunt_large_times(large, budget)
        if failed:
            return self._or_refutation(failed, budget)
        # A solver whose effort grows with the times would never have been asked.
        is_too_much = overflow and overflow.answer == "failed" and self._is_left_out(overflow.instance)
        return None if is_too_much else overflow

    def _hunt_small_times(self, budget: Budget) -> Trial | None:
        seed = self._options.seed
        for_smallest, for_many_jobs = (0.4, 0.35) if self._is_kept else (0.2, 0.55)
        at_the_cap = islice(solver_instances.mixed(seed, self._small, True), ENOUGH_FOR_A_SIZE)
        return (
            self._hunt(solver_instances.smallest(seed, self._small), Budget(for_smallest * budget.seconds))
            or self._hunt(at_the_cap, Budget(budget.left / 2))
            or self._hunt_many_jobs(Budget(min(for_many_jobs * budget.seconds, budget.left)))
            or self._hunt(solver_instances.mixed(seed, self._small, False), budget)
        )

    def _hunt_large_times(self, caps: list[int], budget: Budget) -> Trial | None:
        for done, cap in enumerate(caps):
            share = Budget(budget.left / (len(caps) - done))
            if failed := self._hunt(solver_instances.mixed(self._options.seed, cap, True), share):
                return failed
        return None

    def _is_left_out(self, instance: Instance) -> bool:
        """Whether it has too many jobs, or is as large as one on which the solver was too slow."""
        return len(instance) > self._most_jobs or any(_is_as_large(instance, slow) for slow in self._evidence.slow)

    def _hunt(self, drawn: Iterator[Instance], budget: Budget) -> Trial | None:
        """The first trial with a fault, on the instances that are not left out."""
        for instance in takewhile(lambda _: not budget.spent(), drawn):
            if not self._is_left_out(instance):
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
            if trial.answer == "right":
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
        self._note_log(trial)
        if trial.answer == "right":
            if is_heuristic(trial.own):
                evidence.unclaimed[largest_time(instance)] += 1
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

    def _note_log(self, trial: Trial) -> None:
        """Add a log that refutes nothing to the evidence."""
        evidence = self._evidence
        if deletions := trial.log.deletions:
            evidence.logged += deletions.log.count
            evidence.audited += deletions.checked
            evidence.silent_rules.update(deletions.silent_rules)
        if doubt := trial.log.doubt:
            evidence.doubts[doubt] += 1
            evidence.doubted.setdefault(doubt, trial.instance)

    def _smallest_instances(self, most: int, budget: Budget) -> Iterator[Instance]:
        drawn = islice(solver_instances.smallest(self._options.seed, self._small), most)
        return takewhile(lambda _: not budget.spent(), drawn)

    def _or_refutation(self, failed: Trial, budget: Budget) -> Trial:
        """The failure, or a wrong answer on a small instance. A fault of a model can look like a mere failure."""
        if failed.fault != "solver_failed" or not self._program.entry.tries_schedules:
            return failed
        drawn = self._smallest_instances(_SECOND_LOOK, Budget(budget.left / 4))
        trials = (run_trial(self._program, each) for each in drawn)
        return next((trial for trial in trials if trial.fault == "wrong_answer"), failed)

    def _shrunk(self, failed: Trial) -> Trial:
        """The smallest instance found on which the solver fails in the same way.

        Among many jobs a false claim shrinks far better than a wrong answer does. Among few, a wrong answer stays one.
        """

        def fails(failure: Witness) -> bool:
            nonlocal failed
            # A step that makes the solver much slower is of no use.
            trial = run_trial(_with_limit(self._program, max(0.5, 4 * failed.own.seconds)), failure.instance)
            must_be_wrong = failed.answer == "wrong" and len(failed.instance) <= TRIVIAL_JOBS
            if _tells_as_much(trial, failed) and (trial.answer == "wrong" or not must_be_wrong):
                failed = trial
            return failed is trial

        budget = Budget(min(_SHRINK_SECONDS, max(self._options.time_limit, 5)))
        shrink(Witness(ticks(failed.instance)), fails, budget, is_slow=True)
        # Shrinking ends where no single step helps, and other instances may fail with fewer jobs.
        for instance in self._smallest_instances(1000 if self._is_kept else 0, budget):
            if len(instance) < len(failed.instance) and fails(Witness(ticks(instance))):
                shrink(Witness(ticks(instance)), fails, budget)
        return failed

    def _diagnosed(self, failed: Trial, first: Trial) -> SolverFailure:
        """Repeat the run, and name the guilty constraints of a model or the guilty rules of a search."""
        program = _with_limit(self._program, max(self._program.options.time_limit, 4 * failed.own.seconds))
        if program.entry.tries_schedules or (failed.log.deletions and failed.log.deletions.log.is_sampled):
            again = run_trial(program, failed.instance, FULL_ROOM, names_constraints=True)
            failed = again if _tells_as_much(again, failed) else failed

        repeats = [trial for trial in _repeated(program, failed.instance) if trial.fault or trial.answer != "open"]
        recurrences = sum(trial.fault is not None for trial in repeats)
        findings = follow_log(failed, Options(time_limit=5), schedules=10) if failed.log.deletions else None
        optimum, proved_by = second_opinion(failed.instance, 10 if len(failed.instance) <= 30 else 2)
        wrong_on = len(first.instance) if first.answer == "wrong" else None
        return SolverFailure(failed, findings, optimum, proved_by, len(repeats), recurrences, wrong_on)


def _repeated(program: Setup, instance: Instance) -> Iterator[Trial]:
    """Further trials in a new process, which like a replay has nothing left from the instances of the hunt."""
    program = replace(program, code=program.code and program.code.anew())
    budget = Budget(_REPEAT_SECONDS)
    for done in range(_REPEATS):
        if interrupted() or (done >= _LEAST_REPEATS and budget.spent()):
            return
        yield run_trial(program, instance)


def _with_limit(setup: Setup, seconds: float) -> Setup:
    return replace(setup, options=replace(setup.options, time_limit=seconds))


def _tells_as_much(trial: Trial, other: Trial) -> bool:
    """Whether it shows the same kind of fault, or one that comes closer to the cause."""
    return _rank(trial) >= _rank(other)


def _rank(trial: Trial) -> int:
    """Beside an answer that is not wrong, a log that cannot be read ranks first: it may be why claims seem false."""
    order = (None, *get_args(Fault))
    return len(order) if trial.log.error and trial.answer != "wrong" else order.index(trial.fault)


def _horizon(instance: Instance) -> int:
    return max(ticks(instance).r) + sum(ticks(instance).p)


def _is_as_large(instance: Instance, other: Instance) -> bool:
    """Whether the instance has as many jobs as the other, and about as long a horizon."""
    return len(instance) >= len(other) and 2 * _horizon(instance) >= _horizon(other)
