"""A published table beside the computed one, with the cells that differ."""

from typing import Any

from mpmodels.core.wording import design_text, number_text, value_text
from validation.reproduction.comparison import ABSENT, Rule, figure_text
from validation.reproduction.results import ComparedTable
from validation.verification.results import Verification

_MOST_COLUMNS = 4  # Longer entries, such as routes and vectors, are compared as one cell.


def figures_table(published: Any, computed: Any, rule: Rule) -> ComparedTable | None:
    """A row for each entry of a list or a mapping. A single figure has no table."""
    entries: list[tuple[str, Any, Any]]
    if isinstance(published, dict) and isinstance(computed, dict):
        entries = [(key, figure, computed.get(key)) for key, figure in published.items()]
    elif isinstance(published, list) and isinstance(computed, list):
        entries = [(str(number), *pair) for number, pair in enumerate(rule.paired(published, computed), 1)]
    else:
        return None
    if len(entries) < 2:
        return None
    sizes = {len(e) if isinstance(e, list) else 0 for _, *pair in entries for e in pair if e is not ABSENT}
    size = sizes.pop() if len(sizes) == 1 and max(sizes) <= _MOST_COLUMNS else 0
    cell_rule = Rule("equal", rule.tolerance) if rule.compare == "unordered" and isinstance(published, list) else rule
    rows, differing = [], []
    for row, (name, *pair) in enumerate(entries):
        theirs, ours = ([entry] * (size or 1) if entry is ABSENT or not size else entry for entry in pair)
        rows.append([name, *("-" if cell is ABSENT else figure_text(cell, 100) for cell in (*theirs, *ours))])
        for column, (figure, value) in enumerate(zip(theirs, ours, strict=True), 1):
            if ABSENT in (figure, value) or any(cell_rule.differences(figure, value)):
                differing += [(row, column), (row, column + len(theirs))]
    numbers = [f" {number}" for number in range(1, size + 1)] or [""]
    columns = ["entry", *(side + number for side in ("published", "computed") for number in numbers)]
    return ComparedTable(columns=columns, rows=rows, differing=differing)


def claims_table(result: Verification) -> ComparedTable:
    """A row for each claim, with its printed values. A wrong one is followed by the true one."""
    names = list(dict.fromkeys(name for claim in result.claims for name in claim.stated))
    names = names or list(dict.fromkeys(name for claim in result.claims for name in claim.values))
    rows, differing = [], []
    for row, claim in enumerate(result.claims):
        cells = [claim.place, design_text(claim.design) if claim.design else "-", claim.verdict]
        if claim.verdict not in ("optimal", "correct"):
            differing.append((row, len(cells) - 1))
        for name in names:
            cells.append(number_text(claim.stated[name]) if name in claim.stated else value_text(name, claim.values))
            if name in claim.misreported_values:
                cells[-1] += f", truly {value_text(name, claim.values)}"
                differing.append((row, len(cells) - 1))
        rows.append(cells)
    return ComparedTable(columns=["claim", "design", "verdict", *names], rows=rows, differing=differing)
