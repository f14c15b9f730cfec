"""The figures that a user's solver gives of its own run, put under the names that those of `bnb` have."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flowcheck.problem.instance import Ticks
from flowcheck.problem.result import OTHER_COUNTS, WALL_SECONDS, Answer
from flowcheck.runtime.errors import quoted
from flowcheck.solvers.child.calling import Unusable, exact_number, rounding_of, whole_number

_NAME = re.compile(r"\w[\w.+-]{0,59}")
_MOST_STATS = 100
_LARGEST = 10**30
_DELETED = "deleted_"
_COUNTS_OF_BNB = {"nodes": "generated", "bounded": "bounded", "updates": "updates"}


def take_stats(answer: Answer, given: Any, times: Ticks, our_seconds: float) -> float:
    """Add the solver's figures to the answer's, and return the seconds that count: its own, if it gives them."""
    if not isinstance(given, Mapping) or len(given) > _MOST_STATS:
        raise Unusable(f"gave {quoted(given)} as its stats, where up to {_MOST_STATS} names with numbers belong")
    seconds = our_seconds
    stats: dict[str, Any] = {}
    for name, number in given.items():
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise Unusable(f"gave a stat the name {quoted(name)}; use one word of up to 60 letters, digits and _")
        exact = exact_number(number, f"stat {name}")
        if abs(exact) > _LARGEST:
            raise Unusable(f"gave {quoted(number)} as its stat {name}, which is too large")

        if name == "seconds":
            seconds = _own_seconds(number, our_seconds)
            stats[WALL_SECONDS] = our_seconds
        elif name == "root_bound":
            stats[name] = float(_root_bound(number, answer.value) / 10**times.decimals)
        elif name in _COUNTS_OF_BNB:
            stats[_COUNTS_OF_BNB[name]] = _count(number, name)
        elif name.startswith(_DELETED) and name != _DELETED:
            stats.setdefault("dominated", {})[name.removeprefix(_DELETED)] = _count(number, name)
        else:
            stats.setdefault(OTHER_COUNTS, {})[name] = int(exact) if exact.denominator == 1 else float(exact)
    answer.stats |= stats
    return seconds


def _count(number: Any, name: str) -> int:
    count = whole_number(number, f"stat {name}")
    if count < 0:
        raise Unusable(f"gave {count} as its stat {name}, but a count is not negative")
    return count


def _own_seconds(number: Any, ours: float) -> float:
    """The solver's own time. One that was rounded to 0 counts as the most that it can have been."""
    own = exact_number(number, "stat seconds")
    if own < 0 or own - rounding_of(number) > ours:
        raise Unusable(
            f"gave {number} as its seconds, but it ran for {ours:.3g} s in all; give the elapsed time, in seconds"
        )
    return min(ours, float(own or rounding_of(number)))


def _root_bound(number: Any, value: int | None) -> Fraction:
    bound = exact_number(number, "stat root_bound")
    if value is not None and bound - rounding_of(number) > value:
        raise Unusable(f"gave {number} as its root_bound, which is above its own value, {value}")
    return bound if value is None else min(bound, Fraction(value))
