"""What a heading may mean in a table of records, from the record's fields and the other words that people use."""

import functools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, NamedTuple

from mpmodels.core.topology import RELIABILITY_NAMES
from mpmodels.io.numbers import tidy
from mpmodels.io.shapes import Field, Form, Shape, singular
from mpmodels.io.tables.headings import heading_key, without_brackets, without_unit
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


class RecordList(NamedTuple):
    """The records at one depth of a table: their name in the plural, and their fields."""

    name: str
    shape: Shape


def _combined(firsts: str, seconds: str) -> list[str]:
    """Each of the first words with each of the second, in both orders."""
    return [word for a in firsts.split() for b in seconds.split() for word in (a + b, b + a)]


def _ends(words: str) -> list[str]:
    return [*words.split(), *_combined(words, "node nodeid vertex bus id point site city station")]


_STARTS = _ends("from source src tail start starting origin begin init initial upstream")
_ENDS = _ends("to target tgt sink head end ending destination dest dst term terminal final downstream")
_CAPACITY = ["capacity", "cap", "bandwidth", "performance", *_combined("nominal rated", "capacity performance")]
_WORKING = [
    *RELIABILITY_NAMES,
    "rel",
    "avail",
    "pr",
    *_combined("working success operating operational up survival", "probability prob p"),
]
_FAILING = [
    *("unreliability", "unavailability", "probabilityoffailure", "forcedoutagerate"),
    *_combined("failure fail down outage", "probability prob p"),
]
_SYNONYMS = {
    "id": ["no", "nr", "number", "name", "index", "label"],
    "from": _STARTS,
    "source": _STARTS,
    "to": _ENDS,
    "sink": _ENDS,
    "capacity": _CAPACITY,
    "performance": _CAPACITY,
    "max_capacity": _combined("max maximum maximal greatest largest", "capacity cap level state"),
    "reliability": [*_WORKING, "probabilityofsuccess", "probabilityofworking"],
    "cost": ["price", "unitcost", "unitprice", "costperunit"],
    "unit_cost": ["costperunit", "transmissioncost", "unittransmissioncost"],
    "length": ["distance", "dist", "len"],
    "lead_time": ["delay", "latency"],
    "amount": ["quantity", "volume"],
    "time_limit": ["deadline", "maxtime"],
    "min_count": _combined("min minimum", "count number n components"),
    "max_count": _combined("max maximum", "count number n components"),
    "rate": ["failurerate", "lambda", "λ"],
    "switch": ["switchreliability"],
}
# Other words for a record. Those listed for two records name whichever has no other column.
_RECORD_SYNONYMS = {
    "edge": ["arc", "link", "branch"],
    "node": ["vertex"],
    "subsystem": ["stage", "component"],
    "version": ["type", "choice", "alternative", "option", "model", "component", "componenttype", "element"],
}
# Headings that are too short to be sure of. They give their field only where no other column does.
_LAST_RESORT = {
    "from": ["u", "i", "node1", "nodea", "nodei", "end1", "endpoint1", "vertex1", "v1", "n1"],
    "to": ["v", "j", "node2", "nodeb", "nodej", "end2", "endpoint2", "vertex2", "v2", "n2"],
    "amount": ["demand"],
    "unit_cost": ["cost"],
    "reliability": ["r", "q"],
}
_BOUNDS: dict[Part, str] = {"low": "low lower min lb lowerbound", "high": "high upper max ub upperbound"}
_CHANCE = "probabilities|probability|prob|pr|p"
_NUMBERED = re.compile(r"([^\d,-]*?)((?:(?<![^\W\d])-)?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)([^\d]*)")
_SUBSCRIPT = re.compile(r"(?<=\w)_\{?[ijke]{1,2}\}?$")
# In `State 1 (100 Mbps)`, the first number only counts the states.
STATE_WITH_LEVEL = re.compile(r"(?i)state ?\d+ ?[(\[:] ?(\d[^()\[\]]*)[)\]]?")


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
        self.reliability = next((column for column, _ in fields if column.field == "reliability"), None)
        self.field_names = list(dict.fromkeys(column.field for column, _ in fields))
        self.has_formulas = Form.FORMULAS in last
        self._mappings = [column for column, field in fields if field.form in (Form.AMOUNTS, Form.FORMULAS)]
        self._entries = {name: self.entry(name) for name in entries if self.amounts and name not in shape}
        self._last_resort = {word: column for column, _ in fields for word in _LAST_RESORT.get(column.field, ())}
        # An earlier group's meaning of a heading holds. Within a group, a heading with two meanings is ambiguous.
        self._known: dict[str, list[Column]] = {}
        for group in (
            self._fields(synonyms=False),
            self._states(),
            () if self.has_formulas else self._entries.items(),
            self._fields(synonyms=True),
            self._reliabilities(),
            ((heading, Column(-1, "id")) for heading in _id_headings(owner)) if owner else (),
        ):
            found: dict[str, list[Column]] = {}
            for heading, column in group:
                if column not in found.setdefault(key := heading_key(heading), []):
                    found[key].append(column)
            self._known = found | self._known

    def _fields(self, *, synonyms: bool) -> Iterator[tuple[str, Column]]:
        for depth, (plural, shape) in enumerate(self.shapes):
            record = singular(plural)
            prefixes = ["", record, *_RECORD_SYNONYMS.get(record, ())]
            for name, field in shape.items():
                if field.form in (Form.AMOUNTS, Form.FORMULAS):
                    continue
                if field.form is Form.RECORD:
                    for key in field.shape:
                        for word in _SYNONYMS.get(key, ()) if synonyms else [key]:
                            yield from ((before + word, Column(depth, name, "entry", key)) for before in ("", name))
                    continue
                for word in _SYNONYMS.get(name, ()) if synonyms else [name]:
                    is_end = synonyms and name in ("from", "to", "source", "sink")
                    yield from ((prefix + word, Column(depth, name)) for prefix in ([""] if is_end else prefixes))
            if "id" in shape:
                yield from ((word, Column(depth, "id")) for word in (prefixes[2:] if synonyms else [record]))

    def _states(self) -> Iterator[tuple[str, Column]]:
        """The columns of a long table, which has a row for each level."""
        if not self.distribution:
            return
        parts: dict[Part, list[str]] = {
            "level": ["level", "state", *_combined(f"capacity {self.distribution.field}", "level state")],
            "probability": [*_CHANCE.split("|"), "stateprobability"],
            "sum": [
                "sum",
                "total",
                "Σ",
                "Σp",
                "check",
                "checksum",
                *_combined("sum total sumof", _CHANCE.replace("|", " ")),
            ],
            **{part: [*ends.split(), *_combined(ends, "p prob probability")] for part, ends in _BOUNDS.items()},
        }
        yield from ((word, self.distribution._replace(part=part)) for part, words in parts.items() for word in words)

    def _reliabilities(self) -> Iterator[tuple[str, Column]]:
        if not self.reliability:
            return
        yield from ((word, self.reliability._replace(part="complement")) for word in _FAILING)
        for part, ends in _BOUNDS.items():
            yield from (
                (w, self.reliability._replace(part=part)) for w in _combined(ends, "reliability availability r")
            )

    def entry(self, name: str) -> Column:
        assert self.amounts is not None
        return self.amounts._replace(part="entry", key=name)

    def field(self, column: Column) -> Field:
        return self.shapes[column.depth].shape[column.field]

    def form(self, column: Column) -> Form:
        """What the column's cells hold."""
        if column.depth < 0:
            return Form.TEXT
        field = self.field(column)
        if field.form is Form.RECORD:
            return field.shape[str(column.key)].form
        return Form.TEXT if field.form is Form.FORMULAS else field.form

    def knows(self, heading: Cell) -> bool:
        return bool(self.meanings(heading))

    def meanings(self, heading: Cell) -> list[Column]:
        """What the heading may mean whatever the other headings are."""
        text = tidy(str(heading))[:200]
        if self.has_formulas and text in self._entries:  # In a formula, `P` is a constant and differs from `p`.
            return [self._entries[text]]
        if state := STATE_WITH_LEVEL.fullmatch(text):
            text = state[1]
        for spelling in dict.fromkeys((text, without_unit(text), _SUBSCRIPT.sub("", without_unit(text)))):
            if not re.search("[<>≤≥]", spelling):
                if columns := self._known.get("no" if spelling == "#" else heading_key(spelling)):
                    return columns
                if column := self._level(spelling):
                    return [column]
        for column in self._mappings:
            if entry := re.fullmatch(rf"(?i){singular(column.field)}s?[\s._:]+(.+)", text):
                return [column._replace(part="entry", key=without_brackets(entry[1]))]
        return []

    def last_resort(self, heading: Cell) -> Column | None:
        """What the heading means if no other column gives that field."""
        column = self._last_resort.get(key := heading_key(_SUBSCRIPT.sub("", without_unit(heading))))
        return column and column._replace(part="complement" if key == "q" else "value")

    def possible_fields(self, headings: Iterable[Cell]) -> set[str]:
        """Every field that one of the headings may give, if only as a last resort."""
        found = (column for text in headings for column in (*self.meanings(text), self.last_resort(text)))
        return {column.field for column in found if column}

    def _level(self, heading: str) -> Column | None:
        """A column for one level: `2`, `p2`, `Pr(x=2)`, `State 2`, `2 low`."""
        if not self.distribution or not (match := _NUMBERED.fullmatch(heading)) or match[1] == ".":
            return None
        words, after = heading_key(match[1]), heading_key(match[3])
        if re.fullmatch(rf"(?i)(?:{_CHANCE}) ?[(\[{{].*= ?", match[1]):  # P(anything = 2)
            words = "p"
        part: Part = "probability"
        for bound, ends in _BOUNDS.items():
            if end := next((end for end in ends.split() if after.endswith(end)), None):
                part, after = bound, after.removesuffix(end)
        # A lone letter is a level's name only in a probability or an equation: `c1` may be anything.
        letter = "|[xcwgk]i?" if "=" in heading or re.match(_CHANCE, words) else ""
        names = f"{self.distribution.field}|performance|capacity|cap|levels?|states?|distribution|pmf|of|at"
        is_level = re.fullmatch(rf"(?:{names}|{_CHANCE}{letter})*+", words + after)
        return self.distribution._replace(part=part, key=match[2]) if is_level else None

    def half_of_pair(self, heading: Cell) -> tuple[Part, str] | None:
        """Whether the heading may give the level or the probability of a numbered state, and that state's number."""
        key = heading_key(without_unit(heading) if not re.search(r"\(\d+\)$", str(heading)) else heading)
        if not self.distribution or not (match := re.fullmatch(r"(\D*)(\d*)(\D*)", key)):
            return None
        words = match[1] + match[3]
        if re.fullmatch(rf"(?:state|level)?(?:{_CHANCE})(?:of)?(?:state|level)?", words):
            return "probability", match[2]
        names = rf"{self.distribution.field}|capacity|cap|performance|level|state|value"
        return ("level", match[2]) if re.fullmatch(rf"(?:{names}){{1,2}}|[cxgw]", words) else None

    def example(self) -> str:
        """The end of a message: a few lines of a table that would be read."""
        rows: list[list[str]] = [[], [], []]

        def add(*cells: str) -> None:
            for row, cell in zip(rows, cells, strict=True):
                row.append(cell)

        for depth, (plural, shape) in enumerate(self.shapes):
            add(singular(plural), "1", "1" if depth + 1 < len(self.shapes) else "2")
            for name, field in shape.items():
                if (field.required or name == "cost") and field.form not in (Form.RECORDS, Form.DISTRIBUTION):
                    ends = "sa" if name in ("from", "source") else "at"
                    add(name, *(ends if field.form is Form.TEXT else "34"))
        if self.distribution:
            add("0,1,2", "0.05,0.15,0.8", "0.1,0,0.9")
        elif self.reliability:
            add("reliability", "0.9", "0.8")
        return ". A table like this is read:" + "".join("\n    " + ",".join(row) for row in rows)


def vocabulary_of(subject: str, shape: Shape, entries: Collection[str] = (), owner: str | None = None) -> Vocabulary:
    """The Vocabulary of these arguments. Making one takes longer than reading a small table, so a few are kept."""
    return _vocabulary(subject, _Hashable(shape), tuple(entries), owner)


class _Hashable(dict[str, Field]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))


_vocabulary = functools.lru_cache(maxsize=32)(Vocabulary)


def _id_headings(record: str) -> list[str]:
    return [word + end for word in (record, *_RECORD_SYNONYMS.get(record, ())) for end in ("", "id", "no", "name")]
