"""What a heading or a key means in claims about one instance."""

import re
from collections.abc import Sequence
from typing import Any, Literal

from mpmodels.core.errors import InputError, shorten
from mpmodels.core.vocabulary import hint_for
from mpmodels.core.warnings import warn
from mpmodels.io.numbers import is_number
from mpmodels.io.tables.headings import REMARKS, heading_key, report_scale, report_unread, taken_apart, without_brackets
from mpmodels.io.tables.rows import Cell
from mpmodels.kinds.protocol import DesignKind, Kind

# What a heading stands over: one part or position of a design, the whole design, one value, all values, or a label.
Role = Literal["part", "position", "design", "value", "values", "label"]

_QUALIFIERS = "(?:best|optimal|optimum|final|total|overall|system|network|reported|found|obtained|the)*"
_DESIGN = re.compile(
    rf"{_QUALIFIERS}(?:line|component|element)?(?:design|solution|assignment|allocation|sequence|routing|configuration"
    rf"|permutation|order|arrangement|chromosome|structure|vector|cut|d?m[cp])(?:vector)?{_QUALIFIERS}"
)
_VALUES = re.compile(rf"{_QUALIFIERS}(?:values?|objectives?|obj|fitness)(?:function)?(?:values?)?")
# What people record beside their results. Any other heading is reported: a misspelt value must not go unchecked.
_LABELS = REMARKS | {
    *("", "no", "nr", "number", "id", "index", "unnamed0", "row", "rank"),
    *("name", "label", "claim", "status", "instance"),
    *("algorithm", "method", "verdict", "misreported", "reason", "evaluator", "better", "author", "reference", "mpi"),
    *("slack", "slacks", "source", "paper", "year"),
}
_OWN_LABELS = {"claim", "verdict", "misreported", "gap", "reason", "evaluator", "better", "demand"}
_SET_APART = re.compile(r"(design|values)\d*\.(.+)", re.DOTALL)  # See `design_row`.
_EFFORT = (
    r"runs?|trials?|seed|generations?|iterations?|iters?|evaluations|evals|n?fes?|seconds|secs?|times?|cpu|elapsed"
    r"|duration|gap"
)
_ABOUT_RUN = re.compile(
    rf"(?:no|number|of|total|avg|average|mean|comput[a-z]*?|exec(?:ution)?|running|wall|clock|function|random|optimality"
    rf"|sol(?:ution|ving|ver?)|search)*(?:{_EFFORT})+(?:no|number|id|s|ms)?"
)
# Other words for the start of a value's name. They count only where no position, part or value has them.
_SHORT_NAMES = {
    "reliability": ("r", "re", "rel", "rs", "rsys", "availability"),
    "availability": ("a", "av", "avail", "as", "reliability", "r", "rs"),
    "cost": ("c", "cs"),
    "expected_cost": ("cost", "c", "ec", "meancost", "averagecost", "expectedtotalcost"),
}


def is_chance(value: str) -> bool:
    return bool(re.match(r"(?:un)?(?:reli|avail)ability", value))


