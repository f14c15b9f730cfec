"""Any completion of a deleted prefix, of any length, and the schedules through the dominator that answer it.

The jobs between and behind the two that a rule names are summed up as segments. docs/proofs.md gives the argument.
"""

from typing import Any, NamedTuple

from flowcheck.logic.algebra import (
    FALSE,
    TRUE,
    Formula,
    Polynomial,
    above,
    all_of,
    any_of,
    at_least,
    between,
    equal,
    implies,
    negated,
    unknown,
)
from flowcheck.logic.conditions import Condition
from flowcheck.logic.facts import Facts
from flowcheck.rules.arguments import Job, Node, Prefix
from flowcheck.rules.rule import Rule


class Segment(NamedTuple):
    """`size` jobs in a row. On a machine that is free from t they end at max(t + work, floor)."""

    name: str
    size: Any
    work: Any
    floor: Any
    low: Any  # no job of it is released earlier


class Exchange(NamedTuple):
    """A schedule through the dominator, against the completion of the deleted prefix.

    `shifts` are the changes of completion times, from the first position to the last, with a segment's summed up.
    Those that are `unaligned` compare like with like only if `in_place` holds.
    """

    name: str
    change: Polynomial  # of the total
    shifts: tuple[Polynomial, ...]
    jobs: tuple[Job, Job] | None  # at the first position that differs: the old one and the new one
    in_place: Formula = TRUE  # whether all jobs but those two keep their positions
    unaligned: int | None = None  # the place in `shifts` before which they do not
    lower_number: Formula = FALSE  # without `jobs`: whether the new job at the first difference has the lower number


