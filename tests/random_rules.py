"""Seeded random rules that use much of Python, whether or not it can go into a condition."""

import random
import re

TOP = """
import functools, math, operator
from typing import NamedTuple
import numpy as np
import compiled_helpers as COMPILED

class Pair(NamedTuple):
    low: int
    high: int

LIMITS, STEPS, MEAN, TABLE = Pair(120, 640), (3, 1, 250), np.mean([60, 100]), np.array([2, 300])
WIDE, HUGE = np.int64(2**40), -(10**18)

def gap(a, b=2):
    return max(0, a - b)

class ByHigh(NamedTuple):
    low: int
    high: int

    def __lt__(self, other):
        return self.high < other.high

class Wide(Pair):
    __slots__ = ()

class Swapped(Pair):
    @property
    def low(self):
        return self[1]

def shifted_by(amount):
    def decorate(function):
        @functools.wraps(function)
        def wrapper(a, b):
            return function(a, b) + amount
        return wrapper
    return decorate

def scaled_by(factor):
    return lambda a, b=factor, *, more=1: a * b + more

padded, triple, cached = shifted_by(7)(gap), scaled_by(3), functools.cache(gap)
bound = functools.partial(gap, b=5)
disguised = shifted_by(-2)(COMPILED.gap)

def ordered(a, b):
    if a > b:
        a, b = b, a
    return a, b
"""
JOB, NODE = ("r", "p", "start", "end", "number"), ("unscheduled", "min_release", "min_p", "time", "max_p", "sum_p")
KINDS = {
    "sibling": ("i, j, node", [f"{x}.{f}" for x in "ij" for f in JOB]),
    "swap": ("i, j, node", [*(f"{x}.{f}" for x in "ij" for f in JOB), "node.between", "node.shift"]),
    "reorder": ("k, other, node", [f"{x}.{f}" for x in ("k", "other") for f in ("cost", "end", "rank")]),
}
TERMS = """
T + T; T + T; T - T; T - T; T * T; C * T; -T; abs(T); max(T, T); min(T, T, T); max([T, T]); T // T; T % T; T // C; T
** 2; T * 0.5; T * 1.05; T / 4; T / T; int(T * 0.3); math.floor(T / 3); math.ceil(T / 7); float(T); gap(T, T); gap(T);
gap(b=T, a=T); ordered(T, T)[1]; T if B else T; B + T; sum((T, T)); Pair(T, T).high; divmod(T, 3)[0]; (lambda x: x +
1)(T); max(T, 0.5); min((T, T), (T, T))[1]; int(B); STEPS[B]; padded(T, T); triple(T); triple(T, more=T);
Wide(T, T).low; COMPILED.gap(T, T); disguised(T, T)
"""
ODD_TERMS = """
~T; T & 7; T >> 1; T << 2; T ^ T; T ** -1; 2 ** (T % 5); np.maximum(T, T); np.int32(T); T * WIDE; T + MEAN; TABLE[1] *
T; operator.sub(T, T); operator.invert(T); round(T / 2); np.array([T, T]).sum(); hash(T); T.real; +T; Swapped(T, T).low;
cached(T, T); bound(T); COMPILED.narrow(T); COMPILED.narrow_local(T); COMPILED.stale(T)
"""
TESTS = """
T < T; T <= T; T > T; T >= T; T == T; T != T; T < T; T >= C; T < T <= T; (T, T) < (T, T); (T, T) >= (T, T); B and B; B
and B; B or B; B or B; not B; B & B; B | B; B ^ B; B == B; B if B else B; T in (T, C); bool(T); any([B, B]); all((B,
B)); T < math.inf
"""
ODD_TESTS = """
T is T; T is not T; bool(~B); operator.is_(T, T); operator.not_(B); np.bool_(B); bool(~(T > MEAN)); isinstance(T,
int); type(T) == int; B is True; any(x > T for x in STEPS); math.isclose(T, T); T in {1, 300};
ByHigh(T, T) < ByHigh(T, T); ByHigh(T, T) < ByHigh(T, T)
"""
BODIES = [
    "return B",
    "return B",
    "x = T\n    return x < T and B",
    "if B:\n        return B\n    return B",
    "x = T\n    if B:\n        x += T\n    return x >= T",
    "x = 0\n    for step in STEPS:\n        x += step * T\n    return x > T",
    "a, b = ordered(T, T)\n    return b - a <= T or B",
]
CONSTANTS = ["0", "1", "2", "3", "80", "400", "777", "LIMITS.low", "LIMITS.high", "10**12", "2**62", "HUGE", "3**50"]


def random_rule(seed):
    """The decorator, the arguments and the body."""
    rng = random.Random(seed)
    kind = rng.choice(list(KINDS))
    arguments, names = KINDS[kind]
    names = [*names, *(f"node.{name}" for name in NODE)]

    def filled(template, depth):
        return re.sub(r"\b[TBC]\b", lambda slot: f"({part(slot[0], depth)})", template)

    def part(slot, depth):
        if slot == "C" or (slot == "T" and (depth <= 0 or rng.random() < 0.4)):
            return rng.choice(CONSTANTS if slot == "C" or rng.random() < 0.15 else names)
        usual, odd = (TERMS, ODD_TERMS) if slot == "T" else (TESTS, ODD_TESTS)
        templates = " ".join((odd if rng.random() < 0.04 else usual).split()).split("; ")
        return filled(rng.choice(templates[:6] if depth <= 0 else templates), depth - 1)

    return kind, arguments, filled(rng.choice(BODIES), 2)
