"""The rows of a sheet, before anything is known of their meaning."""

from decimal import Decimal
from typing import NamedTuple

# A spreadsheet's number needs no parsing, and must not be taken for text with a thousands separator.
Cell = str | Decimal


class Percentage(Decimal):
    """A workbook's number that is shown with a percent sign. It is a fraction already: 95% is 0.95."""


class Uncalculated(str):
    """A workbook's formula that has no saved result. It is a fault only in a column that is read."""


class Row(NamedTuple):
    """`line` is what the person sees: a row, or a column of a table that is written sideways."""

    number: int
    cells: list[Cell]
    line: str = "row"

    @property
    def place(self) -> str:
        return f"{self.line} {self.number}"

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


def without_empty_end(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells
