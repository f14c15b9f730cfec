"""numba functions for rules to call. They stand apart, so that each is compiled only once."""

import numba

SLACK = 4


@numba.njit
def gap(a, b):
    return a - b if a > b else 0


@numba.njit("int8(int8)")
def narrow(a):
    return a


@numba.njit(locals={"b": numba.int16})
def narrow_local(a):
    b = a
    return b


@numba.njit
def stale(a):
    """numba has frozen another SLACK than its source now reads."""
    return a + SLACK


stale(0)
SLACK = 0
