"""Numbers as people print them, read exactly and with the digits they were printed with."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.warnings import warn
from mpmodels.io.sizes import MOST_DIGITS, TOO_MANY_DIGITS

_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"), "-")
_POWER_OF_TEN = re.compile(r" ?[×x·*] ?10(?:\^\{?([-+]?\d+)\}?|([⁻⁺]?[⁰¹²³⁴-⁹]+))")
_PLAIN = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
# Digits in groups of three, where the separator cannot be a decimal mark: 1 234, 1,234.5 and 1.234.567.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[ '’,.])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
_CURRENCY = re.compile(r"(-?)([$£¥\u20a0-\u20c0]) *(.+)|(.*\d) *([$£¥\u20a0-\u20c0])")
UNCALCULATED = "is a formula with no saved result: open the workbook in a spreadsheet program, recalculate and save it"


class Percentage(Decimal):
    """A workbook's number that is shown with a percent sign. It is a fraction already: 95% is 0.95."""


def tidy(text: str) -> str:
    """The same number in ASCII: no Unicode minus, full-width digit, no-break space or "× 10⁻³"."""
    if not text.isascii() or "^" in text:
        text = _POWER_OF_TEN.sub(lambda power: f"e{power[1] or power[2]}", text.translate(_DASHES))
        # Any other raised digit is a footnote mark, and must not become one more digit of the number.
        text = re.sub(r"(?<![e⁻⁺⁰¹²³⁴-⁹])(?=[⁰¹²³⁴-⁹])", "^", text)
        text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    return text.strip()


def is_blank(cell: object) -> bool:
    """Whether a cell is empty or holds only a dash."""
    return cell is None or (isinstance(cell, str) and not tidy(cell).strip("-"))


def exact(text: str) -> Decimal:
    """The number that `text` spells in Python's own notation."""
    try:
        return checked(Decimal(text))
    except InvalidOperation:
        raise InputError(f"{shorten(text)} is not a number that can be used") from None


def checked(number: Decimal) -> Decimal:
    if not number.is_finite():
        raise InputError(f"{number} is not a finite number")
    if abs(number.adjusted()) > MOST_DIGITS or len(str(number)) > MOST_DIGITS:
        raise InputError(TOO_MANY_DIGITS)
    return number


def whole_if_plain(number: Decimal) -> int | Decimal:
    """`12` as an int; `12.0` keeps its printed digit."""
    return int(number) if number.as_tuple().exponent == 0 else number


@dataclass(frozen=True)
class Notation:
    """What a file's other numbers say about `1,234` and `1.234`, which alone could each be read in two ways."""

    decimal_marks: frozenset[str] = frozenset(".")
    group_marks: frozenset[str] = frozenset()
    currencies: frozenset[str] = frozenset()

    @classmethod
    def of(cls, cells: Iterable[object], usual_mark: str = ".") -> "Notation":
        """The notation of these `cells`. `usual_mark` is the decimal mark unless they show another."""
        decimal_marks, group_marks = set(), set()
        currencies: set[str] = set()
        doubtful: dict[str, str] = {}
        for cell in dict.fromkeys(cell for cell in cells if isinstance(cell, str)):
            text, currency = _amount(cell)
            currencies.update(currency)
            if either := _EITHER.fullmatch(text):
                doubtful.setdefault(either["mark"], text)
                continue
            if grouped := _GROUPED.fullmatch(text):
                group_marks.add(grouped["group"])
                text = text.replace(grouped["group"], "")
            decimal_marks.update(re.findall(r"\d([.,])\d", text))
        for mark, text in doubtful.items():
            if decimal_marks and mark not in decimal_marks | group_marks:
                group_marks.add(mark)
                others = "point" if mark == "," else "comma"
                warn(
                    f"{shorten(text)} is read as {text.replace(mark, '')}, since other numbers have a decimal {others}"
                )
        return cls(frozenset(decimal_marks or usual_mark), frozenset(group_marks), frozenset(currencies))

    def number(self, cell: str | Decimal) -> Decimal:
        if isinstance(cell, Decimal):
            return cell
        text, currency = _amount(cell)
        if currency and (others := self.currencies - {currency}):
            raise InputError(f"{shorten(cell)} stands among amounts in {min(others)}, and currencies are not converted")
        if either := _EITHER.fullmatch(text):
            mark = either["mark"]
            if mark in self.group_marks and mark not in self.decimal_marks:
                text = text.replace(mark, "")
            elif mark in self.group_marks or self.decimal_marks != {mark}:
                readings = f"{text.replace(mark, '')} or {text.replace(mark, '.').rstrip('0').rstrip('.')}"
                raise InputError(f"{shorten(cell)} is ambiguous: {readings}? Write it without a thousands separator")
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped["group"], "")
        return ungrouped(text)


def _amount(cell: str) -> tuple[str, str]:
    """The tidied text and its currency sign, which a spreadsheet writes into CSV: `$4,200.00` or `0,40 €`."""
    text = tidy(cell)
    if not (money := _CURRENCY.fullmatch(text)):
        return text, ""
    return (money[1] + money[3], money[2]) if money[2] else (money[4], money[5])


def ungrouped(cell: str) -> Decimal:
    """A number or percentage in which a comma or a point can only be the decimal mark."""
    text = tidy(cell).replace(",", ".")
    digits = text.removesuffix("%").rstrip()
    if not _PLAIN.fullmatch(digits):
        hint = "; a unit goes in the heading" if re.fullmatch(r"[\d.]+ ?[^\W\d][\w/]*", text) else ""
        raise InputError(f"{shorten(cell)} {UNCALCULATED if text.startswith('=') else 'is not a number'}{hint}")
    return exact(digits) if digits == text else scaled(exact(digits), 2)


def scaled(number: Decimal, places: int) -> Decimal:
    """The `number`, smaller by so many powers of ten. Dividing would round to the precision of the decimal context."""
    sign, digits, exponent = number.as_tuple()
    return Decimal((sign, digits, int(exponent) - places))


def under_scale(number: Decimal, cell: object, places: int) -> Decimal:
    """The `number` of a `cell` under a heading with a scale. A percentage is divided only once."""
    return Decimal(number) if isinstance(cell, Percentage) or "%" in str(cell) else scaled(number, places)


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, Decimal)
    text = tidy(cell).removesuffix("%").rstrip()
    return bool(_PLAIN.fullmatch(text.replace(",", ".")) or _GROUPED.fullmatch(text))
