"""The rows of a sheet, before anything is known of their meaning."""

import re
from decimal import Decimal
from typing import NamedTuple

# A spreadsheet's number needs no parsing, and must not be taken for text with a thousands separator.
Cell = str | Decimal

# Before a digit, # numbers something, and a spreadsheet's errors start with it too.
_COMMENT = re.compile(r"#(?!\d|N/A|NV$|[A-Z/0]{3,10}[!?]|#{2,}$)|%|//")
_END = re.compile(r"(?i)\W*(?:end|eof|end of (?:data|file|list|table))\W*|\x1a|[-=_*]{3,}")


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


def is_comment(line: Cell) -> bool:
    """The one convention of all files but JSON: a comment starts with #, as in YAML, or with % or //."""
    return isinstance(line, str) and bool(_COMMENT.match(line))


def is_end_marker(line: Cell) -> bool:
    return bool(_END.fullmatch(str(line)))


def without_empty_end(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells
