"""Proving single rules with Z3, for all integer times and a given number of jobs. It runs in a child process."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from time import perf_counter
from typing import Any

import cloudpickle
import z3

from flowcheck.bnb.claims import Claim, Clock, Jobs, questions
from flowcheck.problem.limits import MAX_TOTAL
from flowcheck.rules.rule import Rule
from flowcheck.runtime.errors import RuleError
from flowcheck.validation.proof import symbols
from flowcheck.validation.proof.driver import Proof, Witness

_MOST_JOBS = 9
_QUERY_MILLISECONDS = 3000


class _Stop(Exception):
    """No larger n is worth trying for this rule."""


def handle(request: bytes, send: Callable[[object], None]) -> None:
    """Send (index, Proof) whenever a rule gets further. The rule that has had the least time goes next."""
    rules: list[Rule] = cloudpickle.loads(request)
    provers = [_Prover(rule) for rule in rules]
    while going := [prover for prover in provers if not prover.proof.ended]:
        prover = min(going, key=lambda each: (min(each.proof.jobs, 5), each.seconds))
        before = prover.proof
        prover.work()
        if prover.proof != before:
            send((provers.index(prover), prover.proof))


class _Prover:
    def __init__(self, rule: Rule) -> None:
        self._rule, self._steps = rule, self._all_steps()
        self._strict, self._can_fire = True, False
        self.proof, self.seconds = Proof(), 0.0

    def work(self) -> None:
        start = perf_counter()
        try:
            next(self._steps)
        except (StopIteration, _Stop):
            self.proof = replace(self.proof, ended=True)
        except symbols.NotSymbolic as reason:
            self.proof = replace(self.proof, ended=True, obstacle=f"it {reason}")
        except RuleError as error:
            self.proof = replace(self.proof, ended=True, error=str(error))
        self.seconds += perf_counter() - start

    def _all_steps(self) -> Iterator[None]:
        if self._rule.kind == "prefix":
            raise symbols.NotSymbolic("is a prefix rule")
        for n in range(2, _MOST_JOBS + 1):
            jobs = SymbolicJobs(n)
            for size in range(1, n + 1):
                for claim in questions(self._rule, tuple(range(size)), jobs.clock, every_order_up_to=n):
                    self._check(jobs, claim)
                    yield
            self.proof = replace(self.proof, jobs=n, strict=self._strict and self._can_fire)

    def _check(self, jobs: "SymbolicJobs", claim: Claim) -> None:
        fires, raises = symbols.explore(self._rule.function, jobs.clock.arguments(claim))
        if raises is not None and (case := jobs.example(raises)):
            case.fires(claim)
            raise symbols.NotSymbolic("raises on symbols")
        self._can_fire = self._can_fire or jobs.example(fires) is not None
        if self._strict and (tie := jobs.counterexample(claim, fires, strict=True)):
            self._strict = False
            if self._rule.strict:
                self._refute(claim, jobs.smallest(claim, fires, False) or jobs.smallest(claim, fires, True) or tie)
        if not self._strict and (case := jobs.smallest(claim, fires, strict=False)):
            self._refute(claim, case)

    def _refute(self, claim: Claim, case: Clock) -> None:
        if len(case.p) * (max(case.r) + sum(case.p)) > MAX_TOTAL:
            self.proof = replace(self.proof, error=f"rule {self._rule.name} is false for times past the limit of 10^18")
        else:
            witness = Witness(tuple(case.r), tuple(case.p), claim.prefix, claim.dominator)
            self.proof = replace(self.proof, witness=witness)
        raise _Stop


class SymbolicJobs:
    """n jobs with unknown times. By symmetry, the prefix under test and its best completion are 0, 1, 2, ..."""

    def __init__(self, n: int) -> None:
        self._r, self._p = z3.IntVector("r", n), z3.IntVector("p", n)
        r, p = ([symbols.Symbol(x) for x in vector] for vector in (self._r, self._p))
        self.clock = Clock(r, p, symbols.larger, symbols.least)
        self._domain = z3.And([x >= 0 for x in self._r] + [x >= 1 for x in self._p])
        self._identity = tuple(range(n))

    def example(self, *conditions: Any) -> Clock | None:
        solver = z3.SimpleSolver()
        solver.set("timeout", _QUERY_MILLISECONDS)
        solver.add(self._domain, *conditions)
        answer = solver.check()
        if answer == z3.unknown:
            raise symbols.NotSymbolic("is too hard for Z3")
        if answer == z3.unsat:
            return None
        model = solver.model()
        r, p = ([model.eval(x, model_completion=True).as_long() for x in vector] for vector in (self._r, self._p))
        return Clock(r, p)

    def counterexample(self, claim: Claim, fires: Any, strict: bool) -> Clock | None:
        """Times for which the rule fires and no completion of the dominator is better (or as good).

        Completions are added only when one spoils a candidate. The first, which keeps the order, mostly suffices.
        """
        dominator = claim.dominator or ()
        rest = tuple(claim.prefix[-1] if job in dominator else job for job in self._identity[len(claim.prefix) :])
        conditions = [fires, self._no_better(dominator + rest, strict)]
        while case := self.example(*conditions):
            best = min((dominator + tail for tail in permutations(rest)), key=lambda order: case.prefix(order).cost)
            if case.prefix(best).cost >= case.prefix(self._identity).cost + (not strict):
                return case
            conditions.append(self._no_better(best, strict))
        return None

    def smallest(self, claim: Claim, fires: Any, strict: bool) -> Clock | None:
        """A counterexample whose times add up to the least, by bisection."""
        case, low = self.counterexample(claim, fires, strict), 0
        with suppress(symbols.NotSymbolic):
            while case and low < (high := sum(case.r) + sum(case.p)):
                middle = min((low + high) // 2, 8 * low + 32)
                smaller = self.counterexample(claim, z3.And(fires, z3.Sum(self._r + self._p) <= middle), strict)
                case, low = (smaller, low) if smaller else (case, middle + 1)
        return case

    def _no_better(self, order: Jobs, strict: bool) -> Any:
        rival, own = (symbols.term(self.clock.prefix(jobs).cost) for jobs in (order, self._identity))
        return rival >= own if strict else rival > own