class Headings:
    """The names that claims about an instance may use. Without designs, the claims are about capacity vectors.

    `slots` are the positions of a design, or the elements of a vector.
    """

    def __init__(self, kind: Kind[Any]) -> None:
        self.kind = kind
        self.values = kind.value_names
        if isinstance(kind, DesignKind):
            self.has_designs, self.slots, self._parts = True, kind.positions, kind.part_headings
            self.objectives = tuple(objective.name for objective in kind.objectives)
        else:
            self.has_designs, self.slots, self._parts = False, kind.elements, {}
            self.objectives = self.values[:1]
        names = (*self.values, *kind.instance_value_names)
        # Papers shorten "reliability" to R or Re.
        aliases = {re.sub("^reliability", short, name): name for name in names for short in ("r", "re")}
        self._values = _Names(aliases | {name: name for name in names})
        self._short_names = _Names(
            {
                short + name.removeprefix(start): name
                for start, shorts in _SHORT_NAMES.items()
                for name in names
                for short in shorts
                if name.startswith(start)
            }
        )
        self._slots = _Names({slot: slot for slot in self.slots})
        self._all_values = names
        self.has_parts = bool(self._parts)
        self._value_names: dict[str, str | None] = {}
        self._roles: dict[str, Role | None] = {}

    def take_exactly(self, headings: Sequence[str]) -> bool:
        """Whether the headings are spelled as in our own tables. If so, each means that, whatever else it resembles.

        Ids are free text, so no rule of thumb can be trusted with them: an edge may be called `R`, `notes` or `cost`.
        """
        names = {"design": set(self.slots), "values": set(self._all_values)}
        meanings: dict[str, tuple[str, str]] = {}
        for heading in set(headings) - names["design"] - names["values"]:
            if (apart := _SET_APART.fullmatch(heading)) and apart[2] in names[apart[1]]:
                meanings[heading] = apart[1], apart[2]
        set_apart = set(meanings.values())
        has_design = names["design"] <= {*headings, *(name for word, name in set_apart if word == "design")}
        for heading in headings:
            for word in ("design", "values") if has_design else ("values",):
                if heading in names[word] and (word, heading) not in set_apart:
                    meanings.setdefault(heading, (word, heading))
        if not meanings or not set(headings) - meanings.keys() <= _OWN_LABELS:
            return False
        for heading in headings:
            word, name = meanings.get(heading, ("", ""))
            self._roles[heading] = "position" if word == "design" else "value" if word else "label"
            self._value_names[heading] = name if word == "values" else None
            if word == "design":
                self._slots.exact[heading] = name
        if any(word == "values" for word, _ in meanings.values()):
            for name in [name for name in self._all_values if meanings.get(name) == ("design", name)]:
                warn(f"the column {shorten(name)} is read as part of the design, though a value has that name too")
        return True

    def slot(self, heading: object) -> str | None:
        """The position of a design, or the element of a vector, that a heading names."""
        return self._slots.find(str(heading))

    def part(self, heading: object) -> tuple[str, str] | None:
        """The position and the part of its choice that a heading names, such as a subsystem and a version."""
        text = str(heading)
        found = self._parts.get(text.casefold()) or self._parts.get(re.sub(r"[_{}$]| ?\(%\)", "", text.casefold()))
        return (
            found if found and not (text in self._slots.exact or self._values.find(text) or is_number(text)) else None
        )

    def common_part(self, heading: Cell) -> str | None:
        """The part that the heading names at every position alike, as `n` does the count."""
        if self.has_parts and not is_number(heading) and all(self.part_at(slot, heading) for slot in self.slots):
            return self.part_at(self.slots[0], heading)
        return None

    def part_at(self, slot: str, heading: Cell) -> str | None:
        """The part of one position's choice that a heading without the position names, such as `n` or `n_i`."""
        name = re.sub(r"_?\{?[ij]\}?$", "", str(heading)) if len(heading_key(heading)) == 2 else heading
        spellings = (f"{slot}.{heading}", f"{name}{slot}", f"{name}{self.slots.index(slot) + 1}")
        return next((found[1] for text in spellings if (found := self.part(text)) and found[0] == slot), None)

    def value_name(self, heading: object) -> str | None:
        """The value that a heading names, with or without a unit and words such as "best" before it."""
        if (text := str(heading)) not in self._value_names:
            apart = taken_apart(text)
            spellings = [text, f"{apart.name} {apart.aside}", apart.name, without_brackets(apart.name)]
            # A reliability is often written with its demand, as R_2 or R_d.
            spellings.append(re.sub(rf"_?[{{(]?(?:d|{self.kind.vector_demand})[)}}]?$", "", apart.name))
            ways = [(own, key) for own in spellings for key in (own, re.sub(f"^{_QUALIFIERS}", "", heading_key(own)))]
            found = ((own, names.find(key)) for names in (self._values, self._short_names) for own, key in ways)
            spelling, name = next((pair for pair in found if pair[1]), ("", None))
            self._value_names[text] = name
            if name and text != name:
                report_scale(text, is_applied=apart.is_sure or is_chance(name))
                rest = "" if spelling == spellings[-1] else apart.name.removeprefix(spelling)
                if spelling not in spellings[:2] and self._short_names.find(apart.aside) != name:
                    report_unread(f"{rest} {apart.aside}".strip(), text, name)
        return self._value_names[text]

    def role(self, heading: object) -> Role | None:
        """What a heading stands over, or None if it is not known."""
        if (text := str(heading)) not in self._roles:
            self._roles[text] = self._role(text)
        return self._roles[text]

    def _role(self, heading: str) -> Role | None:
        if heading in self._all_values and heading not in self.slots:
            return "value"
        if self.part(heading):
            return "part"
        if self.slot(heading):
            return "position"
        if is_number(heading):
            return None
        if self.value_name(heading):
            return "value"
        key = heading_key(taken_apart(heading).name or heading)[:60]
        if _DESIGN.fullmatch(key):
            return "design"
        if _VALUES.fullmatch(key):
            return "values"
        is_timing = taken_apart(heading).unit in ("s", "ms", "sec")
        return "label" if key in _LABELS or _ABOUT_RUN.fullmatch(key) or is_timing else None

    def numbered(self, headings: Sequence[object]) -> list[int]:
        """The indices, in the order of their numbers, of headings such as `x1, x2 ...` that stand over a design."""
        families: dict[str, list[tuple[int, int]]] = {}
        for index, heading in enumerate(headings):
            match = re.fullmatch(r"([^\W\d]+)(\d{1,6})", heading_key(str(heading)))
            if match and not self.role(heading):
                families.setdefault(match[1], []).append((int(match[2]), index))
        for letter in sorted(families, key=lambda letter: (letter != "x", letter in ("f", "z", "obj"), letter)):
            numbers, indices = zip(*sorted(families[letter]), strict=True)
            fits = len(numbers) == len(self.slots) or (self.has_parts and len(numbers) > len(self.slots))
            if fits and numbers[0] < 2 and numbers == tuple(range(numbers[0], numbers[0] + len(numbers))):
                return list(indices)
        return []

    def unknown(self, what: str, heading: object) -> InputError:
        hint = hint_for(heading, (*self._all_values, *self.slots))
        return InputError(f"unknown {what} {shorten(heading)}{hint} (one named 'notes' would be ignored)")


class _Names:
    """Finds a name as written or, where that is unambiguous, regardless of case and spacing."""

    def __init__(self, names: dict[str, str]) -> None:
        self.exact = names
        self.loose: dict[str, str | None] = {}
        for spelling, name in names.items():
            key = heading_key(spelling)
            self.loose[key] = name if key and not key.isdigit() and self.loose.get(key, name) == name else None

    def find(self, heading: str) -> str | None:
        return self.exact.get(heading) or self.loose.get(heading_key(heading))
