"""What each table and timing figure of the paper runs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from flowcheck.problem.generators import SPREADS


class Contender(NamedTuple):
    """One rule set of an experiment, with its settings."""

    rules: str
    settings: dict[str, Any] = {}  # noqa: RUF012 (never changed)


class Part(NamedTuple):
    """A grid of instances, and the contenders that run on it."""

    jobs: tuple[int, ...]
    spreads: tuple[float, ...]
    variants: tuple[Contender, ...]


class Size(NamedTuple):
    """How much of an experiment is run."""

    instances: int
    time_limit: float
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Preset:
    """One table or figure of the paper, at a quick size and at the paper's."""

    title: str
    quick: Size
    full: Size
    varies: str | None = None  # the setting on a figure's x axis


def _sets(*rule_sets: str) -> tuple[Contender, ...]:
    return tuple(map(Contender, rule_sets))


def _table(title: str, count: int, *parts: Part, full_count: int = 100, time_limit: float = 20) -> Preset:
    """The preset of one of the paper's tables.

    The paper asks every rule before the bound. That leaves the search as it is, but credits more deletions to the
    rules.
    """
    early = {"rules_before_bound": True}
    parts = tuple(
        Part(*part[:2], tuple(Contender(rules, more | early) for rules, more in part.variants)) for part in parts
    )
    return Preset(title, Size(count, time_limit, parts), Size(full_count, 1800, parts))


def _figure(title: str, varies: str, count: int, **fixed: Any) -> Preset:
    def parts(steps: int, spreads: tuple[float, ...]) -> tuple[Part, ...]:
        variants = tuple(Contender("A,F,1,2,8", fixed | {varies: k / steps}) for k in range(steps + 1))
        return (Part((50,), spreads, variants),)

    return Preset(title, Size(count, 20, parts(4, SPREADS[:6])), Size(100, 1800, parts(20, SPREADS)), varies)


_HARD = (0.6, 0.8, 1.0, 1.25)
_ILLEGAL = "A,F,1,2,3,4"
_LADDER = ("A", "A,F", "A,F,1,2", "A,F,1,2,6,7")

PRESETS = {
    "table1": _table(
        "Rules 3 and 4 against their strict forms", 100, Part((50,), SPREADS, _sets(_LADDER[3], _ILLEGAL))
    ),
    "table2": _table(
        "Wrong values of A,F,1,2,3,4, with the heuristics and without",
        30,
        Part((30, 40, 50), SPREADS, (Contender(_ILLEGAL), Contender(_ILLEGAL, {"heuristics": "off"}))),
    ),
    "table3": _table(
        "What A, F, 1, 2, 6 and 7 each add",
        20,
        Part((40,), _HARD, _sets(*_LADDER)),
        Part((50,), _HARD, _sets(*_LADDER[1:])),
    ),
    "table4": _table(
        "What 9 and 10 add",
        30,
        Part((50,), _HARD, _sets("A,F,1,2", "A,F,1,2,9", "A,F,1,2,10", "A,F,1,2,6,7,9", "A,F,1,2,6,7,10")),
    ),
    "table5": _table("What 8 adds, at depth 0.5", 100, Part((50,), SPREADS, _sets("A,F,1,2", "A,F,1,2,8"))),
    "table6": _table(
        "60 to 90 jobs", 5, Part((60, 70, 80, 90), SPREADS, _sets("A,F,1,2,8")), full_count=50, time_limit=3
    ),
    "table7": _table(
        "100 to 120 jobs", 2, Part((100, 110, 120), SPREADS, _sets("A,F,1,2,8")), full_count=50, time_limit=2
    ),
    "figure7": _figure("Time of A,F,1,2,8 against the depth parameter of rule 8", "depth", 30),
    "figure8": _figure(
        "Time against the depth to which the heuristics run", "heuristics_depth", 20, heuristics="nodes"
    ),
}