class Completion:
    """Any schedule through a deleted prefix, with the exchanges that answer it.

    `arguments` are what the rule sees, and `counts` the sizes of the segments.
    """

    def __init__(self, rule: Rule | Condition) -> None:
        self.facts = facts = Facts()
        self.counts: list[Polynomial] = []
        self._min_release = facts.integer("min_release", 0)
        self._max_release = facts.integer("max_release", 0)
        self._min_p = facts.integer("min_p", 1)
        self._max_p = facts.integer("max_p", 1)
        facts.add(
            "extremes_are_in_order", at_least(self._max_release, self._min_release), at_least(self._max_p, self._min_p)
        )
        self.arguments, self.exchanges = getattr(self, f"_{rule.kind}")()
        if rule.adjacent:
            facts.add("the_jobs_are_neighbours", equal(self.arguments[2].between, 0))

    def _sibling(self) -> tuple[tuple[Any, ...], list[Exchange]]:
        """The arguments of a sibling rule, and the answers to K, i, A, j, B: K, j, A, i, B and K, j, i, A, B."""
        time = self.facts.integer("t", 0)
        i, j = self._two_jobs(time)
        a = self._segment("A", outside=True)
        b = self._segment("B", outside=True)
        exchange, old_end = self._exchanged(i, a, j, b)
        second = self._after(j.end, i)
        moved_a = self._change(a, i.end, second, "moved")
        last = self._through(a, second)
        moved_b = self._change(b, old_end, last, "moved")
        change = (j.end + second) - (i.end + old_end) + moved_a + moved_b
        move = Exchange("move", change, (j.end - i.end, last - old_end, moved_b), (i, j), equal(a.size, 0), 1)
        return (i, j, self._node(time, [i, j], [a, b])), [exchange, move]

    def _swap(self) -> tuple[tuple[Any, ...], list[Exchange]]:
        """The arguments of a swap rule, and the answer to K1, j, A, i, B: that is K1, i, A, j, B."""
        i, j = self._two_jobs(self.facts.integer("t", 0))
        a = self._segment("A", outside=False)
        b = self._segment("B", outside=True)
        exchange, _ = self._exchanged(j, a, i, b)
        node = self._node(self._through(a, j.end), [i], [b])
        return (i, j, Node._make((*node[:-2], a.size, exchange.shifts[1]))), [exchange]

    def _reorder(self) -> tuple[tuple[Any, ...], list[Exchange]]:
        """The arguments of a reorder rule, and the answer to k, B: that is other, B.

        Both prefixes have two jobs or more, and B has one or more.
        """
        rank = self.facts.integer("k_rank", 0)
        own, other = (
            Prefix._make([unknown(f"{name}_cost"), self.facts.integer(f"{name}_end", 2), its_rank])
            for name, its_rank in (("k", rank), ("other", 1 - rank))
        )
        self.facts.add("rank_is_0_or_1", at_least(1, rank))
        b = self._segment("B", outside=True)
        self.facts.add(
            "prefixes_have_two_jobs_and_one_is_left",
            above(own.cost, own.end),
            above(other.cost, other.end),
            at_least(b.size, 1),
        )
        moved = self._change(b, own.end, other.end, "exchanged")
        shifts: Any = (other.end - own.end, moved)
        exchange = Exchange("reorder", other.cost - own.cost + moved, shifts, None, FALSE, 0, equal(rank, 1))
        return (own, other, self._node(own.end, [], [b])), [exchange]

    def _exchanged(self, first: Any, a: Segment, second: Any, b: Segment) -> tuple[Exchange, Polynomial]:
        """The exchange of the two jobs around the segment `a`, and the old completion time of the second job."""
        old_end, new_end = (self._after(self._through(a, x.end), y) for x, y in ((first, second), (second, first)))
        moved_a = self._change(a, first.end, second.end, "exchanged")
        moved_b = self._change(b, old_end, new_end, "exchanged")
        shifts = (second.end - first.end, moved_a, new_end - old_end, moved_b)
        return Exchange("exchange", sum(shifts[1:], shifts[0]), shifts, (first, second)), old_end

    def _two_jobs(self, time: Polynomial) -> list[Any]:
        """The jobs i and j as unknowns, each as it would run if it came next at that time."""
        jobs = []
        for name in "ij":
            r = self.facts.integer(f"{name}_r", 0)
            p = self.facts.integer(f"{name}_p", 1)
            start = self.facts.largest((time, r))
            jobs.append(Job._make((r, p, start, start + p, self.facts.integer(f"{name}_number", 0))))
        self.facts.add("i_is_not_j", negated(equal(jobs[0].number, jobs[1].number)))
        return jobs

    def _segment(self, name: str, outside: bool) -> Segment:
        """A new segment with its facts. The node's extremes bound it only if its jobs are `outside` K."""
        size, work, floor = (self.facts.integer(f"{name}_{part}", 0) for part in ("size", "work", "floor"))
        low, shortest = (self._min_release, self._min_p) if outside else (0, 1)
        filled = [at_least(work, size * shortest), at_least(floor, low + work)]
        if outside:
            filled += [at_least(size * self._max_p, work), at_least(self._max_release + work, floor)]
        self.facts.add(
            f"work_and_floor_of_{name}",
            implies(equal(size, 0), equal(work, 0), equal(floor, 0)),
            implies(above(size, 0), *filled),
        )
        self.counts.append(size)
        return Segment(name, size, work, floor, low)

    def _node(self, time: Any, jobs: list[Any], segments: list[Segment]) -> Node:
        """The node as unknowns, with the facts that tie its extremes to these unscheduled jobs."""
        others = sum(segment.size for segment in segments)
        for field, low, high in (("r", self._min_release, self._max_release), ("p", self._min_p, self._max_p)):
            values = [getattr(job, field) for job in jobs]
            self.facts.add(f"{field}_lies_between_its_extremes", *(between(low, value, high) for value in values))
            attained = (any_of(*(equal(extreme, value) for value in values)) for extreme in (low, high))
            self.facts.add(f"some_job_has_each_extreme_{field}", any_of(above(others, 0), all_of(*attained)))
        work = sum(job.p for job in jobs) + sum(segment.work for segment in segments)
        extremes = self._min_release, self._min_p, time, self._max_release, self._max_p
        return Node._make((others + len(jobs), *extremes, work, 0, 0))

    def _after(self, time: Any, job: Any) -> Polynomial:
        return self.facts.largest((time, job.r)) + job.p

    def _through(self, segment: Segment, time: Any) -> Polynomial:
        return self.facts.largest((time + segment.work, segment.floor))

    def _change(self, segment: Segment, old: Any, new: Any, name: str) -> Polynomial:
        """An unknown for the change in the segment's total, if it may start at `new` instead of `old`.

        Idle time can only absorb a shift, so each job's shift lies between that of the start and that of the end.
        """
        change = unknown(f"{segment.name}_{name}")
        largest = self.facts.largest
        of_start = largest((new, segment.low)) - largest((old, segment.low))
        of_end = self._through(segment, new) - self._through(segment, old)
        self.facts.add(
            f"each_job_of_{segment.name}_shifts_between_its_start_and_end_when_{name}",
            implies(at_least(of_start, 0), between(segment.size * of_end, change, segment.size * of_start)),
            implies(at_least(0, of_start), between(segment.size * of_start, change, segment.size * of_end)),
        )
        return change
