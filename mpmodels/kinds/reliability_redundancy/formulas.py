"""Formulas for what a subsystem uses. They are parsed into arithmetic steps, and never run as code.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | atom ["^" signed]
    atom    = number | name | function "(" sum ")" | "(" sum ")"

So `-r^2` is `-(r^2)`, and `2^n^2` is `2^(n^2)`, as in print.
"""

import functools
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.numbers import to_decimal

FUNCTIONS = ("exp", "ln", "sqrt")
MOST_CHARACTERS = 1000
MOST_NESTING = 50

_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow}
_HINTS = {"**": "write a power with ^", ",": "write a decimal point", "[": "use round brackets"}


class Undefined(ArithmeticError):
    """A step has no value, or may have none. `character` says where the step stands in its formula, from 1."""

    character = 0


class Step(NamedTuple):
    """An operator, a function, "negate", "number" or "name". The last two push their `operand`."""

    action: str
    character: int
    operand: Any = None


class Formula(NamedTuple):
    """The steps in postfix order, and the names among them."""

    steps: tuple[Step, ...]
    names: frozenset[str]

    def compute(
        self, values: Mapping[str, Any], number: Callable[[Decimal], Any], apply: Callable[[str, Any], Any]
    ) -> Any:
        """The value in any type that has Python's operators.

        Args:
            values: The value of each name.
            number: Converts a number of the formula to that type.
            apply: Applies the function of a given name to a value.
        """
        stack: list[Any] = []
        for action, character, operand in self.steps:
            try:
                if operand is not None:
                    stack.append(values[operand] if action == "name" else number(operand))
                elif action in _OPERATORS:
                    right = stack.pop()
                    stack[-1] = _OPERATORS[action](stack[-1], right)
                else:
                    stack[-1] = -stack[-1] if action == "negate" else apply(action, stack[-1])
            except Undefined as fault:
                fault.character = character
                raise
        return stack[0]


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Formula:
    """The formula in `text`, or an InputError that says at which character it goes wrong."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the formula is too long: it has {len(text):,} characters, and may have {MOST_CHARACTERS:,}")
    steps = _FormulaParser(text).steps()
    return Formula(steps, frozenset(step.operand for step in steps if step.action == "name"))


def fault_at(text: str, character: int, cause: str) -> str:
    """A message about one place in a formula, which quotes the text from there."""
    rest = " ".join(text[character - 1 :].split())
    where = f"at character {character} ({rest[:20]!r})" if rest else "at the end"
    return f"{where} of the formula: {cause}"


class _FormulaParser:
    """Recursive descent, with a method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        self._text = text
        plain = text.translate(str.maketrans("−–×·", "--**"))  # As copied from a paper.
        self._tokens = [(match[0], match.lastgroup, match.start() + 1) for match in _TOKEN.finditer(plain)]
        self._tokens = [("", None, len(text) + 1), *reversed(self._tokens)]
        self._steps: list[Step] = []

    def steps(self) -> tuple[Step, ...]:
        self._sum(0)
        self._expect("")
        return tuple(self._steps)

    @property
    def _next(self) -> str:
        return self._tokens[-1][0]

    def _sum(self, depth: int) -> None:
        self._chain(("+", "-"), self._product, depth)

    def _product(self, depth: int) -> None:
        self._chain(("*", "/"), self._signed, depth)

    def _chain(self, symbols: tuple[str, ...], part: Callable[[int], None], depth: int) -> None:
        part(depth)
        while self._next in symbols:
            symbol, _, character = self._tokens.pop()
            part(depth)
            self._steps.append(Step(symbol, character))

    def _signed(self, depth: int) -> None:
        if depth > MOST_NESTING:
            raise self._fault(f"it is nested more than {MOST_NESTING} deep")
        has_sign = self._next in ("+", "-")
        if not has_sign:
            self._atom(depth)
        if has_sign or self._next == "^":
            symbol, _, character = self._tokens.pop()
            self._signed(depth + 1)
            if symbol != "+":
                self._steps.append(Step("negate" if has_sign else symbol, character))

    def _atom(self, depth: int) -> None:
        word, category, character = self._tokens[-1]
        if category is None and word != "(":
            raise self._fault(_HINTS.get(word, "expected a number, a name or an opening bracket"))
        if category == "number":
            try:
                self._steps.append(Step("number", character, to_decimal(word)))
            except ValueError as error:
                raise self._fault(str(error)) from None
        elif category == "name" and word not in FUNCTIONS:
            if self._tokens[-2][0] == "(":
                hint = "; the natural logarithm is ln" if word == "log" else suggestion(word, FUNCTIONS)
                raise self._fault(f"{word!r} is no function, and a product needs its *{hint}")
            self._steps.append(Step("name", character, word))
        self._tokens.pop()
        if word in FUNCTIONS:
            if self._next != "(":
                raise self._fault(f"{word} needs its argument in brackets")
            self._tokens.pop()
        if word in (*FUNCTIONS, "("):
            self._sum(depth + 1)
            self._expect(")")
        if word in FUNCTIONS:
            self._steps.append(Step(word, character))

    def _expect(self, word: str) -> None:
        """After a whole sum comes its closing bracket, or the end."""
        if self._next != word:
            causes = {"": "a bracket is never closed", ")": "this bracket was never opened", **_HINTS}
            raise self._fault(causes.get(self._next, "expected one of + - * / ^"))
        self._tokens.pop()

    def _fault(self, cause: str) -> InputError:
        return InputError(fault_at(self._text, self._tokens[-1][2], cause))
