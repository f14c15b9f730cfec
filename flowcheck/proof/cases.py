"""One claim about a fixed number of jobs with unknown times: real instances on which it fires, raises or fails."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, combinations, groupby, permutations

from flowcheck.logic.algebra import FALSE, TRUE, Formula, above, all_of, at_least, equal, negated, polynomial
from flowcheck.logic.conditions import condition_of
from flowcheck.logic.facts import Facts
from flowcheck.logic.translation import formula_of
from flowcheck.problem.instance import Ticks
from flowcheck.problem.limits import MAX_TOTAL
from flowcheck.problem.options import Options
from flowcheck.proof.smt import Theory, TooHard
from flowcheck.rules.claims import Claim, Witness, questions
from flowcheck.rules.rule import Rule
from flowcheck.rules.timing import Jobs, Timing, parting
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import RuleError, Unsettled

Runs = tuple[tuple[int, int], ...]
MOST_SMALL_JOBS = 9
_MOST_SPLIT_RUNS = 4


class Case:
    """One claim on a fixed number of jobs, whose times are unknown.

    Job k stands for `copies[k]` equal jobs, and the completion under test is 0, 1, 2, ...

    That loses no generality where there are no copies, since the jobs' numbers are unknowns too.
    """

    def __init__(self, claim: Claim, copies: Sequence[int]) -> None:
        self._claim = claim
        self._copies = copies
        self._facts = Facts()
        facts = self._facts
        jobs = range(len(copies))
        condition = condition_of(claim.rule)
        assert condition is not None
        self._r, self._p = ([facts.integer(f"{name}{k}", low) for k in jobs] for name, low in (("r", 0), ("p", 1)))
        self._numbers = self._numbered() if condition.fields & {"number", "rank"} else {}
        numbers = [self._numbers.get(k, 0) for k in jobs]
        self._timing = Timing(self._r, self._p, facts.largest, facts.least, numbers, copies)
        arguments = claim.arguments(self._timing)
        self._fires, self._raises = (formula_of(test, arguments, facts) for test in (condition.fires, condition.raises))
        self._solver = Theory()
        self._told = 0
        self._rivals: list[Runs] = []  # the schedules through the dominator that have been tried as answers

    def firing(self) -> Witness | None:
        """Times on which the rule fires here, if there are any."""
        found = self._example(self._fires, self._unrounded())
        return self._expanded(found) if found else None

    def check_never_raises(self) -> None:
        """Raise the rule's own error if some times make it divide by 0."""
        if self._raises != FALSE and (found := self._example(self._raises)):
            self._claim.ask(found)  # It raises, unless a float rounds otherwise.
            raise TooHard("the rounding of a float could make a divisor 0")

    def holds(self, strict: bool) -> bool:
        """Whether the claim is proved here, however floats round."""
        return self._failure(strict, TRUE) is None

    def counterexample(self, strict: bool, shrunk_within: Budget | None = None) -> Witness | None:
        """Times on which the claim fails in Python, if any.

        Given a budget, it seeks those of least sum by bisection.
        """

        def confirmed(*conditions: Formula) -> Timing | None:
            found = self._failure(strict, all_of(self._unrounded(), *conditions))
            return found if found and self._claim.ask(found) else None

        best = confirmed()
        low = 0
        with suppress(TooHard, Unsettled):
            while best and shrunk_within and not shrunk_within.spent() and low < (high := sum(best.r) + sum(best.p)):
                middle = min((low + high) // 2, 8 * low + 32)
                smaller = confirmed(at_least(middle, sum(self._r + self._p)))
                best, low = (smaller, low) if smaller else (best, middle + 1)
        if best and shrunk_within and _too_large(best):
            raise RuleError(f"rule {self._claim.rule.name} is false for times past the limit of 10^18")
        return self._expanded(best) if best else None

    def _numbered(self) -> dict[int, object]:
        _, prefix, dominator, _ = self._claim
        numbers = {job: self._facts.integer(f"number{job}", 0) for job in parting(prefix, dominator or ())}
        self._facts.add("numbers_exist", *(above(sum(self._copies), number) for number in numbers.values()))
        self._facts.add("numbers_differ", *(negated(equal(a, b)) for a, b in combinations(numbers.values(), 2)))
        return dict(numbers)

    def _unrounded(self) -> Formula:
        return all_of(*(equal(*pair) for pair in self._facts.roundings))

    def _failure(self, strict: bool, condition: Formula) -> Timing | None:
        """Times on which the rule fires and no schedule through the dominator answers the deleted one, if any.

        Z3 proposes times that defeat the answers tried so far. If another answer works on them, it joins those, and Z3
        is asked again. The first answer, which keeps the order of the other jobs, mostly suffices.
        """
        _, prefix, dominator, _ = self._claim
        jobs = range(len(self._copies))
        dominator = dominator or ()
        rest = tuple(prefix[-1] if job in dominator else job for job in jobs[len(prefix) :])
        self._rivals = self._rivals or [self._as_runs(dominator + rest)]

        while times := self._defeating_all_rivals(strict, condition):
            too_dear = times.prefix(jobs).cost + (not strict)
            answer = self._answer_below(too_dear, times, dominator, rest)
            if answer is None:
                return times
            self._rivals.append(answer)
        return None

    def _defeating_all_rivals(self, strict: bool, condition: Formula) -> Timing | None:
        """Times on which the rule fires and none of the answers tried so far is good enough, if Z3 finds any."""
        relation = at_least if strict else above
        own = self._timing.prefix(range(len(self._copies))).cost
        defeats = (relation(self._timing.runs(rival).cost, own) for rival in self._rivals)
        return self._example(self._fires, condition, *defeats)

    def _answer_below(self, too_dear: int, times: Timing, dominator: Jobs, rest: Jobs) -> Runs | None:
        """A schedule through the dominator that costs less than `too_dear` on these times, if there is one."""
        orders = (self._as_runs(dominator + tail) for tail in permutations(rest))
        best = min(orders, key=lambda order: times.runs(order).cost)
        if times.runs(best).cost >= too_dear and max(self._copies) > 1:
            best = self._best_of_split_runs(times, dominator, rest)
        return best if times.runs(best).cost < too_dear else None

    def _best_of_split_runs(self, times: Timing, dominator: Jobs, rest: Jobs) -> Runs:
        """The best schedule that begins with the dominator, where the copies of a job need not stay together."""
        from flowcheck.comparison.optima import best_completion  # Most proofs never need numba.

        if _too_large(times) or sum(len(rival) > len(self._copies) for rival in self._rivals) > _MOST_SPLIT_RUNS:
            raise Unsettled
        jobs = [job for job in dominator + rest for _ in range(self._copies[job])]
        whole = Ticks(tuple(times.r[job] for job in jobs), tuple(times.p[job] for job in jobs), 0)
        _, order = best_completion(
            whole, tuple(range(sum(self._copies[job] for job in dominator))), Options(time_limit=2)
        )
        return tuple((job, len(list(run))) for job, run in groupby(jobs[k] for k in order))

    def _as_runs(self, jobs: Jobs) -> Runs:
        return tuple((job, self._copies[job]) for job in jobs)

    def _example(self, *conditions: Formula) -> Timing | None:
        """Times that meet the facts and these conditions, or None if Z3 shows that there are none."""
        self._solver.add(self._facts.known[self._told :])
        self._told = len(self._facts.known)
        if not self._solver.possible(*conditions):
            return None
        r, p, numbers = (
            [self._solver.value(polynomial(x)) for x in each] for each in (self._r, self._p, self._timing.numbers)
        )
        return Timing(r, p, numbers=numbers, copies=self._copies)

    def _expanded(self, times: Timing) -> Witness:
        """The witness with each copy as a job of its own.

        The two jobs that the rule sees stand where their numbers say.
        """
        kinds = [job for job, count in enumerate(self._copies) for _ in range(count)]
        first = [0, *accumulate(self._copies)]
        fixed = {first[job]: times.numbers[job] for job in self._numbers}
        free = iter(sorted(set(range(len(kinds))) - set(fixed.values())))
        place = [fixed[k] if k in fixed else next(free) for k in range(len(kinds))]
        placed = [kind for _, kind in sorted(zip(place, kinds, strict=True))]

        def moved(jobs: Jobs) -> Jobs:
            return tuple(place[k] for job in jobs for k in range(first[job], first[job + 1]))

        r, p = (tuple(values[kind] for kind in placed) for values in (times.r, times.p))
        return Witness(
            Ticks(r, p, 0), Claim(self._claim.rule, moved(self._claim.prefix), moved(self._claim.dominator or ()))
        )


def _too_large(times: Timing) -> bool:
    work = sum(count * p for count, p in zip(times.copies, times.p, strict=True))
    return bool(sum(times.copies) * (max(times.r) + work) > MAX_TOTAL)


def small_cases(rule: Rule, n: int) -> Iterator[Case]:
    """Every claim that a rule can make about n jobs. By symmetry, the prefix is 0, 1, 2, ..."""
    for size in range(1, n + 1):
        for claim in questions(rule, tuple(range(size)), Timing([0] * n, [1] * n)):
            yield Case(claim, [1] * n)
