"""Numbers and designs as people read them."""

import re
from collections.abc import Mapping
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PROBABILITY = re.compile(r"(network_)?(un)?((?:reliability|availability)(?:_.*?)??|within_limit)(_low|_high)?")
_OTHER_END = {"": "", "_low": "_high", "_high": "_low"}


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot drive the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def number_text(value: float | None) -> str:
    """Nine significant digits, and more for a probability so near 1 that nine would hide its distance."""
    if value is None:
        return "-"
    if float(value).is_integer() and abs(value) < 1e16:
        return str(int(value))
    return repr(float(value)) if 0 < 1 - value < 1e-6 else f"{value:.9g}"


def rough_text(value: float, digits: int = 3) -> str:
    """A few significant digits, for a label in a picture, but as many as it takes not to round up to 1."""
    return number_text(value) if value < 1 == float(f"{value:.{digits}g}") else f"{value:.{digits}g}"


def probability_text(value: float | None, complement: float | None = None) -> str:
    """A float holds a probability within 1e-16 of 1 as 1. So only a `complement` of 0 lets it be printed as 1."""
    if value != 1 or complement == 0:
        return number_text(value)
    return "1 (to 16 digits)" if complement is None else f"1 - {number_text(complement)}"


def complement_of(name: str) -> str | None:
    """The name of 1 minus this value, if its name is that of a probability."""
    if not (match := _PROBABILITY.fullmatch(name)):
        return None
    network, negated, stem, end = match.groups("")
    return f"{network}{'' if negated else 'un'}{stem}{_OTHER_END[end]}"


def value_text(name: str, values: Mapping[str, Any]) -> str:
    """One of a design's values, which a probability's complement among the others may help to tell."""
    complement = complement_of(name)
    return probability_text(values.get(name), values.get(complement)) if complement else number_text(values.get(name))


def percent_text(share: float | None) -> str:
    """Three significant digits. Only the whole is 100%."""
    if share is None:
        return "-"
    return ">99.9%" if 0.9995 <= share < 1 else f"{100 * share:.3g}%" if share < 9 else f"{share:,.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def choice_text(choice: Any) -> str:
    """What a design puts at one position: an id, a route, counts of versions, or named values."""
    if isinstance(choice, Mapping) and not _are_counts(choice):
        return ", ".join(f"{name} {value}" for name, value in choice.items())  # Feasibility hangs on every digit.
    if isinstance(choice, Mapping):
        return " + ".join(f"{count} × [{option}]" for option, count in choice.items() if count) or "-"
    if isinstance(choice, list):
        return " ".join(choice)
    return "-" if choice is None else str(choice)


def choice_parts(choice: Any) -> list[str]:
    """The parts of `choice_text`, for a label in a picture. Real numbers are rounded."""
    if not isinstance(choice, Mapping):
        return [choice_text(choice)]
    if not _are_counts(choice):
        return [
            f"{name} {rough_text(value, 6) if isinstance(value, float) else value}" for name, value in choice.items()
        ]
    return [choice_text({option: count}) for option, count in choice.items() if count] or ["-"]


def _are_counts(choice: Mapping[str, Any]) -> bool:
    return not any(isinstance(value, float | str) for value in choice.values())


def design_text(design: Mapping[str, Any]) -> str:
    """A design on one line: "(2 3 1 6 5)" as papers print it, or position by position where choices are compound."""
    if any(isinstance(choice, Mapping | list) for choice in design.values()):
        return "; ".join(f"{position}: {choice_text(choice)}" for position, choice in design.items())
    return f"({' '.join(map(choice_text, design.values()))})"
