"""The `constraints` of an instance: linear comparisons, which are parsed, never run as code, and compared exactly."""

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context
from fractions import Fraction
from typing import NamedTuple, NoReturn, TypeVar

from mpmodels.core.errors import InputError, shorten, suggestion
from mpmodels.core.numbers import MOST_DIGITS, Exact, shortest, to_decimal

T = TypeVar("T")

MOST_CONSTRAINTS = 2000
MOST_CHARACTERS = 50_000  # In one constraint.
_MOST_BRACKETS = 30
_MOST_BITS = 4000  # Of a coefficient, which products could otherwise blow up.

_ID = r"""(?:\w+|"(?:[^"]|"")*"|'(?:[^']|'')*')"""
_WORD = r"(?!\d)\w+"  # What cannot be taken for a number.
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]|\s*\[))"
    rf"|(?P<place>{_ID})(?:\s*\[\s*(?P<option>{_ID})\s*\]|\.(?P<attribute>{_ID}))?"
    r"|(?P<sign>[<>=!]=?|\S)|$)"
)
_SPELLINGS = {"≤": "<=", "≥": ">=", "−": "-", "×": "*"}
_ADVICE = {
    "=": "write == for equality",
    **dict.fromkeys(("<", ">", "!="), "only <=, >= and == compare"),
    "[": "an option stands between [ and ], in quotes unless it is made of letters, digits and _",
    **dict.fromkeys("\"'", "this quotation mark is never closed"),
}


class Term(NamedTuple):
    """`name[option]`, `name.attribute`, or the value `name` alone, such as the cost."""

    name: str
    option: str | None = None
    attribute: str | None = None

    def __str__(self) -> str:
        if self.option is not None:
            return f"{_quoted(self.name)}[{_quoted(self.option)}]"
        if self.attribute is not None:
            return f"{_quoted(self.name)}.{_quoted(self.attribute, _WORD)}"
        return _quoted(self.name, _WORD)


@dataclass(frozen=True)
class Comparison:
    """low <= the sum of the terms <= high. One side may be None, and no coefficient is zero."""

    text: str
    terms: Mapping[Term, Fraction]
    low: Fraction | None
    high: Fraction | None

    @property
    def reason(self) -> str:
        """Why a design that breaks it is infeasible."""
        return f"it breaks the constraint {self.text}"

    def holds(self, value_of: Callable[[Term], Exact]) -> bool:
        total = sum(factor * Fraction(value_of(term)) for term, factor in self.terms.items())
        return (self.low is None or total >= self.low) and (self.high is None or total <= self.high)


@dataclass(frozen=True)
class Vocabulary:
    """The terms that an instance's constraints may use. Each of `probabilities` may only be compared with a number."""

    options: Mapping[str, Collection[str]] = field(default_factory=dict)  # By place.
    attributes: Mapping[str, Collection[str]] = field(default_factory=dict)  # By place or element.
    values: Collection[str] = ()
    probabilities: Collection[str] = ()

    def fault(self, term: Term) -> str | None:
        """Why the term is not among them, with the nearest one that is."""
        places = {**self.options, **self.attributes}
        if term.option is None and term.attribute is None:
            if term.name in self.values or term.name in self.probabilities:
                return None
            if term.name in places:
                return f"{term.name!r} is no number by itself{self._example(term.name)}"
            known = [*self.values, *self.probabilities]
            return f"there is no value {term.name!r} to constrain{suggestion(term.name, known)}"
        if term.name not in places:
            return f"unknown id {term.name!r}{suggestion(term.name, places)}"
        word, known_by_place = (term.attribute, self.attributes) if term.option is None else (term.option, self.options)
        if word in (known := list(known_by_place.get(term.name, ()))):
            return None
        what = "number" if term.option is None else "option"
        return f"{term.name!r} has no {what} {word!r}{suggestion(word, known) or self._example(term.name)}"

    def _example(self, place: str) -> str:
        terms = [Term(place, option) for option in self.options.get(place, ())][:1]
        terms += [Term(place, attribute=name) for name in self.attributes.get(place, ())][:2]
        return f"; write, for example, {' or '.join(map(str, terms))}" if terms else ""


def check_constraints(texts: Sequence[str], vocabulary: Vocabulary) -> None:
    """Raise InputError for the first constraint that cannot be read, or that names what the instance lacks."""
    if len(texts) > MOST_CONSTRAINTS:
        cause = f"an instance takes up to {MOST_CONSTRAINTS:,}, found {len(texts):,}"
        raise InputError(cause, location=("constraints",))
    for index, text in enumerate(texts):
        try:
            comparison = _Parser(text, vocabulary).comparison()
            for term in comparison.terms:
                if len(comparison.terms) > 1 and term == Term(term.name) and term.name in vocabulary.probabilities:
                    raise ValueError(f"in {shorten(text)}: the probability {term} can only be compared with a number")
        except ValueError as error:
            raise InputError(str(error), location=("constraints", index)) from None


@functools.lru_cache(2 * MOST_CONSTRAINTS)
def parse(text: str) -> Comparison:
    """The comparison that a checked constraint makes."""
    return _Parser(text, None).comparison()


