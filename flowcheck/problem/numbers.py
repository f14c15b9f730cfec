"""Times as exact numbers: an int, or a Decimal where there is a fraction."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from flowcheck.problem.limits import MAX_DECIMALS, MAX_TOTAL
from flowcheck.runtime.errors import InputError, quoted

Time = int | Decimal

_ROUNDING = Fraction(1, 10**6)  # what a solver in floats may be off by


class TooManyDecimals(InputError):
    """A number that could be used if it were rounded."""


def exact(value: object) -> Time:
    """The number that `value` prints as, so that 3.0 is 3 and 0.1 is one tenth."""
    if type(value) is int and abs(value) <= MAX_TOTAL:
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or hasattr(value, "total_seconds"):
        raise InputError(f"is {quoted(value)}, which is not a number")
    try:
        number = Decimal(int(value)) if isinstance(value, Integral) else Decimal(str(value))
    except (ArithmeticError, TypeError):
        raise InputError(f"is {quoted(value)}, which is not a whole or decimal number") from None
    if not number.is_finite():
        raise InputError(f"is {quoted(value)}, which is not a finite number")
    if number.copy_abs() > MAX_TOTAL:
        raise InputError(f"is {quoted(value)}, too large to stay exact; use a coarser unit of time")
    places = decimal_places(number)
    if places > MAX_DECIMALS:
        raise TooManyDecimals(
            f"is {quoted(value)}, with more than {MAX_DECIMALS} decimals; flowcheck never rounds unasked, so round it"
        )
    return number if places else int(number)


def decimal_places(number: Time) -> int:
    """How many digits after the point it needs."""
    if isinstance(number, int) or not number:
        return 0
    _, digits, exponent = number.as_tuple()
    trailing_zeros = len(digits) - len(bytes(digits).rstrip(b"\0"))
    return max(0, -int(exponent) - trailing_zeros)


def to_ticks(number: Time, decimals: int) -> int:
    """The number in units of 10**-decimals."""
    numerator, denominator = number.as_integer_ratio()
    return numerator * 10**decimals // denominator


def from_ticks(ticks: int, decimals: int) -> Time:
    """The number that is so many units of 10**-decimals, without trailing zeros."""
    while decimals and ticks % 10 == 0:
        ticks = ticks // 10
        decimals = decimals - 1
    return Decimal(f"{ticks}e-{decimals}") if decimals else ticks


def plain(number: Time) -> str:
    """The number in plain digits, where str() would give a Decimal an exponent."""
    return format(number, "f") if isinstance(number, Decimal) else str(number)


def nearly_whole(number: Fraction, noise: Fraction = _ROUNDING) -> int | None:
    """The whole number that a solver in floats means, if one is within the noise."""
    return round(number) if abs(number - round(number)) <= noise else None


def whole_bound_at(number: Fraction) -> int:
    """The whole number that a solver's lower bound implies. Every total is whole, so it rounds up, apart from noise."""
    return math.ceil(number - _ROUNDING)
