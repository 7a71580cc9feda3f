"""The operators of the Open-PSA format's expressions, which give the probabilities of basic events."""

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Context, Decimal, localcontext
from functools import partial, reduce
from typing import Any

MANY = math.inf
UNDEFINED = Decimal("NaN")
# So many digits leave 1 - exp(-x) those of a float for any x above 1e-80, however a file spells it.
DIGITS = Context(prec=100, Emin=-9999, Emax=9999)


def _exponential(rate: Decimal, time: Decimal) -> Decimal:
    return 1 - (-rate * time).exp() if min(rate, time) >= 0 else UNDEFINED


def _repairable(on_demand: Decimal, rate: Decimal, repair_rate: Decimal, time: Decimal) -> Decimal:
    """It moves from the chance of failing on demand towards the steady state."""
    if min(on_demand, 1 - on_demand, rate, repair_rate) < 0:
        return UNDEFINED
    moved = _exponential(rate + repair_rate, time)
    return on_demand * (1 - moved) + (rate / (rate + repair_rate) * moved if moved else 0)


def _weibull(scale: Decimal, shape: Decimal, start: Decimal, time: Decimal) -> Decimal:
    return 1 - (-((max(time - start, Decimal(0)) / scale) ** shape)).exp() if min(scale, shape) > 0 else UNDEFINED


def _periodic_test(rate: Decimal, interval: Decimal, first_test: Decimal, time: Decimal) -> Decimal:
    """Tests and repairs take no time. At the moment of a test, the value is that just before it."""
    if interval <= 0 or first_test < 0:
        return UNDEFINED
    return _exponential(rate, time if time <= first_test else (time - first_test) % interval or interval)


def _folded(function: Callable[[Any, Any], Any], *values: Decimal) -> Any:
    return reduce(function, values)


_FOLDED: dict[str, Any] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "min": min,
    "max": max,
}
_BINARY = {"df": operator.ne, "leq": operator.le, "geq": operator.ge}
_BINARY |= {name: getattr(operator, name) for name in ("mod", "pow", "eq", "lt", "gt")}
_UNARY: dict[str, Any] = {"neg": operator.neg, "abs": abs, "not": operator.not_, "log": Decimal.ln}
_UNARY |= {name: getattr(Decimal, name) for name in ("exp", "log10", "sqrt")}
_UNARY |= {name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")}
_UNARY |= {"ceil": math.ceil, "floor": math.floor}

# Each with the least and the most arguments that it takes. A random deviate stands for its mean.
OPERATORS: dict[str, tuple[int, float, Callable[..., Any]]] = {
    "exponential": (2, 2, _exponential),
    "GLM": (4, 4, _repairable),
    "Weibull": (4, 4, _weibull),
    "periodic-test": (4, 4, _periodic_test),
    "uniform-deviate": (2, 2, lambda low, high: (low + high) / 2),
    "normal-deviate": (2, 2, lambda mean, _: mean),
    "lognormal-deviate": (3, 3, lambda mean, *_: mean),
    "gamma-deviate": (2, 2, operator.mul),
    "beta-deviate": (2, 2, lambda alpha, beta: alpha / (alpha + beta)),
    "pi": (0, 0, lambda: math.pi),
    "mean": (1, MANY, lambda *values: sum(values) / len(values)),
    "and": (1, MANY, lambda *values: all(values)),
    "or": (1, MANY, lambda *values: any(values)),
    "ite": (3, 3, lambda condition, then, otherwise: then if condition else otherwise),
    **{name: (1, MANY, partial(_folded, function)) for name, function in _FOLDED.items()},
    **{name: (2, 2, function) for name, function in _BINARY.items()},
    **{name: (1, 1, function) for name, function in _UNARY.items()},
}


def apply(name: str, values: Sequence[Decimal]) -> Decimal:
    """The operator's value, or UNDEFINED. That does no harm in the branch of an `ite` that is not taken."""
    if any(value.is_nan() for value in (values[:1] if name == "ite" else values)):
        return UNDEFINED
    try:
        with localcontext(DIGITS):
            value = Decimal(OPERATORS[name][2](*values))
    except (ArithmeticError, ValueError):
        return UNDEFINED
    return value if value.is_finite() else UNDEFINED
