"""Reliability-redundancy allocation: the chances in exact rationals, and the formulas in long decimals.

The formulas are parsed by Python's own parser, whose tree is walked and never run, so that the precedence of the
operators is checked too.
"""

import ast
import decimal
import operator
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits
from mpmodels.kinds.reliability_redundancy.problem import ReliabilityRedundancyProblem
from validation.reference import Infeasible, Marginal, Unaffordable
from validation.reference.structure import system_chance

MOST_DIGITS = 100_000  # In the subsystems' chances together.

_OPERAND = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|[^\W\d][\w.]*")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_FUNCTIONS = {"exp": Decimal.exp, "ln": Decimal.ln, "sqrt": Decimal.sqrt}


def evaluate(problem: ReliabilityRedundancyProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    chosen = {name: (choice["count"], Decimal(repr(choice["reliability"]))) for name, choice in design.items()}
    for subsystem in problem.subsystems:
        count, reliability = chosen[subsystem.id]
        low, high = subsystem.reliabilities
        if not (subsystem.min_count <= count <= subsystem.max_count and low <= float(reliability) <= high):
            raise Infeasible(f"subsystem {subsystem.id} may not have {count} components of reliability {reliability}")
    if sum(count * -int(reliability.as_tuple().exponent) for count, reliability in chosen.values()) > MOST_DIGITS:
        raise Unaffordable
    totals, errors, is_marginal = {}, {}, False
    for name in problem.resources:
        totals[name], error = _total(problem, name, chosen, limits)
        errors[name] = max(error, Decimal("1e-400")) if error else error
        if name in problem.limits:
            if totals[name] > problem.limits[name] and not _is_near(totals[name], problem.limits[name], error):
                raise Infeasible(f"its {name} is {totals[name]:.12g}, over the limit of {problem.limits[name]}")
            is_marginal |= error > 0 and _is_near(totals[name], problem.limits[name], error)
    chances = {name: 1 - (1 - Fraction(reliability)) ** count for name, (count, reliability) in chosen.items()}
    works = system_chance(problem.structure, chances, limits)
    if works < Fraction(1, 10**300):  # No double has the digits of a smaller chance.
        raise Infeasible("the system can never work")
    values = {"reliability": works, "unreliability": 1 - works}
    values |= {name: Fraction(total if total.adjusted() > -400 else 0) for name, total in totals.items()}

    def value_of(term: Term) -> Fraction | int:
        if term == Term(term.name):
            return values[term.name]
        return chosen[term.name][0] if term.option is None else chosen[term.name][0] == int(term.option)

    for each in problem.comparisons:
        total = sum(factor * value_of(term) for term, factor in each.terms.items())
        doubt = sum(abs(f) * Fraction(errors[t.name]) for t, f in each.terms.items() if t == Term(t.name))
        if doubt and any(abs(total - side) <= doubt for side in (each.low, each.high) if side is not None):
            is_marginal = True
        elif not each.holds(value_of):
            raise Infeasible(each.reason)
    if is_marginal:
        raise Marginal(values)
    return values


def _total(
    problem: ReliabilityRedundancyProblem, resource: str, chosen: Mapping[str, tuple[int, Decimal]], limits: Limits
) -> tuple[Decimal, Decimal]:
    """A total and a generous estimate of its error, with more digits until it is clear of 0 and of its limit."""
    before = None
    for digits in (50, 100, 700):
        with decimal.localcontext(decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)) as context:
            total = Decimal(0)
            try:
                for subsystem in problem.subsystems:
                    limits.check()
                    count, reliability = chosen[subsystem.id]
                    names = problem.constants | subsystem.constants | {"n": Decimal(count), "r": reliability}
                    total += _formula((problem.usage | subsystem.usage).get(resource, "0"), names)
            except (ArithmeticError, RecursionError):  # Rounding took it out of a function's domain, or it is too deep.
                raise Unaffordable from None
            if not context.flags[decimal.Inexact]:
                return total, Decimal(0)
            error = abs(total) * Decimal("1e-40") + (0 if before is None else abs(total - before))
            marks = (Decimal(0), problem.limits.get(resource, Decimal(0)))
            if before is not None and not any(_is_near(total, mark, error * 10**15) for mark in marks):
                return total, error
        before = total
    return total, Decimal("1e-300")


def _is_near(total: Decimal, mark: Decimal, error: Decimal) -> bool:
    with decimal.localcontext(decimal.Context(50, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)):
        return abs(total - mark) <= error


def _formula(text: str, names: Mapping[str, Decimal]) -> Decimal:
    operands: list[Decimal] = []

    def stand_in(match: re.Match[str]) -> str:
        """Python would read a number as a float, and a name such as `lambda` as its own word."""
        if match[0] in _FUNCTIONS:
            return match[0]
        operands.append(Decimal(match[0]) if match["number"] else names[match[0]])
        return str(len(operands) - 1)

    def value(node: ast.expr) -> Decimal:
        match node:
            case ast.Constant(int(index)):
                return operands[index]
            case ast.UnaryOp(sign, operand):
                return -value(operand) if isinstance(sign, ast.USub) else value(operand)
            case ast.Call(ast.Name(function), [argument]):
                return _FUNCTIONS[function](value(argument))
            case ast.BinOp(left, ast.Pow(), right):
                return value(left) ** exponent if (exponent := value(right)) else Decimal(1)
            case ast.BinOp(left, symbol, right):
                return _OPERATORS[type(symbol)](value(left), value(right))
        raise Unaffordable

    plain = _OPERAND.sub(stand_in, text.translate(str.maketrans("−–×·", "--**"))).replace("^", "**")
    return value(ast.parse(" ".join(plain.split()), mode="eval").body)
