"""Posting through start times, on any model: a literal for each pair of jobs, and a circuit for the neighbours."""

from collections.abc import Sequence
from functools import cache, partial, reduce
from itertools import combinations, groupby, product
from typing import Any

import numpy as np

from flowcheck.logic.conditions import Condition
from flowcheck.solvers.cpsat.posting.firing import Firing, FreeTimes, firings, is_simple, spared
from flowcheck.solvers.cpsat.posting.terms import Ranged, Terms, Truth, denied, ranged

_MOST_VALUES = 10**8


Pair = tuple[int, int]


class PairPosting:
    """Posts rules on any model that has start variables, through a literal for each pair of jobs.

    It also makes each job start as early as it can. Otherwise the solver would wait, and a false rule not fire.
    """

    def __init__(self, terms: Terms, r: list[int], p: list[int], starts: list[Any]) -> None:
        self._terms = terms
        self._r = r
        self._p = p
        self._jobs = range(len(p))
        self._free = FreeTimes(r, p)

        horizon = max(r) + sum(p)
        self._time = [self._free.variable(terms, f"free_for_{j + 1}", horizon - p[j]) for j in self._jobs]
        self._start = [Ranged(starts[j], r[j], horizon - p[j]) for j in self._jobs]
        self._before: dict[Pair, Truth] = {}  # i runs at some time before j
        self._next: dict[Pair, Truth] = {}  # j directly follows i
        self._link_jobs(terms.model, starts)

        # Each of these makes variables, and so must run only once for the same arguments.
        self._node = cache(self._node_field)
        self._start_at = cache(self._start_in_place)
        self._floor = cache(self._floor_of)
        self._left = cache(self._jobs_left)
        self._reaches = cache(self._has_position_from)

    def _link_jobs(self, model: Any, starts: list[Any]) -> None:
        """Add the literals that say which job follows which, as a circuit from a node 0 through all jobs and back."""
        for i, j in combinations(self._jobs, 2):
            self._before[i, j] = model.new_bool_var(f"job_{i + 1}_before_{j + 1}")
            self._before[j, i] = ~self._before[i, j]

        arcs = []
        for (i, j), before in self._before.items():
            follows = model.new_bool_var(f"job_{i + 1}_then_{j + 1}")
            self._next[i, j] = follows
            model.add(starts[j] >= starts[i] + self._p[i]).only_enforce_if(before)
            model.add(self._time[j].term == starts[i] + self._p[i]).only_enforce_if(follows)
            model.add_implication(follows, before)
            arcs.append((i + 1, j + 1, follows))

        for j in self._jobs:
            first = model.new_bool_var(f"job_{j + 1}_first")
            last = model.new_bool_var(f"job_{j + 1}_last")
            model.add(self._time[j].term == 0).only_enforce_if(first)
            model.add_max_equality(starts[j], [self._time[j].term, self._r[j]])
            arcs += [(0, j + 1, first), (j + 1, 0, last)]
        model.add_circuit(arcs)

    def post(self, conditions: Sequence[Condition]) -> None:
        """Forbid each pair of jobs wherever a rule fires on it."""
        r = self._r
        p = self._p
        few = len(p) ** 3 * len(self._free) < _MOST_VALUES
        simple = [each for each in conditions if few and is_simple(each, r, p)]
        for firing, first in product(firings(simple, r, p), self._jobs):
            self._post_by_time(firing, first)
        for condition, (first, second) in product((x for x in conditions if x not in simple), self._before):
            guard = (self._next if condition.adjacent else self._before)[first, second]
            self._terms.forbid(condition.fires, guard, partial(self._read, condition, first, second))

    def _post_by_time(self, firing: Firing, first: int) -> None:
        """Post a simple rule: one constraint for each later job and run of positions with the same firing times."""
        others = np.delete(self._jobs, first)
        times = self._free.between(0, self._time[first].high)
        tables = [firing.table(first, position, others, times) for position in self._jobs[:-1]]
        for row, second in enumerate(others.tolist()):
            guard = (self._next if firing.adjacent else self._before)[first, second]
            position = 0
            for _, same in groupby((table[row] for table in tables), key=np.ndarray.tobytes):
                fired, *more = same
                start = position
                position = position + 1 + len(more)
                if fired.any():
                    given = [guard, self._reaches(first, start)]
                    if position < len(tables):
                        given.append(denied(self._reaches(first, position)))
                    allowed = self._terms.model.add_linear_expression_in_domain(
                        self._time[first].term, spared(fired, times)
                    )
                    allowed.only_enforce_if(given)

    def _has_position_from(self, job: int, position: int) -> Truth:
        return self._terms.compared("<=", self._left(job).plus(position - len(self._p))) if position else True

    def _jobs_left(self, job: int) -> Ranged:
        left = self._terms.variable(f"jobs_from_{job + 1}_on", 1, len(self._p))
        self._terms.model.add(left.term == self._node(job, "unscheduled").term)
        return left

    def _read(self, condition: Condition, first: int, second: int, place: int, name: str) -> Ranged | int:
        """The term for one field of a rule.

        Both jobs are seen in the place of the earlier, and the node is the one before i.
        """
        i, j = (second, first) if condition.traits.looks_back else (first, second)
        if place < 2:
            job = (i, j)[place]
            if name in ("start", "end"):
                return self._start_at(job, first).plus(self._p[job] if name == "end" else 0)
            return {"r": self._r[job], "p": self._p[job], "number": job}[name]
        if name not in ("between", "shift"):
            return self._node(i, name)
        if condition.adjacent:
            return 0
        if name == "shift":
            return self._shift(i, j)
        return self._node(j, "unscheduled").plus(self._node(i, "unscheduled"), -1).plus(-1)

    def _start_in_place(self, job: int, of: int) -> Ranged:
        return self._start[job] if job == of else self._terms.extreme("max", [self._time[of], self._r[job]])

    def _node_field(self, i: int, name: str) -> Ranged:
        """A field of the node at which job i is chosen, in terms of the model's variables."""
        if name == "time":
            return self._time[i]
        times = self._r if name.endswith("release") else self._p
        values = [1] * len(times) if name == "unscheduled" else times
        later = {j: Ranged(self._before[i, j], 0, 1) for j in self._jobs if j != i}
        own = ranged(values[i])
        if name in ("unscheduled", "sum_p"):
            return reduce(Ranged.plus, (truth.times(values[j]) for j, truth in later.items()), own)
        return self._terms.extreme(name[:3], [own, *(own.plus(x, values[j] - values[i]) for j, x in later.items())])

    def _shift(self, i: int, j: int) -> Ranged:
        """The field `shift`: by how much the total of the jobs between j and i changes if i takes j's place."""
        total = ranged(0)
        base = self._start_at(i, j).plus(self._p[i] - self._p[j])
        for m in self._jobs:
            if m not in (i, j):
                change = self._change_of(m, j, base)
                is_between = self._terms.all_of([self._before[j, m], self._before[m, i]])
                total = total.plus(self._terms.where(is_between, change))
        return total

    def _change_of(self, m: int, j: int, base: Ranged) -> Ranged:
        """By how much a job m behind j's place moves, if the work from that place on is counted from the time `base`.

        Both terms of the maximum are the end of m plus all work behind it: the first if the machine is never idle up to
        m, and the second if it last waits for a release.
        """
        with_later_work = self._terms.extreme("max", [base.plus(self._node(j, "sum_p")), self._floor(j, m)])
        new_start = with_later_work.plus(self._node(m, "sum_p"), -1)
        return new_start.plus(self._start[m], -1)

    def _floor_of(self, j: int, m: int) -> Ranged:
        """The greatest release date plus remaining work, among the jobs after j up to m."""
        terms = self._terms
        others = (k for k in self._jobs if k != j)
        inside = {k: terms.all_of([self._before[j, k], k == m or self._before[k, m]]) for k in others}
        return terms.extreme(
            "max", (terms.where(x, self._node(k, "sum_p").plus(self._r[k])) for k, x in inside.items())
        )
