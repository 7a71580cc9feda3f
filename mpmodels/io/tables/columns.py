"""What each column of a table of records means.

The rule: every column that holds anything is used, or knowingly ignored, or reported. Knowingly ignored are remarks,
row numbers, a sum of probabilities, and whatever the instance's `columns` leaves out. A column's meaning comes from
the headings and never from its place, except that the first column may have a mere symbol over its ids.
"""

import re
from collections import Counter
from collections.abc import Mapping

from mpmodels.core.errors import InputError, shorten, some, suggestion
from mpmodels.core.vocabulary import hint_for, terms_of, words_against
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import is_number
from mpmodels.io.shapes import Form, singular
from mpmodels.io.tables import cells
from mpmodels.io.tables.headings import (
    REMARKS,
    heading_key,
    report_mixed_units,
    report_scale,
    report_unread,
    taken_apart,
    without_brackets,
)
from mpmodels.io.tables.rows import Cell
from mpmodels.io.tables.table import Table
from mpmodels.io.tables.vocabulary import STATE_WITH_LEVEL, Column, Vocabulary
from mpmodels.io.text import at

# Where several columns could be the ids, these words give way to any other, the last ones first.
_LESSER_IDS = ("name", "label", "number", "nr", "no", "index", "")


def read_columns(table: Table, vocabulary: Vocabulary, chosen: Mapping[str, str] | None) -> dict[int, Column]:
    """The meaning of each column that is read, by its index. `chosen` is the instance's `columns`, if it has any."""
    headings = dict(enumerate(table.header.cells)) if chosen is None else _renamed(table, vocabulary, chosen)
    meanings = {index: vocabulary.meanings(heading) for index, heading in headings.items()}
    meanings |= _pairs(headings, vocabulary)
    given = {found[0].field for found in meanings.values() if found}
    if is_wide := any(found[0].key and found[0].part != "entry" for found in meanings.values() if found):
        given.add("reliability")
    for index, heading in headings.items():
        column = vocabulary.last_resort(heading)
        is_free = not meanings[index] or meanings[index][0].field == "id"
        if column and is_free and (column.field not in given or (column.part == "complement" and not is_wide)):
            meanings[index] = [column]
    certain = {found[0] for found in meanings.values() if len(found) == 1}
    columns: dict[int, Column] = {}
    for index in sorted(headings, key=lambda index: _id_rank(headings[index], meanings[index])):
        with at(f"{table.header.place}, column {index + 1}"):
            found = meanings[index] or _unknown(table, index, vocabulary, certain)
            if found and found[0].field == "id":
                found = _free_ids(table, index, found, certain, columns)
            if len(found) > 1:
                choices = " or ".join(f"'{singular(vocabulary.shapes[c.depth].name)} {c.field}'" for c in found)
                raise InputError(f"the heading {shorten(headings[index])} is ambiguous: write {choices}")
            if found and found[0].part == "sum":
                _check_sums(table, index)
            elif found:
                if earlier := [table.header.cell(other) for other, column in columns.items() if column == found[0]]:
                    raise InputError(f"{shorten(headings[index])} repeats an earlier column, {shorten(earlier[0])}")
                columns[index] = found[0]
    _settle_weibull(table, columns)
    _report_doubtful(table, columns)
    return columns


def is_scaled(column: Column, vocabulary: Vocabulary) -> bool:
    """Whether a heading's scale applies. Other quantities are compared with the instance's own, in the same unit."""
    is_chance = column.part in ("probability", "low", "high") or vocabulary.form(column) is Form.PROBABILITY
    return is_chance or (column.field, column.key) == ("lifetime", "rate")


def account_for_words(heading: Cell, column: Column, vocabulary: Vocabulary, *, is_chosen: bool) -> None:
    """Refuse or report whatever a heading says besides the meaning that its column was given.

    A heading that the instance's `columns` has chosen may have any words, but those that say the opposite are reported.
    """
    if heading in vocabulary.entries:
        return
    apart, unread = taken_apart(heading), vocabulary.reading(heading)[1]
    if vocabulary.last_resort(unread) == column or column in vocabulary.meanings(unread):
        unread = ""
    if against := words_against(heading if is_chosen else unread, column.meaning):
        cause = f"{shorten(heading)} is read as the {column.meaning}, but {shorten(against[0])} says that it is not"
        if not is_chosen:
            raise InputError(cause.replace(" is read", " would be read"))
        warn(cause + "; a chance of failure goes under the key 'unreliability'" * (column.meaning == "reliability"))
    form, meaning = vocabulary.form(column), f"the {column.meaning}"
    report_unread("" if is_chosen else unread, heading, meaning)
    if form in (Form.PROBABILITY, Form.TEXT) and apart.unit:
        warn(f"{shorten(heading)} is read as {meaning}, which has no unit")
    report_scale(heading, is_applied=is_scaled(column, vocabulary))


