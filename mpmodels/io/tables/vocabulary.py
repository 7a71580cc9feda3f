"""Which column of a table of records a heading may stand over. The words themselves are in `core/vocabulary.py`."""

import functools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, NamedTuple

from mpmodels.core.vocabulary import TURNING, Terms, phrases_for, terms_of
from mpmodels.io.shapes import Field, Form, Shape, singular
from mpmodels.io.tables.headings import heading_key, taken_apart, without_brackets
from mpmodels.io.tables.rows import Cell

Part = Literal["value", "entry", "level", "probability", "low", "high", "complement", "sum"]


class Column(NamedTuple):
    """The `part` of a `field` that a column gives.

    `depth` is 0 for the table's own record, 1 for one nested in it, and -1 for the record that it belongs to. `key` is
    an entry's name, or the level in a heading. Columns with the same `pair` give one level and its probability.
    """

    depth: int
    field: str
    part: Part = "value"
    key: str | None = None
    pair: str | None = None

    @property
    def meaning(self) -> str:
        """The key of the vocabulary that the column gives."""
        return "unreliability" if self.part == "complement" else str(self.key) if self.part == "entry" else self.field


class RecordList(NamedTuple):
    """The records at one depth of a table: their name in the plural, and their fields."""

    name: str
    shape: Shape


# Other words for a record. Those listed for two records name whichever has no other column.
_VERSIONS = "version, type, choice, alternative, option, model, component, component type, element"
_RECORDS = {
    "subsystem": "stage, component",
    "part": "component, subsystem, element, event",
    "version": _VERSIONS,
    "option": _VERSIONS,
}
# Headings that are too short to be sure of. They give their field only where no other column does.
_LAST_RESORT = {
    "from": ["u", "i", "node1", "nodea", "nodei", "end1", "endpoint1", "vertex1", "v1", "n1"],
    "to": ["v", "j", "node2", "nodeb", "nodej", "end2", "endpoint2", "vertex2", "v2", "n2"],
    "amount": ["demand"],
    "unit_cost": ["cost"],
    "reliability": ["r", "q"],
}
# The columns of a long table, which has a row for each level.
_STATES: dict[Part, str] = {
    "level": "level, capacity level",
    "probability": "probability, level probability",
    "sum": "sum, sum probability",
    "low": "min, min probability",
    "high": "max, max probability",
}
_ENDS: dict[Part, str] = {"low": "min reliability, min r", "high": "max reliability, max r"}
_NUMBERED = re.compile(r"([^\d,-]*?)((?:(?<![^\W\d])-)?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)([^\d]*)")
_SUBSCRIPT = re.compile(r"(?<=\w)_\{?[ijke]{1,2}\}?$")
# In `State 1 (100 Mbps)`, the first number only counts the states.
STATE_WITH_LEVEL = re.compile(r"(?i)state ?\d+ ?[(\[:] ?(\d[^()\[\]]*)[)\]]?")


def _phrases(listed: str) -> list[Terms]:
    return [terms_of(phrase) for phrase in listed.split(",") if phrase]


def record_words(plural: str) -> list[Terms]:
    """The names for one of these records."""
    return [terms_of(singular(plural)), *_phrases(_RECORDS.get(singular(plural), ""))]


def _leaves(shape: Shape, start: str = "") -> Iterator[tuple[str, Field]]:
    """The fields that one cell can give, with those of inner records under keys such as `lifetime.rate`."""
    # `mttf` is short for `lifetime.mttf`, and must not be ambiguous.
    inner = {key for field in shape.values() if field.form is Form.RECORD and not start for key in field.shape}
    for name, field in shape.items():
        if field.form is Form.RECORD and start.count(".") < 2:
            yield from _leaves(field.shape, f"{start}{name}.")
        elif field.form not in (Form.AMOUNTS, Form.FORMULAS, Form.GROUP, Form.RECORD) and name not in inner:
            yield start + name, field


class Vocabulary:
    """The headings that a table of `subject` records with this `shape` may have.

    `entries` are the names that the instance gives to resources or constants. `owner` is the record that the table's
    records belong to, which a column may name.
    """

    def __init__(self, subject: str, shape: Shape, entries: Collection[str] = (), owner: str | None = None) -> None:
        nested = [RecordList(name, field.shape) for name, field in shape.items() if field.form is Form.RECORDS]
        self.shapes = [RecordList(subject, shape), *nested[:1]]  # By depth.
        fields = [(Column(d, name), f) for d, (_, inner) in enumerate(self.shapes) for name, f in inner.items()]
        last = {field.form: column for column, field in fields}
        self.distribution, self.amounts = last.get(Form.DISTRIBUTION), last.get(Form.AMOUNTS)
        self.reliability = next((column for column, _ in reversed(fields) if column.field == "reliability"), None)
        self.field_names = list(dict.fromkeys(column.field for column, _ in fields))
        # Where formulas are the only use of a number, any name may be a constant. Beside resources, it must say so.
        resources = next((column for column, _ in reversed(fields) if column.field == "resources"), None)
        self.has_formulas, self.amounts = Form.FORMULAS in last and not resources, resources or self.amounts
        self._mappings = [column for column, field in fields if field.form in (Form.AMOUNTS, Form.FORMULAS)]
        self.entries = {name: self.entry(name) for name in entries if self.amounts and name not in self.field_names}
        self._last_resort = {word: column for column, _ in fields for word in _LAST_RESORT.get(column.field, ())}
        self._forms: dict[Column, Form] = {}
        # An earlier group's meaning of a heading holds. Within a group, a heading with two meanings is ambiguous.
        self._known: dict[Terms | str, list[Column]] = {}
        for group in (
            ((heading_key(column.field), column) for column, field in fields if field.form is Form.RECORDS),
            () if self.has_formulas else ((heading_key(name), column) for name, column in self.entries.items()),
            self._fields(are_own_names=True),
            self._parts(self.distribution, _STATES),
            self._fields(are_own_names=False),
            self._parts(self.reliability, _ENDS),
            ((terms, Column(-1, "id")) for terms in self._id_phrases(owner)) if owner else (),
        ):
            found: dict[Terms | str, list[Column]] = {}
            for name, column in group:
                if column not in found.setdefault(name, []):
                    found[name].append(column)
            self._known = found | self._known

    def _fields(self, *, are_own_names: bool) -> Iterator[tuple[Terms, Column]]:
        """Each field's names, with or without that of its record before them."""
        own = slice(1) if are_own_names else slice(None)
        for depth, (plural, shape) in enumerate(self.shapes):
            yield from ((terms, Column(depth, "id")) for terms in record_words(plural)[own] if "id" in shape)
            for path, field in _leaves(shape):
                name, _, key = path.partition(".")
                column = Column(depth, name, "entry", key) if key else Column(depth, name)
                self._forms[column] = field.form
                for named in (column, column._replace(part="complement"))[: 1 + (name == "reliability")]:
                    for terms in phrases_for(named.meaning)[own]:
                        for before in (frozenset(), *record_words(plural), *([terms_of(name)] if key else [])):
                            yield terms | before, named

    def _parts(self, column: Column | None, parts: dict[Part, str]) -> Iterator[tuple[Terms, Column]]:
        for part, phrases in parts.items() if column else ():
            yield from ((terms, column._replace(part=part)) for terms in _phrases(phrases) if column)

    def _id_phrases(self, record: str) -> Iterator[Terms]:
        return (terms | more for terms in record_words(record) for more in (frozenset(), *phrases_for("id")))

    def entry(self, name: str) -> Column:
        assert self.amounts is not None
        if self.reliability and name.startswith("reliability."):  # It is that of one scenario.
            return self.reliability._replace(part="entry", key=name.removeprefix("reliability."))
        return self.amounts._replace(part="entry", key=name)

    def field(self, column: Column) -> Field:
        return self.shapes[column.depth].shape[column.field]

    def path(self, column: Column) -> list[str]:
        """The keys that lead from a record to the column's value."""
        if column.part != "entry":
            return [column.field]
        return [column.field, *(str(column.key).split(".") if column in self._forms else [str(column.key)])]

    def form(self, column: Column) -> Form:
        """What the column's cells hold."""
        form = Form.TEXT if column.depth < 0 else self._forms.get(column) or self.field(column).form
        return Form.TEXT if form is Form.FORMULAS else form

    def knows(self, heading: Cell) -> bool:
        return bool(self.meanings(heading))

    def meanings(self, heading: Cell) -> list[Column]:
        """What the heading may mean whatever the other headings are."""
        return self.reading(heading)[0]

    def reading(self, heading: Cell) -> tuple[list[Column], str]:
        """The heading's meanings, and those of its words in brackets that they leave unexplained."""
        if (text := str(heading)[:200]) in self.entries:  # In a formula, `P` is a constant and differs from `p`.
            return [self.entries[text]], ""
        apart = taken_apart(state[1] if (state := STATE_WITH_LEVEL.fullmatch(text)) else text)
        name = _SUBSCRIPT.sub("", "no" if text == "#" else apart.name)
        if columns := self._known.get(heading_key(text) or "#") or self._named(f"{name} {apart.aside}"):
            return columns, ""
        # In `q (failure probability)` and `Cost (price)`, each explains the other.
        columns, explained = self._named(name), self._named(apart.aside)
        if explained and (explained == columns or (len(name) == 1 and not columns)):
            return explained, ""
        for column in [] if columns else self._mappings:
            if entry := re.fullmatch(rf"(?i){singular(column.field)}s?[\s._:]+(.+)", text):
                columns = [column._replace(part="entry", key=without_brackets(entry[1]))]
        return columns, apart.aside

    def _named(self, name: str) -> list[Column]:
        if re.search("[<>≤≥]", name):
            return []
        level = self._level(name.strip())
        return self._known.get(heading_key(name)) or self._known.get(terms_of(name)) or ([level] if level else [])

    def last_resort(self, heading: Cell) -> Column | None:
        """What the heading means if no other column gives that field."""
        column = self._last_resort.get(key := heading_key(_SUBSCRIPT.sub("", taken_apart(heading).name)))
        return column and column._replace(part="complement" if key == "q" else "value")

    def possible_fields(self, headings: Iterable[Cell]) -> set[str]:
        """Every field that one of the headings may give, if only as a last resort."""
        found = (column for text in headings for column in (*self.meanings(text), self.last_resort(text)))
        return {column.field for column in found if column}

    def _level(self, heading: str) -> Column | None:
        """A column for one level: `2`, `p2`, `Pr(x=2)`, `State 2`, `2 low`."""
        match = _NUMBERED.fullmatch(heading)
        if not self.distribution or not match or match[1] == "." or "not" in terms_of(heading):
            return None
        terms = terms_of(f"{match[1]} {match[3]}")
        if re.fullmatch(r"\w+ ?[(\[{].*= ?", match[1]) and "probability" in terms:  # As in P(flow = 2).
            terms = terms_of(f"p {match[3]}") | (terms & TURNING)
        elif "=" in heading or "probability" in terms:  # Elsewhere, as in `c1`, a lone letter may be anything.
            terms = frozenset(term for term in terms if not re.fullmatch("[xcwgk]i?|i", term))
        if not terms - {"min", "max"} <= {"probability", "capacity", "level", "distribution", "pmf"}:
            return None
        part: Part = "low" if "min" in terms else "high" if "max" in terms else "probability"
        return self.distribution._replace(part=part, key=match[2])

    def half_of_pair(self, heading: Cell) -> tuple[Part, str] | None:
        """Whether the heading may give the level or the probability of a numbered state, and that state's number."""
        numbers = re.findall(r"\d+", name := taken_apart(heading).name)
        terms = terms_of(name) - set(numbers)
        if not self.distribution or len(numbers) > 1 or not terms:
            return None
        if terms - {"level"} == {"probability"}:
            return "probability", "".join(numbers)
        is_level = terms <= {"capacity", "level", "value"} or terms in ({"c"}, {"x"}, {"g"}, {"w"})
        return ("level", "".join(numbers)) if is_level else None

    def example(self) -> str:
        """The end of a message: a few lines of a table that would be read."""
        columns: list[tuple[str, ...]] = []  # Each is a heading and two cells.
        for depth, (plural, shape) in enumerate(self.shapes):
            columns.append((singular(plural), "1", "1" if depth + 1 < len(self.shapes) else "2"))
            for name, field in shape.items():
                if (field.required or name == "cost") and field.form not in (Form.RECORDS, Form.DISTRIBUTION):
                    ends = "sa" if name in ("from", "source") else "at"
                    columns.append((name, *(ends if field.form is Form.TEXT else "34")))
        if self.distribution:
            columns.append(("0,1,2", "0.05,0.15,0.8", "0.1,0,0.9"))
        elif self.reliability:
            columns.append(("reliability", "0.9", "0.8"))
        return ". A table like this is read:" + "".join("\n    " + ",".join(row) for row in zip(*columns, strict=True))


def vocabulary_of(subject: str, shape: Shape, entries: Collection[str] = (), owner: str | None = None) -> Vocabulary:
    """The Vocabulary of these arguments. Making one takes longer than reading a small table, so a few are kept."""
    return _vocabulary(subject, _Hashable(shape), tuple(entries), owner)


class _Hashable(dict[str, Field]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))


_vocabulary = functools.lru_cache(maxsize=32)(Vocabulary)
