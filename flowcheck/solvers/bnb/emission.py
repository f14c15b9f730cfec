"""Compiling a condition to machine code, in integers so wide that no instance within the limits can wrap them."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import LEAVES, NEVER, SIGNS, Expression, is_float, magnitude, walk
from flowcheck.rules.kinds import KINDS
from flowcheck.rules.rule import Test
from flowcheck.runtime.jit import step

RAISES = 2
INEXACT = 3  # answers besides 0 and 1
_WORD = ir.IntType(64)
_DOUBLE = ir.DoubleType()
_BIT = ir.IntType(1)


def answer_of(condition: Condition) -> Any:
    """The condition as a function for compiled code, which returns 0, 1, RAISES or INEXACT."""

    @intrinsic
    def answer(_context: Any, first: Any, second: Any, node: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def read(place: int, name: str) -> Any:
                k = KINDS[condition.kind].tuples[place]._fields.index(name)
                value = builder.extract_value(arguments[place], k)
                return context.cast(builder, value, signature.args[place][k], numba.int64)

            return _Emitter(builder, read, condition).answer()

        return numba.int64(first, second, node), emit

    return answer


def can_fail(condition: Condition) -> bool:
    """Whether the compiled condition could ever answer RAISES or INEXACT."""
    wide = max(map(magnitude, (condition.fires, condition.raises))) >= 2**63
    return condition.raises != NEVER or any(
        is_float(x) or (wide and x.op in ("//", "%")) for x in walk(condition.fires)
    )


def test_of(condition: Condition) -> Test:
    """The condition as a compiled function of the full arguments, which raises where it has no answer."""
    answer = answer_of(condition)

    def sure(first: Any, second: Any, node: Any) -> Any:
        return answer(first, second, node) == 1

    def checked(first: Any, second: Any, node: Any) -> Any:
        found = answer(first, second, node)
        if found >= RAISES:
            raise ArithmeticError
        return found == 1

    return register_jitable(forceinline=True)(checked) if can_fail(condition) else step(sure)


class _Emitter:
    """Writes a condition as LLVM code.

    Division and floats work only on machine words. Where that would change the result, the answer is INEXACT.
    """

    def __init__(self, builder: Any, read: Callable[[int, str], Any], condition: Condition) -> None:
        self._b = builder
        self._read = read
        self._condition = condition
        largest = max(map(magnitude, (condition.fires, condition.raises)))
        self._whole = ir.IntType(64 * (largest.bit_length() // 64 + 1))
        self._exact = _BIT(1)
        self._values: dict[Expression, Any] = {}

    def answer(self) -> Any:
        b = self._b
        fires = self._value(self._condition.fires)
        raises = self._value(self._condition.raises)
        return b.select(self._exact, b.select(raises, _WORD(RAISES), b.zext(fires, _WORD)), _WORD(INEXACT))

    def _value(self, expression: Expression) -> Any:
        if expression not in self._values:
            self._values[expression] = self._emit(expression)
        return self._values[expression]

    def _emit(self, expression: Expression) -> Any:
        """Emit the LLVM instructions that compute an expression, and return its value."""
        b = self._b
        (op, parts) = expression
        if op == "field":
            return b.sext(self._read(*parts), self._whole)
        if op in LEAVES:
            return (self._whole if op == "int" else _DOUBLE)(parts[0])
        values = [self._value(part) for part in parts]
        if op in ("and", "or"):
            return reduce(b.and_ if op == "and" else b.or_, values, _BIT(op == "and"))
        if is_float(expression) or any(map(is_float, parts)):
            # Python compares a whole number with a float, and divides two whole numbers, without rounding them.
            unrounded = op in SIGNS or (op == "/" and not any(map(is_float, parts)))
            return self._floating(op, *(self._as_float(value, unrounded) for value in values))
        return self._in_whole_numbers(op, values)

    def _in_whole_numbers(self, op: str, values: list[Any]) -> Any:
        """Emit one operation on whole numbers. An absolute value is the larger of a number and its negative."""
        b = self._b
        if op in ("max", "min", "abs"):
            if op == "abs":
                values.append(b.neg(values[0]))
            return reduce(lambda x, y: b.select(b.icmp_signed("<" if op == "min" else ">", x, y), x, y), values)
        if op in SIGNS:
            return b.icmp_signed(op, *values)
        if op in ("//", "%"):
            return b.sext(self._divided(*map(self._as_word, values))[op == "%"], self._whole)
        return {"+": b.add, "-": b.sub, "*": b.mul, "neg": b.neg}[op](*values)

    def _divided(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The quotient or remainder as Python gives it. The machine rounds toward 0, and Python rounds down."""
        b = self._b
        zero = _WORD(0)
        by_zero = b.icmp_signed("==", y, zero)
        divisor = b.select(by_zero, _WORD(1), y)
        rest = b.srem(x, divisor)
        off = b.and_(b.icmp_signed("!=", rest, zero), b.icmp_signed("<", b.xor(rest, divisor), zero))
        quotient = b.select(by_zero, zero, b.sub(b.sdiv(x, divisor), b.zext(off, _WORD)))
        return quotient, b.sub(x, b.mul(quotient, y))

    def _floating(self, op: str, x: Any, y: Any = None) -> Any:
        """Emit one operation on floats, and return its value."""
        b = self._b
        zero = _DOUBLE(0)
        if op in SIGNS:
            return b.fcmp_ordered(op, x, y)
        if op == "/":
            return b.select(b.fcmp_ordered("==", y, zero), zero, b.fdiv(x, y))
        if op == "floor":
            fits = b.fcmp_ordered("<", self._floating("abs", x), _DOUBLE(2.0**62))
            self._exact = b.and_(self._exact, fits)
            toward_zero = b.fptosi(b.select(fits, x, zero), _WORD)
            above = b.fcmp_ordered(">", b.sitofp(toward_zero, _DOUBLE), x)
            return b.sext(b.sub(toward_zero, b.zext(above, _WORD)), self._whole)
        if op in ("neg", "abs", "float"):
            minus = b.fsub(zero, x)
            return {"neg": minus, "abs": b.select(b.fcmp_ordered("<", x, zero), minus, x), "float": x}[op]
        return {"+": b.fadd, "-": b.fsub, "*": b.fmul}[op](x, y)

    def _as_float(self, value: Any, unrounded: bool) -> Any:
        if value.type == _DOUBLE:
            return value
        return self._b.sitofp(self._as_word(value, 2**53 if unrounded else 2**63 - 1), _DOUBLE)

    def _as_word(self, value: Any, largest: int = 2**63 - 1) -> Any:
        b = self._b
        fits = b.and_(
            b.icmp_signed("<=", value, self._whole(largest)), b.icmp_signed(">=", value, self._whole(-largest))
        )
        self._exact = b.and_(self._exact, fits)
        return b.select(fits, b.trunc(value, _WORD), _WORD(0))
