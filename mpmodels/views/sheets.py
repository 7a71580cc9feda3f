"""Tables of text, which the terminal, notebooks and reports each lay out in their own way."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from mpmodels.core.results import Result
from mpmodels.core.wording import choice_text, number_text, value_text

_STOPS = {"time-limit": "The time limit", "memory-limit": "The memory limit", "interrupted": "An interrupt"}


@dataclass(frozen=True)
class Sheet:
    """A titled table of text.

    Args:
        title: The heading.
        columns: The columns' names. If they are all empty, the table has no header.
        rows: The cells of each row.
        prose: The columns that hold sentences or designs, and may take more than one line.
        keys: How many columns at the left name a row. They are repeated where a table is too wide and is split.
        marked: The row and the column of each cell that the reader should notice.
        is_summary: Whether the table is short by design and reads as paragraphs: always wrapped, and never cut.
        is_folded: Whether a report shows only the title until it is clicked.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: tuple[str, ...] = ()
    keys: int = 1
    marked: Set[tuple[int, int]] = frozenset()
    is_summary: bool = False
    is_folded: bool = False


def sheet(title: str, records: Iterable[Mapping[str, Any]], prose: tuple[str, ...] = (), keys: int = 1) -> Sheet:
    """A sheet from records, without the columns that are empty throughout."""
    records = list(records)
    names = dict.fromkeys(name for record in records for name in record)
    columns = [name for name in names if any(record.get(name) is not None for record in records)]
    rows = [
        [
            value_text(name, record) if isinstance(record.get(name), float) else cell_text(record.get(name))
            for name in columns
        ]
        for record in records
    ]
    return Sheet(title, columns, rows, prose, keys)


def cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return " ".join(f"({cell_text(item)})" if isinstance(item, list | tuple) else cell_text(item) for item in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {cell_text(item)}" for key, item in value.items())
    return number_text(value) if value is None or isinstance(value, int | float) else str(value)


def design_sheet(design: Mapping[str, Any]) -> Sheet:
    rows = [(position, choice_text(choice)) for position, choice in design.items()]
    return Sheet("Design", ("at", "choice"), rows, prose=("choice",))


def values_text(values: Mapping[str, float | None]) -> str:
    return ", ".join(f"{name} {value_text(name, values)}" for name in values)


def rounded(value: float | None) -> float | None:
    """To three significant digits, for a time or a statistic."""
    return None if value is None else float(f"{value:.3g}")


def stop_text(result: Result) -> str:
    """The start of a sentence about a stopped run."""
    return f"{_STOPS.get(result.stop_reason or '', 'A limit')} stopped the run"


def method_text(result: Result) -> str:
    return f"{result.method} by {result.solver}" if result.solver else result.method