def matching(heading: str, row: list[Cell]) -> list[int]:
    """The cells of `row` that are `heading`: exactly, or else apart from case and spacing, or else from a unit."""
    for spelling in (str, heading_key, lambda cell: heading_key(taken_apart(cell).name)):
        if found := [index for index, cell in enumerate(row) if spelling(cell) == (spelling(heading) or heading)]:
            return found
    return []


def _renamed(table: Table, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> dict[int, Cell]:
    """The chosen columns, each with its key as its heading, and those for required fields that are left unnamed."""
    header = table.header
    headings: dict[int, Cell] = {}
    for key, wanted in chosen.items():
        if not vocabulary.knows(key) and not vocabulary.has_formulas:
            raise InputError(f"unknown key {shorten(key)}{hint_for(key, vocabulary.field_names)}", place="columns")
        found = matching(wanted, header.cells)
        if not found:
            cause = f"no column is headed {shorten(wanted)}{suggestion(wanted, map(str, header.cells))}"
            raise InputError(cause, place=f"{header.place}, columns.{key}")
        if len(found) > 1 or found[0] in headings:
            cause = "heads several columns" if len(found) > 1 else "is named for two keys"
            raise InputError(f"{shorten(wanted)} {cause}", place=f"{header.place}, columns.{key}")
        headings[found[0]] = key
    named = {column.field for key in headings.values() for column in vocabulary.meanings(key)}
    chances = []
    for index, heading in enumerate(header.cells):
        for column in [] if index in headings else vocabulary.meanings(heading)[:1]:
            if column.depth < 0 or (vocabulary.field(column).required and column.field not in named):
                headings[index] = heading
            elif column.part == "probability" or column.field == "reliability":
                chances.append(heading)
    if chances and not named & {"reliability", vocabulary.distribution and vocabulary.distribution.field}:
        warn(f"the probabilities under {some(chances)} are not read, as `columns` leaves them out", place=header.place)
    return headings


def _pairs(headings: dict[int, Cell], vocabulary: Vocabulary) -> dict[int, list[Column]]:
    """Columns that give levels and probabilities side by side: `Capacity 1, Probability 1, Capacity 2 ...`."""
    halves = {}
    occurrences: Counter[object] = Counter()
    for index, heading in headings.items():
        if half := vocabulary.half_of_pair(heading):
            occurrences[half] += 1
            halves[index] = half[0], f"{half[1]}:{occurrences[half]}"
    complete = {pair for part, pair in halves.values() if part == "level" and ("probability", pair) in halves.values()}
    if not vocabulary.distribution or complete <= {":1"}:  # One pair without a number is a long table.
        return {}
    return {
        index: [vocabulary.distribution._replace(part=part, pair=pair)]
        for index, (part, pair) in halves.items()
        if pair in complete
    }


def _id_rank(heading: Cell, found: list[Column]) -> int:
    """How readily a column gives way to another as the ids: 0 unless its heading is among the lesser words."""
    key = heading_key(heading)
    is_id = bool(found) and found[0].field == "id"
    return max(
        (rank for rank, word in enumerate(_LESSER_IDS, 1) if is_id and (key.endswith(word) if word else not key)),
        default=0,
    )


def _free_ids(
    table: Table, index: int, found: list[Column], certain: set[Column], columns: dict[int, Column]
) -> list[Column]:
    """Which record's ids a column holds. A lesser one, such as row numbers beside names, is left out."""
    heading = table.header.cell(index)
    if len(found) > 1:
        found = [column for column in found if column not in certain] or found
        if len(found) > 1 and "id" not in terms_of(heading):
            found = [column for column in found if column not in columns.values()][:1] or found
    if free := [column for column in found if column not in columns.values()]:
        return free
    used = next(table.header.cell(other) for other, column in columns.items() if column == found[-1])
    if _id_rank(heading, found) == _id_rank(used, found):
        return found
    if not _counts_rows(table, index):
        warn(
            f"the column {shorten(heading)} is not read, as the ids are under {shorten(used)}", place=table.header.place
        )
    return []


def _counts_rows(table: Table, index: int) -> bool:
    """Whether the column only counts upwards from 0 or 1."""
    numbers = list(dict.fromkeys(str(cell) for cell in table.column(index)))
    return any(numbers == [str(start + offset) for offset in range(len(numbers))] for start in (0, 1))


def _unknown(table: Table, index: int, vocabulary: Vocabulary, certain: set[Column]) -> list[Column]:
    """The meaning of a column whose heading has none: nothing if it can be ignored, and otherwise mostly an error."""
    heading, filled = table.header.cell(index), table.column(index)
    key, name = heading_key(heading), without_brackets(heading)
    if not filled or key in REMARKS:
        return []
    is_first = not any(table.column(earlier) for earlier in range(index))
    has_ids, is_nested, counts_rows = Column(0, "id") in certain, len(vocabulary.shapes) > 1, _counts_rows(table, index)
    is_constant = vocabulary.has_formulas and name.isidentifier() and all(map(is_number, filled))
    if is_constant and vocabulary.amounts and (has_ids or not (is_first and counts_rows)):
        return [vocabulary.entry(name)]
    if is_first and key in ("", "unnamed0") and (counts_rows if is_nested else has_ids):
        return []  # The row numbers that pandas and R write.
    # Papers head their first column with a symbol such as `l_k`; a word may be a misspelt field.
    if is_first and (len(key) <= 2 or key == "unnamed0") and not is_nested and not has_ids:
        if key and all(map(is_number, filled)) and not counts_rows:
            warn(f"the numbers under {shorten(heading)} are read as ids", place=table.header.place)
        return [Column(0, "id")]
    if heading == "":
        raise InputError("this column holds data but has no heading")
    if vocabulary.distribution and re.search(r"[<>≤≥]=? ?\d", str(heading)):
        hint = "give each level's own probability, not a cumulative one"
    elif not (hint := hint_for(heading, vocabulary.field_names)[2:]).endswith("?"):
        hint = f"the columns may be {', '.join(vocabulary.field_names)}"
    hint += f"{' Or' if hint.endswith('?') else '; or'} say which to read, with columns: {{key: heading, ...}}"
    raise InputError(f"unknown column {shorten(heading)}; {hint}{vocabulary.example()}")


def _check_sums(table: Table, index: int) -> None:
    """A sum of probabilities says nothing new. A column of other totals might."""
    totals = [cells.probability(cell) for cell in table.column(index) if is_number(cell)]
    if not all(min(abs(total - 1), abs(total / 100 - 1)) < 0.05 for total in totals if not isinstance(total, list)):
        warn(
            f"the column {shorten(table.header.cell(index))} is not read, and its sums are not 1",
            place=table.header.place,
        )


def _settle_weibull(table: Table, columns: dict[int, Column]) -> None:
    """Beside a scale, a shape is Weibull's and not Erlang's. Other laws have both too, so the guess is reported."""
    law = {column.key: index for index, column in columns.items() if column.field == "lifetime"}
    if "weibull.scale" in law and "shape" in law:
        columns[law["shape"]] = columns[law["shape"]]._replace(key="weibull.shape")
    if "weibull.shape" in law and "weibull.scale" not in law:
        cause = f"{shorten(table.header.cell(law['weibull.shape']))} is a Weibull shape, which needs a column 'scale'"
        raise InputError(cause, place=table.header.place)
    if "weibull.scale" in law and not any("weibull" in terms_of(cell) for cell in table.header.cells):
        warn("the shape and the scale are read as Weibull's; say so in a heading", place=table.header.place)


def _report_doubtful(table: Table, columns: dict[int, Column]) -> None:
    """Warn of levels in mixed units, of levels that may only number the states, and of a `k` that may be a shape."""
    heading, place = table.header.cell, table.header.place
    levels = {index: column.key for index, column in columns.items() if column.key and column.part != "entry"}
    report_mixed_units([state[1] for i in levels if (state := STATE_WITH_LEVEL.fullmatch(str(heading(i))))], {})
    distinct = set(levels.values())
    is_from_one = len(distinct) > 1 and distinct == {str(n + 1) for n in range(len(distinct))}
    if is_from_one and all(re.fullmatch(r"(state|p|pr|prob|probability)\d+", heading_key(heading(i))) for i in levels):
        warn(f"{some(map(heading, levels))} are read as the levels 1, 2 ..., so the level is never 0", place=place)
    keys = {column.key or column.field for column in columns.values()}
    if {"k", "rate"} <= keys and "shape" not in keys:
        warn("k is read as the number of components that must work; head an Erlang shape 'shape'", place=place)
