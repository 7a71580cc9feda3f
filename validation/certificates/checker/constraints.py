"""Reads an instance's `constraints`, each a comparison of two linear sums, in exact rationals.

A *term* is `place[option]`, `place.attribute` or a value's name. The instance was validated before it came here, so a
constraint that cannot be read is simply rejected.
"""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from validation.certificates.checker.common import CALL_STEPS, Data, exact_sum, require, spend

_NAME = r"""\w+|"(?:[^"]|"")*"|'(?:[^']|'')*'"""
_WORD = re.compile(
    # Digits are a number, unless they are the id of a place, as in `3[5]` and `3.count`.
    r"(?P<number>(?:[0-9]*\.)?[0-9]+(?:[eE][-+]?[0-9]+)?)(?![\w.]|\s*\[)"
    rf"|(?P<name>{_NAME})(?:\s*\[\s*(?P<option>{_NAME})\s*\]|\.(?P<attribute>{_NAME}))?"
    r"|[<>=]=|\S"
)
_SIGNS = {"≤": "<=", "≥": ">=", "−": "-", "×": "*"}

Term = tuple[str, str | None, str | None]  # A name, its option and its attribute.
_Sum = dict[Term | None, Fraction]  # None stands for the constant.


class Inequality(NamedTuple):
    """The sum of the terms times their factors is at most `most`. `text` is the constraint that says so."""

    text: str
    factors: Mapping[Term, Fraction]
    most: Fraction

    def total(self, value_of: Callable[[Term], Fraction | int]) -> Fraction:
        return exact_sum((factor * value_of(term) for term, factor in self.factors.items()), "the constraints")


def inequalities(instance: Data) -> list[Inequality]:
    """The constraints in their order. One with `==` gives two: first as if with `<=`, and then as if with `>=`."""
    found = []
    for text in instance.get("constraints", ()):
        spend(30 * CALL_STEPS * len(text), "reading the constraints")
        words = list(_WORD.finditer(text))[::-1]  # A stack, with the next word last.
        left, sign = _sum(words), _take(words, "<=", ">=", "==")
        difference = _plus(left, _sum(words), Fraction(-1))
        require(sign and not words, f"the checker cannot read the constraint {text}")
        for direction in {"<=": [1], ">=": [-1], "==": [1, -1]}[sign]:
            factors = {term: direction * factor for term, factor in difference.items() if term and factor}
            found.append(Inequality(text, factors, -direction * difference.get(None, Fraction(0))))
    return found


def require_kept(constraints: list[Inequality], value_of: Callable[[Term], Fraction | int], design: str) -> None:
    for each in constraints:
        require(each.total(value_of) <= each.most, f"{design} breaks the constraint {each.text}")


def _take(words: list[re.Match[str]], *signs: str) -> str:
    """Removes and returns the next word if it is one of the signs, and otherwise returns nothing."""
    sign = _SIGNS.get(words[-1][0], words[-1][0]) if words else ""
    if sign not in signs:
        return ""
    words.pop()
    return sign


def _sum(words: list[re.Match[str]]) -> _Sum:
    total = _product(words)
    while sign := _take(words, "+", "-"):
        total = _plus(total, _product(words), Fraction(f"{sign}1"))
    return total


def _product(words: list[re.Match[str]]) -> _Sum:
    product = _factor(words)
    while sign := _take(words, "*", "/"):
        number = _factor(words)
        if sign == "*" and set(product) == {None}:
            product, number = number, product
        require(set(number) == {None}, "a constraint is not linear")
        product = _plus({}, product, number[None] if sign == "*" else 1 / number[None])
    return product


def _factor(words: list[re.Match[str]]) -> _Sum:
    if sign := _take(words, "+", "-"):
        return _plus({}, _factor(words), Fraction(f"{sign}1"))
    if _take(words, "("):
        inner = _sum(words)
        require(_take(words, ")"), "a constraint lacks a bracket")
        return inner
    word = words.pop()
    if word["number"]:  # Only zero may have an exponent of any size.
        return {None: Fraction(word["number"] if re.match("[0.]*[1-9]", word["number"]) else 0)}
    require(word["name"], f"a constraint has {word[0]} in place of a term")
    name, option, attribute = (_unquoted(word[part]) for part in ("name", "option", "attribute"))
    return {(name or "", option, attribute): Fraction(1)}


def _unquoted(name: str | None) -> str | None:
    """Inside quotes, the quotation mark is doubled."""
    return name[1:-1].replace(2 * name[0], name[0]) if name and name[0] in "\"'" else name


def _plus(total: _Sum, other: _Sum, times: Fraction) -> _Sum:
    for term, factor in other.items():
        total[term] = exact_sum([total.get(term, Fraction(0)), times * factor], "reading the constraints")
    return total
