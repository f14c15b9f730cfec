"""Numbers that meet the assumptions of a proof. What fails for one of them has no proof, so none is sought."""

from contextlib import suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from flowcheck.logic.expressions import LEAVES, Expression, values_of, walk
from flowcheck.proof.written.checker import Situation
from flowcheck.proof.written.settings import OWN, Setting

Mask = Any  # an array with a truth value for each sample

_DRAWN = 40_000
_KEPT = 3000


class Samples:
    """Values for all names of a setting, at which the facts of one situation hold."""

    def __init__(self, situation: Situation) -> None:
        self._setting = situation.setting
        self._values = _drawn(situation.setting)
        self.holds = cache(self._holds)
        self.within = cache(self._within)
        kept = np.flatnonzero(self._within(situation))[:_KEPT]
        self._values = {name: values[kept] for name, values in self._values.items()}
        self.holds.cache_clear()

    def _within(self, situation: Situation) -> Mask:
        """The samples at which all its facts hold."""
        return np.logical_and.reduce([self.holds(fact) for fact in situation.facts])

    def refute(self, test: Expression, situation: Situation) -> bool:
        """Whether the test fails at a sample of the situation."""
        return bool((self.within(situation) & ~self.holds(test)).any())

    def _holds(self, test: Expression) -> Mask:
        """On which of the samples the test holds."""
        everywhere = np.ones(len(next(iter(self._values.values()))), bool)
        term = self._spelled_out(test)
        arguments = [SimpleNamespace() for _ in range(OWN + 1)]
        for place, name in (part.parts for part in walk(term) if part.op == "field"):
            setattr(arguments[place], name, self._values[place, name])
        with suppress(OverflowError):
            return everywhere & values_of(term, arguments)
        return ~everywhere

    def _spelled_out(self, term: Expression) -> Expression:
        if term in self._setting.definitions:
            return self._spelled_out(self._setting.definitions[term])
        return term if term.op in LEAVES else Expression(term.op, tuple(map(self._spelled_out, term.parts)))


def _drawn(setting: Setting) -> dict[tuple[int, str], Any]:
    """Small numbers with many ties, most of which meet the plain facts. They need not come from real jobs."""
    rng = np.random.default_rng(0)
    scale = rng.choice([1, 2, 4, 10, 40], _DRAWN)

    def up_to(most: Any) -> Any:
        return rng.integers(0, most + 1, _DRAWN)

    def often_none(most: Any) -> Any:
        return up_to(most) * up_to(1)

    a, b = often_none(4), often_none(6)
    t = up_to(scale)
    r = [up_to(2 * scale), up_to(2 * scale)]
    p = [1 + up_to(scale), 1 + up_to(scale)]
    ends = [np.maximum(t, r[k]) + p[k] for k in (0, 1)]
    outside = 2 if setting.kind == "sibling" else 1
    others = {"sibling": a + b, "swap": b, "reorder": b + 1}[setting.kind]
    min_p = np.min(p[:outside], axis=0) - often_none(np.min(p[:outside], axis=0) - 1)
    max_p = np.max(p[:outside], axis=0) + often_none(scale)
    rank = up_to(1)
    node = {
        "unscheduled": others,
        "min_p": min_p,
        "max_p": max_p,
        "min_release": np.min(r[:outside], axis=0) - often_none(np.min(r[:outside], axis=0)),
        "max_release": np.max(r[:outside], axis=0) + often_none(3 * scale),
        "sum_p": sum(p[:outside]) * setting.exchanges_jobs + others * (min_p + up_to(max_p - min_p)),
        "time": ends[1] + a + often_none(a * scale),
        "shift": a * np.maximum(ends[0] - ends[1], 0) - often_none(a * abs(ends[0] - ends[1])),
    }
    values = {(2, name): value for name, value in node.items()} | {(OWN, "a"): a, (OWN, "b"): b, (OWN, "t"): t}
    for k in (0, 1):
        job = {"r": r[k], "p": p[k], "number": 2 * up_to(3) + k, "rank": rank ^ k}
        prefix = {"end": ends[k] + 1, "cost": ends[k] + 2 + up_to(4 * scale)}
        values |= {(k, name): value for name, value in (job | prefix).items()}
    return values
