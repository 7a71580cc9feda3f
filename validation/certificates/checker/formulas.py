"""Encloses a formula, and its first two derivatives in r, by interval arithmetic.

An interval is a pair of exact ends. Arb computes at the ends, in balls that are guaranteed to hold the true values, and
a comparison of balls is true only if it is certain. What may be undefined raises ArithmeticError. The exception is a
root, which is enclosed where its argument is not negative: elsewhere there is no design to cover.
"""

import ast
import functools
import math
import operator
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint
from flint import arb, ctx

from validation.certificates.checker.common import CALL_STEPS, require, spend

Span = tuple[arb, arb]
Expansion = list[Span]  # A value alone, which is a constant, or a value with its first and second derivative.

_OPERAND = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|[^\W\d][\w.]*")
# Arb has one precision for the whole process. Whoever sets it, here or in the solver, holds this lock meanwhile.
_lock = vars(flint).setdefault("_precision_lock", threading.RLock())
_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_DIGITS, _MOST_BITS, _MOST_FACTORS = 25, 4096, 10_000


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _lock, ctx.workprec(bits):
        yield


def span(*numbers: Any) -> Span:
    """The interval around some balls or decimals."""
    balls = [number if isinstance(number, arb) else arb(str(number)) for number in numbers]
    if not all(ball.is_finite() for ball in balls):
        raise ArithmeticError("a formula has no finite value")
    return min(ball.lower() for ball in balls), max(ball.upper() for ball in balls)


ZERO, ONE, TWO, MINUS_ONE, MINUS_TWO, HALF = map(span, (0, 1, 2, -1, -2, 0.5))


def ball(number: int | Decimal | Fraction) -> arb:
    numerator, denominator = number.as_integer_ratio()
    return arb(numerator) / denominator


def add_multiple(x: Expansion, factor: int | Fraction, y: Expansion) -> Expansion:
    spend(10 * len(y) * CALL_STEPS, "evaluating the formulas")
    y = _product([span(ball(factor))], y)
    return [_sum(*pair) for pair in zip(_padded(x, y), _padded(y, x), strict=True)]


def enclose(text: str, names: Mapping[str, Expansion]) -> Expansion:
    """The formula's value, and its derivatives if one of the names that it uses has any."""
    spend((3 * len(text) * ctx.prec / 256 + len(names)) * CALL_STEPS, "evaluating the formulas")
    tree, operands = _parsed(text)

    def walk(node: ast.expr) -> Expansion:
        match node:
            case ast.Constant(int(index)):
                leaf = operands[index]
                return [span(leaf)] if isinstance(leaf, Decimal) else names[leaf]
            case ast.UnaryOp(sign, operand):
                return _product([MINUS_ONE if isinstance(sign, ast.USub) else ONE], walk(operand))
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                return add_multiple(walk(left), -1 if isinstance(sign, ast.Sub) else 1, walk(right))
            case ast.BinOp(left, ast.Mult(), right):
                return _product(walk(left), walk(right))
            case ast.BinOp(left, ast.Div(), right):
                return _product(walk(left), _raised(walk(right), [MINUS_ONE]))
            case ast.BinOp(left, ast.Pow(), right):
                return _raised(walk(left), walk(right))
            case ast.Call(ast.Name("sqrt"), [argument]):
                return _raised(walk(argument), [HALF])
            case ast.Call(ast.Name("exp" | "ln" as function), [argument]):
                return (_exp if function == "exp" else _ln)(walk(argument))
        raise ValueError("a formula is outside the grammar")

    return walk(tree)


class _Inexact(Exception):
    """A step of a formula gives no fraction of up to _MOST_BITS bits."""


def value_of(text: str, names: Mapping[str, Any]) -> Fraction:
    """The value of a part's formula in a system. It is defined as exact if every step is, and else as rounded, so that
    it keeps _DIGITS digits of its distance from the nearer of 0 and 1, but none beyond 1e-400."""
    with suppress(_Inexact):
        return Fraction(_computed(text, names, Fraction))
    for bits in (256, _MOST_BITS):
        with precision(bits), suppress(ArithmeticError):  # More bits may tell a divisor from 0.
            found = _computed(text, names, ball)
            unit = max(min(found.abs_lower(), (1 - found).abs_lower()) / 10**_DIGITS, arb("1e-400").mid())
            if found.rad() < unit / 2000 and abs(found) < 1e101:
                mantissa, exponent = map(int, found.lower().man_exp() if abs(found) > unit / 1000 else (0, 0))
                return round(mantissa * Fraction(2) ** exponent, math.ceil(-float(unit.log()) / math.log(10)))
    raise ArithmeticError("a formula has no value")


