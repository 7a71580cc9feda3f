"""Encloses a formula, and its first two derivatives in r, by interval arithmetic.

An interval is a pair of exact ends. Arb computes at the ends, in balls that are guaranteed to hold the true values, and
a comparison of balls is true only if it is certain. What may be undefined raises ArithmeticError. The exception is a
root, which is enclosed where its argument is not negative: elsewhere there is no design to cover.
"""

import ast
import functools
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint
from flint import arb, ctx

from validation.certificates.checker.common import CALL_STEPS, spend

Span = tuple[arb, arb]
Expansion = list[Span]  # A value alone, which is a constant, or a value with its first and second derivative.

_OPERAND = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|[^\W\d][\w.]*")
# Arb has one precision for the whole process. Whoever sets it, here or in the solver, holds this lock meanwhile.
_lock = vars(flint).setdefault("_precision_lock", threading.RLock())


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
