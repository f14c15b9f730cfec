"""All that differs between the kinds of rule, in one table. Other modules ask a rule's `traits`.

To add a kind:

1. Add an entry to KINDS. It says which arguments the rule gets, which prefixes could dominate the one in question, and
   how to name the dominator after a deletion.
2. Give it a decorator in `rules/rule.py`, and export that in `rules/__init__.py`.
3. Write its compiled loop in `solvers/bnb/loops.py`, and list it in `loop_of`.
4. In `_note` of `validation/hunt/audit.py`, which is compiled, write down its dominator. Now it runs and is hunted.
5. For proofs at every n, give its completion and exchanges in `proof/completions.py`, and test them against real jobs
   in tests/proof/test_completions.py. A written proof needs its lemma in `proof/written/settings.py` and `lemmas.py`,
   and its words in `phrases.py`. Coq needs the kind in `proof/coq/`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from flowcheck.rules.arguments import Job, Node, Prefix
from flowcheck.rules.timing import Jobs, Timing, parting, swapped

KindName = Literal["sibling", "swap", "reorder", "prefix", "bound"]
Orders = Callable[[Jobs], Iterable[Jobs]]


@dataclass(frozen=True)
class Kind:
    """What a kind of rule is given, what it claims, and what can be done with it."""

    argument_names: str
    # Its arguments for a prefix and a dominator. A list stands for an array.
    arguments: Callable[[Timing, Jobs, Any], tuple[Any, ...]]
    # The prefixes that could dominate one, given the other orders to try. None is no particular one.
    dominators: Callable[[Timing, Jobs, Orders], Iterable[Jobs | None]] = lambda *_: [None]
    # The dominator of a prefix that the search has deleted, from the `witness` and `other` of its Branch.
    dominator_found: Callable[[Jobs, int, Jobs], Jobs | None] = lambda *_: None

    compares: Literal["jobs", "orders"] | None = None  # Only one that compares two things can have a condition.
    tuples: tuple[Any, ...] = ()  # the types of its arguments, if it does
    favoured: int = 1  # the place of the argument that it prefers
    is_guarded: bool = False  # whether its dominator is a sibling, so that the guard bears on it
    looks_back: bool = False  # whether it moves a job into the prefix, which also covers the last position
    is_bound: bool = False  # whether it returns a number, and not True or False
    shortest_prefix: int = 1
    options: tuple[str, ...] = ("strict",)  # those of its decorator

    @property
    def noun(self) -> str:
        """What to call one of them."""
        return "bound" if self.is_bound else "rule"


def _two_siblings(timing: Timing, prefix: Jobs, dominator: Jobs) -> tuple[Any, ...]:
    node = timing.node(prefix[:-1])
    return timing.job(prefix[-1], node.time), timing.job(dominator[-1], node.time), node


def _two_swapped_jobs(timing: Timing, prefix: Jobs, dominator: Jobs) -> tuple[Any, ...]:
    """The arguments (i, j, node) of a swap rule, for a prefix and the dominator in which i and j are swapped."""
    parent = prefix[:-1]
    place = prefix.index(dominator[-1])
    time = timing.prefix(prefix[:place]).end
    i = timing.job(prefix[-1], time)
    j = timing.job(dominator[-1], time)

    between = sum(timing.copies[job] for job in parent[place + 1 :])
    shift = (timing.prefix(dominator[:-1]).cost - i.end) - (timing.prefix(parent).cost - j.end)
    return i, j, timing.node(parent)._replace(between=between, shift=shift)


def _two_orders(timing: Timing, prefix: Jobs, dominator: Jobs) -> tuple[Any, ...]:
    ours, theirs = parting(prefix, dominator)
    rank = timing.largest((0, timing.least((1, timing.numbers[ours] - timing.numbers[theirs]))))
    own = Prefix(*timing.prefix(prefix), rank)
    other = Prefix(*timing.prefix(dominator), 1 - rank)
    return own, other, timing.node(prefix)


def _whole_prefix(timing: Timing, prefix: Jobs, _: None) -> tuple[Any, ...]:
    return list(prefix), list(timing.r), list(timing.p)


def _jobs_left(timing: Timing, prefix: Jobs, _: None) -> tuple[Any, ...]:
    rest = timing.outside(prefix)
    return timing.prefix(prefix).end, [timing.r[job] for job in rest], [timing.p[job] for job in rest]


KINDS: dict[str, Kind] = {
    "sibling": Kind(
        argument_names="i, j, node",
        arguments=_two_siblings,
        dominators=lambda timing, prefix, _: ((*prefix[:-1], j) for j in timing.outside(prefix)),
        dominator_found=lambda prefix, sibling, _: (*prefix[:-1], sibling),
        compares="jobs",
        tuples=(Job, Job, Node),
        is_guarded=True,
    ),
    "swap": Kind(
        argument_names="i, j, node",
        arguments=_two_swapped_jobs,
        dominators=lambda _, prefix, __: (swapped(prefix, place) for place in reversed(range(len(prefix) - 1))),
        dominator_found=lambda prefix, place, _: swapped(prefix, place),
        compares="jobs",
        tuples=(Job, Job, Node),
        favoured=0,
        looks_back=True,
        shortest_prefix=2,
        options=("strict", "adjacent"),
    ),
    "reorder": Kind(
        argument_names="k, other, node",
        arguments=_two_orders,
        dominators=lambda _, prefix, orders: orders(prefix),
        dominator_found=lambda _, __, other: other,
        compares="orders",
        tuples=(Prefix, Prefix, Node),
        shortest_prefix=2,
        options=("strict", "against"),
    ),
    "prefix": Kind(argument_names="sequence, r, p", arguments=_whole_prefix),
    "bound": Kind(argument_names="time, r, p", arguments=_jobs_left, is_bound=True, shortest_prefix=0, options=()),
}
