"""Formulas that users write. They are parsed into arithmetic steps, and never run as code.

    expression = product {("+" | "-") product}
    product    = signed {("*" | "/") signed}
    signed     = ("+" | "-") signed | atom ["^" signed]
    atom       = number | name | function "(" expression {"," expression} ")" | "(" expression ")"

So `-r^2` is `-(r^2)`, and `2^n^2` is `2^(n^2)`, as in print. A name may have dots, as `version.cost` does.
`arithmetic.py` says what the steps mean for each type of number.
"""

import functools
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.intervals import Undefined
from mpmodels.core.numbers import to_decimal
from mpmodels.core.schema import Text

RESERVED = ("exp", "ln", "sqrt")  # The name of any other function is an ordinary name unless a bracket follows it.
# How many arguments each takes. `min` and `max` also take more.
FUNCTIONS = dict.fromkeys((*RESERVED, "abs", "factorial"), 1) | {"min": 2, "max": 2, "binomial": 2, "sum": 4}
MOST_CHARACTERS = 1000
MOST_NESTING = 50
MOST_STEPS = 100_000  # In the terms of all the sums, for one value of a formula.

# What each operator and function does, and "negate". "number" converts a Decimal or an int, and "whole" gives an int.
Operations = Mapping[str, Callable[..., Any]]

_NUMBER, _NAME = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?", r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|(?P<name>{_NAME}(?:\.{_NAME})*)|\*\*|\S")
_BINARY = frozenset(["+", "-", "*", "/", "^", "min", "max", "binomial"])
_HINTS = {"**": "write a power with ^", ",": "write a decimal point", "[": "use round brackets"}


class Step(NamedTuple):
    """An operator, a function, "negate", "number" or "name". The last two push their `operand`.

    A "sum" takes its first and last index from the stack. Its operand is the index's name and the term's formula.
    """

    action: str
    character: int
    operand: Any = None


class Formula(NamedTuple):
    """The steps in postfix order, and the names that need values."""

    steps: tuple[Step, ...]
    names: frozenset[str]

    def compute(self, values: Mapping[str, Any], operations: Operations) -> Any:
        """The value in the type of `operations`, which `values` have too. Raises Undefined."""
        return self._compute(values, operations, [MOST_STEPS])

    def _compute(self, values: Mapping[str, Any], operations: Operations, steps_left: list[int]) -> Any:
        stack: list[Any] = []
        for action, character, operand in self.steps:
            try:
                if action == "name":
                    stack.append(values[operand])
                elif action == "number":
                    stack.append(operations[action](operand))
                elif action in _BINARY:
                    right = stack.pop()
                    stack[-1] = operations[action](stack[-1], right)
                elif action == "sum":
                    (index, term), number = operand, operations["number"]
                    last, first = (operations["whole"](stack.pop()) for _ in range(2))
                    steps_left[0] -= max(last + 1 - first, 0) * len(term.steps)
                    if steps_left[0] < 0:
                        raise Undefined(f"its sums take more than {MOST_STEPS:,} steps")
                    scopes = ({**values, index: number(i)} for i in range(first, last + 1))
                    terms = (term._compute(scope, operations, steps_left) for scope in scopes)
                    stack.append(functools.reduce(operations["+"], terms, number(0)))
                else:
                    stack[-1] = operations[action](stack[-1])
            except Undefined as fault:
                fault.character = fault.character or character
                raise
        return stack[0]


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Formula:
    """The formula in `text`, or an InputError that says at which character it goes wrong."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the formula is too long: it has {len(text):,} characters, and may have {MOST_CHARACTERS:,}")
    return _formula(_FormulaParser(text).steps())


def to_signed(value: object) -> Decimal:
    try:
        is_negative = Decimal(str(value)) < 0
    except InvalidOperation:
        is_negative = False
    return to_decimal(str(value).strip()[1:]).copy_negate() if is_negative else to_decimal(value)


def _checked(text: str) -> str:
    parse(text)
    return text


# The types of an instance's constants and formulas.
SignedNumber = Annotated[Decimal, BeforeValidator(to_signed), WithJsonSchema({"type": "number"})]
FormulaText = Annotated[
    Text,
    BeforeValidator(lambda value: str(value) if isinstance(value, float) else value),
    AfterValidator(_checked),
    WithJsonSchema({"type": ["string", "number"]}),
]


def named(steps: tuple[Step, ...]) -> Iterator[tuple[str, int]]:
    """Each name that needs a value, with its character. The index of a sum needs none in that sum's term."""
    for action, character, operand in steps:
        if action == "name":
            yield operand, character
        elif action == "sum":
            yield from (found for found in named(operand[1].steps) if found[0] != operand[0])


def _formula(steps: tuple[Step, ...]) -> Formula:
    return Formula(steps, frozenset(name for name, _ in named(steps)))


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
        self._expression(0)
        self._expect("")
        return tuple(self._steps)

    @property
    def _next(self) -> str:
        return self._tokens[-1][0]

    def _expression(self, depth: int) -> None:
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
        if word in RESERVED or (category == "name" and self._tokens[-2][0] == "("):
            self._call(depth)
            return
        if category == "number":
            try:
                self._steps.append(Step("number", character, to_decimal(word)))
            except ValueError as error:
                raise self._fault(str(error)) from None
        elif category == "name":
            self._steps.append(Step("name", character, word))
        self._tokens.pop()
        if word == "(":
            self._expression(depth + 1)
            self._expect(")")

    def _call(self, depth: int) -> None:
        if (word := self._next) not in FUNCTIONS:
            hint = "; the natural logarithm is ln" if word == "log" else suggestion(word, FUNCTIONS)
            raise self._fault(f"{word!r} is no function, and a product needs its *{hint}")
        character = self._tokens.pop()[2]
        if self._next != "(":
            raise self._fault(f"{word} needs its argument in brackets")
        starts: list[int] = []  # Of each argument's steps.
        while not starts or (self._next == "," and FUNCTIONS[word] > 1):
            self._tokens.pop()
            starts.append(len(self._steps))
            self._expression(depth + 1)
        self._expect(")")
        if word == "sum":
            if len(starts) != 4 or starts[1] > starts[0] + 1 or self._steps[starts[0]].action != "name":
                raise InputError(fault_at(self._text, character, "write sum(i, from, to, term), with any name for i"))
            index, term = self._steps[starts[0]].operand, _formula(tuple(self._steps[starts[3] :]))
            self._steps[starts[0] :] = [*self._steps[starts[1] : starts[3]], Step(word, character, (index, term))]
        elif len(starts) == FUNCTIONS[word] or (len(starts) > 2 and word in ("min", "max")):
            self._steps += [Step(word, character)] * max(len(starts) - 1, 1)
        else:
            raise InputError(fault_at(self._text, character, f"{word} takes 2 arguments, found {len(starts)}"))

    def _expect(self, word: str) -> None:
        """After a whole expression comes its closing bracket, or the end."""
        if self._next != word:
            causes = {"": "a bracket is never closed", ")": "this bracket was never opened", **_HINTS}
            raise self._fault(causes.get(self._next, "expected one of + - * / ^"))
        self._tokens.pop()

    def _fault(self, cause: str) -> InputError:
        return InputError(fault_at(self._text, self._tokens[-1][2], cause))