def _computed(text: str, names: Mapping[str, Any], number: Callable[[Any], Any]) -> Any:
    """In fractions or in balls, whichever `number` makes."""
    spend(len(text) * CALL_STEPS, "evaluating the formulas")
    (tree, operands), is_exact = _parsed(text), number is Fraction

    def whole(x: Any) -> int:
        found = x if is_exact else x.unique_fmpz() if x.rad() < 5e-21 else None
        if found is None or found != int(found):
            raise ArithmeticError("a formula lacks a whole number")
        return int(found)

    def combined(sign: Any, x: Any, y: Any) -> Any:
        if not is_exact:
            return arb.union(*_power(span(x), span(y))) if sign is ast.Pow else _ARITHMETIC[sign](x, y)
        if sign is ast.Pow and (y.denominator > 1 or (_bits(x) - 1) * abs(y) > _MOST_BITS):
            raise _Inexact
        spend((_bits(x) + _bits(y)) ** 2 // 200 + 100 * _bits(y), "evaluating the formulas")
        if _bits(result := _ARITHMETIC.get(sign, operator.pow)(x, y)) > _MOST_BITS:
            raise _Inexact
        return result

    def walk(node: ast.expr, scope: Mapping[Any, Any]) -> Any:
        spend(CALL_STEPS * (2 if is_exact else 5 + ctx.prec**2 / 20_000), "evaluating the formulas")
        match node:
            case ast.Constant(int(index)):
                return number(leaf if isinstance(leaf := operands[index], Decimal) else scope[leaf])
            case ast.UnaryOp(sign, operand):
                return walk(operand, scope) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, sign, right):
                return combined(type(sign), walk(left, scope), walk(right, scope))
            case ast.Call(ast.Name(function), [argument]):
                if is_exact:
                    raise _Inexact
                x = walk(argument, scope)
                return x.exp() if function == "exp" else x.log() if function == "ln" else combined(ast.Pow, x, HALF[0])
            case ast.Call(ast.Constant(int(name)), [ast.Constant(int(index)), *rest]) if operands[name] == "sum":
                indices = range(whole(walk(rest[0], scope)), whole(walk(rest[1], scope)) + 1)
                spend(len(indices) * (CALL_STEPS + 50 * len(scope)), "evaluating the formulas")
                terms = (walk(rest[2], {**scope, operands[index]: each}) for each in indices)
                return functools.reduce(functools.partial(combined, ast.Add), terms, number(0))
            case ast.Call(ast.Constant(int(name)), arguments):
                xs = [walk(argument, scope) for argument in arguments]
                if (word := str(operands[name])) in ("min", "max"):
                    return functools.reduce({"min": min, "max": max}[word] if is_exact else getattr(arb, word), xs)
                if word == "abs":
                    return abs(xs[0])
                require(0 <= (n := whole(xs[0])) <= _MOST_FACTORS, "a formula has too many factors")
                spend(n**2, "evaluating the formulas")
                k = None if word == "factorial" else whole(xs[1])
                return number(math.factorial(n) if k is None else math.comb(n, k) if k >= 0 else 0)
        raise ValueError("a formula is outside the grammar")

    return walk(tree, names)


def _bits(x: Fraction) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


@functools.lru_cache(maxsize=1024)
def _parsed(text: str) -> tuple[ast.expr, list[Decimal | str]]:
    """Python's parser gives the tree, which is never run. Each number and name stands in it as an index into a list."""
    operands: list[Decimal | str] = []

    def index(match: re.Match[str]) -> str:
        operands.append(Decimal(match[0]) if match["number"] else match[0])
        return match[0] if match[0] in ("exp", "ln", "sqrt") else str(len(operands) - 1)

    plain = _OPERAND.sub(index, text.translate(str.maketrans("−–×·", "--**"))).replace("^", "**")
    return ast.parse(" ".join(plain.split()), mode="eval").body, operands


def _sum(*terms: Span) -> Span:
    return span(sum((term[0] for term in terms), arb(0)), sum((term[1] for term in terms), arb(0)))


def _times(*factors: Span) -> Span:
    return functools.reduce(lambda x, y: span(*(a * b for a in x for b in y)), factors)


def _power(x: Span, y: Span) -> Span:
    """A power is monotone in each argument, except that a whole one may turn or have its pole at 0."""
    if y[0] == y[1] and y[0].is_integer():
        return span(*(base ** y[0] for base in (*x, *[arb(0)] * (x[0] < 0 < x[1]))))
    if x[1] < 0 or (x[0] <= 0 and y[0] <= 0):
        raise ArithmeticError("a power may be undefined")
    return span(*(base**exponent if base > 0 else arb(0) for base in x for exponent in y))


def _padded(x: Expansion, other: Expansion) -> Expansion:
    return x + [ZERO] * (len(other) - len(x))


def _product(x: Expansion, y: Expansion) -> Expansion:
    if len(x) == 1 or len(y) == 1:
        return [_times(a, b) for a in x for b in y]
    slope = _sum(_times(x[1], y[0]), _times(x[0], y[1]))
    return [_times(x[0], y[0]), slope, _sum(_times(x[2], y[0]), _times(TWO, x[1], y[1]), _times(x[0], y[2]))]


def _chain(x: Expansion, value: Span, slope: Span, curvature: Span) -> Expansion:
    """A function of x, from that function's own value and derivatives."""
    return [value, _times(slope, x[1]), _sum(_times(curvature, _power(x[1], TWO)), _times(slope, x[2]))]


def _exp(x: Expansion) -> Expansion:
    value = span(x[0][0].exp(), x[0][1].exp())
    return [value] if len(x) == 1 else _chain(x, value, value, value)


def _ln(x: Expansion) -> Expansion:
    value = span(x[0][0].log(), x[0][1].log())
    if len(x) == 1:
        return [value]
    return _chain(x, value, _power(x[0], MINUS_ONE), _times(MINUS_ONE, _power(x[0], MINUS_TWO)))


def _raised(x: Expansion, y: Expansion) -> Expansion:
    if len(y) > 1:
        return _exp(_product(y, _ln(x)))
    base, (exponent,) = x[0], y
    if len(x) == 1 or exponent == ZERO:
        return [_power(base, exponent)]
    if exponent == ONE:
        return x
    if base[0] < 0 and not (exponent[0] == exponent[1] and exponent[0].is_integer()):
        raise ArithmeticError("a root may have no derivative")
    less = _sum(exponent, MINUS_ONE)
    slope, curvature = _power(base, less), _power(base, _sum(exponent, MINUS_TWO))
    return _chain(x, _power(base, exponent), _times(exponent, slope), _times(exponent, less, curvature))
