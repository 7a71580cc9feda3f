"""Numbers and designs as people read them."""

import re
from collections.abc import Mapping
from typing import Any

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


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


def percent_text(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def choice_text(choice: Any) -> str:
    """What a design puts at one position: an id, a route, counts of versions, or named numbers."""
    if isinstance(choice, Mapping) and any(isinstance(number, float) for number in choice.values()):
        return ", ".join(f"{name} {number!r}" for name, number in choice.items())  # Feasibility hangs on every digit.
    if isinstance(choice, Mapping):
        return " + ".join(f"{count} × [{option}]" for option, count in choice.items() if count) or "-"
    if isinstance(choice, list):
        return " ".join(choice)
    return "-" if choice is None else str(choice)


def choice_parts(choice: Any) -> list[str]:
    """The parts of `choice_text`, for a label in a picture. Real numbers are rounded."""
    if not isinstance(choice, Mapping):
        return [choice_text(choice)]
    if any(isinstance(number, float) for number in choice.values()):
        return [f"{name} {number:.6g}" for name, number in choice.items()]
    return [choice_text({option: count}) for option, count in choice.items() if count] or ["-"]


def design_text(design: Mapping[str, Any]) -> str:
    """A design on one line: "(2 3 1 6 5)" as papers print it, or position by position where choices are compound."""
    if any(isinstance(choice, Mapping | list) for choice in design.values()):
        return "; ".join(f"{position}: {choice_text(choice)}" for position, choice in design.items())
    return f"({' '.join(map(choice_text, design.values()))})"