def written(terms: Mapping[Term, Exact], sign: str, side: Exact) -> str:
    """A comparison as `parse` reads it."""

    def number(value: Exact) -> str:
        fraction = abs(Fraction(value))
        decimal = Context(prec=MOST_DIGITS, traps=[]).divide(*fraction.as_integer_ratio())
        return shortest(decimal) if decimal == fraction else str(fraction)

    parts = (
        f"{'-' if c < 0 else '+'} {'' if abs(Fraction(c)) == 1 else number(c) + ' * '}{t}" for t, c in terms.items()
    )
    return f"{' '.join(parts).removeprefix('+ ')} {sign} {'-' if side < 0 else ''}{number(side)}"


def irreducible(constraints: Sequence[T], conflict: Callable[[list[T]], bool]) -> list[T]:
    """Of constraints that conflict, as few as still do. Some are left out only where `conflict` says so of the rest."""
    needed, size = list(constraints), len(constraints)
    while size > 1:
        size = (size + 1) // 2
        for start in reversed(range(0, len(needed), size)):
            if (rest := needed[:start] + needed[start + size :]) and conflict(rest):
                needed = rest
    return needed


def _quoted(name: str, bare: str = r"\w+") -> str:
    return name if re.fullmatch(bare, name) else '"' + name.replace('"', '""') + '"'


def _unquoted(name: str | None) -> str | None:
    return name[1:-1].replace(name[0] * 2, name[0]) if name and name[0] in "\"'" else name


_Sum = dict[Term | None, Fraction]  # None stands for the constant.


class _Parser:
    """Recursive descent. A fault raises ValueError, which says where in the text it is."""

    def __init__(self, text: str, vocabulary: Vocabulary | None) -> None:
        if len(text) > MOST_CHARACTERS:
            raise ValueError(f"a constraint has up to {MOST_CHARACTERS:,} characters, found {len(text):,}")
        self.text, self.vocabulary = text.strip(), vocabulary
        self._tokens = _TOKEN.finditer(self.text)
        self._names_something = False
        self._advance()

    def comparison(self) -> Comparison:
        left = self._sum(0)
        if (sign := self.sign) not in ("<=", ">=", "=="):
            self._unexpected("+, -, * or one of <=, >= and ==")
        self._advance()
        total = _added(left, self._sum(0), -1)
        if self.sign in ("<=", ">=", "=="):
            self._fail("a constraint makes one comparison: write two")
        if self.token[0]:
            self._unexpected("+, -, * or the end")
        if not self._names_something:
            raise ValueError(f"{shorten(self.text)} compares numbers alone; a choice is written as place[option]")
        side = -total.get(None, Fraction(0))
        terms = {term: factor for term, factor in total.items() if term is not None and factor}
        text = " ".join(self.text.splitlines())
        return Comparison(text, terms, None if sign == "<=" else side, None if sign == ">=" else side)

    def _sum(self, depth: int) -> _Sum:
        total = self._product(depth)
        while (sign := self.sign) in ("+", "-"):
            self._advance()
            total = _added(total, self._product(depth), 1 if sign == "+" else -1)
        return total

    def _product(self, depth: int) -> _Sum:
        product = self._factor(depth)
        while (sign := self.sign) in ("*", "/"):
            at = self.token
            self._advance()
            other = self._factor(depth)
            if sign == "*" and set(other) != {None}:
                product, other = other, product
            if set(other) != {None}:
                self._fail("a constraint is linear, so it multiplies and divides by numbers only", at)
            if sign == "/" and not other[None]:
                self._fail("this divides by zero", at)
            product = _added({}, product, other[None] if sign == "*" else 1 / other[None])
            if any(max(abs(c.numerator), c.denominator).bit_length() > _MOST_BITS for c in product.values()):
                self._fail("this product has too many digits", at)
        return product

    def _factor(self, depth: int) -> _Sum:
        token, sign = self.token, self.sign
        if depth > _MOST_BRACKETS:
            self._fail(f"brackets and signs nest up to {_MOST_BRACKETS} deep")
        if sign in ("+", "-"):
            self._advance()
            return _added({}, self._factor(depth + 1), 1 if sign == "+" else -1)
        if sign == "(":
            self._advance()
            inner = self._sum(depth + 1)
            if self.sign != ")":
                self._unexpected(")")
        elif token["number"]:
            try:
                inner = {None: Fraction(to_decimal(token["number"]))}
            except ValueError as error:
                self._fail(str(error))
        elif token["place"]:
            term = Term(_unquoted(token["place"]) or "", _unquoted(token["option"]), _unquoted(token["attribute"]))
            if self.text[token.end() :].lstrip().startswith("["):
                self._fail(_ADVICE["["])
            if self.vocabulary and (fault := self.vocabulary.fault(term)):
                self._fail(fault)
            inner, self._names_something = {term: Fraction(1)}, True
        else:
            self._unexpected("a number or a term")
        self._advance()
        return inner

    def _advance(self) -> None:
        self.token = next(self._tokens)
        self.sign = _SPELLINGS.get(self.token["sign"], self.token["sign"])

    def _unexpected(self, wanted: str) -> NoReturn:
        found = shorten(self.token[0].strip()) if self.token[0] else "the end"
        self._fail(_ADVICE.get(self.sign) or f"expected {wanted}, found {found}")

    def _fail(self, cause: str, token: re.Match[str] | None = None) -> NoReturn:
        token = token or self.token
        raise ValueError(f"in {shorten(self.text)}, at character {token.end() - len(token[0].lstrip()) + 1}: {cause}")


def _added(total: _Sum, other: _Sum, factor: Fraction | int) -> _Sum:
    for term, coefficient in other.items():
        total[term] = total.get(term, 0) + factor * coefficient
    return total
