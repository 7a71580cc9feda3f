"""A fault tree as data. It is flat, so that no depth of gates or of expressions makes a deep file or a deep stack."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import WithJsonSchema, WrapValidator, model_validator

from mpmodels.core.errors import InputError, Location, shorten, some, suggestion
from mpmodels.core.formulas import to_signed
from mpmodels.core.schema import Data, Id
from mpmodels.systems.fault_trees.expressions import MANY, OPERATORS, apply

MISSION_TIME = "system-mission-time"  # The one parameter that a tree need not define.
# Each with the whole numbers that come first, and the least and the most events that follow.
CONNECTIVES: dict[str, tuple[int, int, float]] = {
    **dict.fromkeys(("and", "or", "nand", "nor", "xor", "iff"), (0, 1, MANY)),
    "not": (0, 1, 1),
    "imply": (0, 2, 2),
    "atleast": (1, 1, MANY),
    "cardinality": (2, 1, MANY),
    "constant": (1, 0, 0),
}


def _definition(value: Any, _: Any) -> Any:
    if isinstance(value, list | tuple):
        if not (value and isinstance(value[0], str)):
            raise ValueError("expected an operator and its arguments, such as [or, pump, valve]")
        return tuple([each if isinstance(each, str) else to_signed(each) for each in value])
    return value if value is None or isinstance(value, str) else to_signed(value)


# A number, a name, or an operator followed by numbers and names.
Definition = Annotated[Any, WrapValidator(_definition), WithJsonSchema({"type": ["array", "number", "string", "null"]})]


class FaultTree(Data):
    """Each of the `gates` is a connective and its arguments, such as [or, pump, valve] or [atleast, 2, a, b, c].

    Each of the basic `events` has a probability. That is a number, the name of one of the `parameters`, or an
    operator and its arguments, such as [exponential, 0.001, system-mission-time]. So is a parameter.
    """

    gates: dict[Id, Definition]
    events: dict[Id, Definition]
    parameters: dict[Id, Definition] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        events, parameters = self.gates.keys() | self.events.keys(), {MISSION_TIME, *self.parameters}
        for name, gate in self.gates.items():
            _check_gate(gate, ("gates", name))
            if name in self.events:
                raise InputError("is a basic event too", location=("gates", name))
            _require_known(gate, events, ("gates", name))
        for key, definitions in (("events", self.events), ("parameters", self.parameters)):
            for name, definition in definitions.items():
                if isinstance(definition, tuple):
                    _check_operator(definition, (key, name))
                elif key == "parameters" and definition is None:
                    raise InputError("needs a value", location=(key, name))
                _require_known(definition, parameters, (key, name))
        if MISSION_TIME in self.parameters:
            raise InputError("is the instance's mission_time", location=("parameters", MISSION_TIME))
        for key, definitions in (("gates", self.gates), ("parameters", self.parameters)):
            needed_by(definitions, definitions, key)
        return self

    def top_gate(self, top: str | None) -> str:
        """The gate of that name, or else the only one that no other uses."""
        if top is not None:
            if top not in self.gates:
                raise InputError(f"no such gate{suggestion(top, self.gates)}", location=("top",))
            return top
        used = {name for gate in self.gates.values() for name in names_in(gate)}
        tops = [name for name, gate in self.gates.items() if name not in used and gate[0] != "constant"]
        if len(tops) != 1:
            cause = f"the tree has the top gates {some(tops)}" if tops else "the tree has no gate"
            hint = ": name one, in an instance such as {kind: system, fault_tree: FILE, top: NAME}" * bool(tops)
            raise InputError(cause + hint, location=("top",))
        return tops[0]

    def events_under(self, top: str) -> list[str]:
        """The basic events on which a gate depends, in the order of `events`."""
        needed = set(needed_by([top], self.gates))
        return [name for name in self.events if name in needed]

    def parameters_of(self, events: Iterable[str]) -> list[str]:
        """All on which the events' probabilities depend, each after its own."""
        return needed_by([name for event in events for name in names_in(self.events[event])], self.parameters)

    def probabilities(self, events: Collection[str], mission_time: Decimal) -> dict[str, Decimal]:
        """Raises InputError if one of the events has none."""
        values = {MISSION_TIME: mission_time}

        def value_of(definition: Any) -> Decimal:
            if isinstance(definition, tuple):
                return apply(definition[0], [value_of(each) for each in definition[1:]])
            return values[definition] if isinstance(definition, str) else definition

        for name in (name for name in self.parameters_of(events) if name != MISSION_TIME):
            values[name] = value_of(self.parameters[name])
        chances = {name: value_of(self.events[name]) for name in events}
        for name, chance in chances.items():
            if chance is None or chance.is_nan() or not 0 <= chance <= 1:
                found = "none" if chance is None else "an undefined value" if chance.is_nan() else f"{chance:.6g}"
                raise InputError(f"needs a probability, and has {found}", location=("fault_tree", "events", name))
        return chances


def names_in(definition: Any) -> list[str]:
    return [each for each in (definition[1:] if isinstance(definition, tuple) else [definition]) if type(each) is str]


def needed_by(starts: Iterable[str], definitions: Mapping[str, Any], key: str = "") -> list[str]:
    """These names and all that they use, each after those that it uses. A loop is refused as a fault of the `key`."""
    finished: dict[str, None] = {}
    path, stack = {"": None}, [iter(starts)]
    while stack:
        for name in stack[-1]:
            if name in finished:
                continue
            if name in path:
                raise InputError(f"depends on itself, through {shorten(next(reversed(path)))}", location=(key, name))
            if name not in definitions:
                finished[name] = None
                continue
            path[name] = None
            stack.append(iter(names_in(definitions[name])))
            break
        else:
            stack.pop()
            finished[path.popitem()[0]] = None
    return list(finished)[:-1]


def _check_gate(gate: Any, location: Location) -> None:
    if not isinstance(gate, tuple) or gate[0] not in CONNECTIVES:
        found = gate[0] if isinstance(gate, tuple) else gate
        raise InputError(f"{shorten(found)} is no connective{suggestion(found, CONNECTIVES)}", location=location)
    count, least, most = CONNECTIVES[gate[0]]
    numbers, events = gate[1 : 1 + count], gate[1 + count :]
    _check_count(gate[0], len(events), least, most, location)
    if len(names_in(gate)) != len(events) or not all(isinstance(each, Decimal) for each in numbers):
        raise InputError(f"{gate[0]} takes {count or 'no'} number{'s' * (count != 1)}, then names", location=location)
    highest = len(events) or 1
    if len(numbers) < count or any(each not in range(highest + 1) for each in numbers) or sorted(numbers) != [*numbers]:
        raise InputError(f"{gate[0]} takes whole numbers from 0 to {highest}, the least first", location=location)


def _check_operator(definition: tuple[Any, ...], location: Location) -> None:
    if (name := definition[0]) not in OPERATORS:
        raise InputError(f"{shorten(name)} is no operator{suggestion(name, OPERATORS)}", location=location)
    _check_count(name, len(definition) - 1, *OPERATORS[name][:2], location)


def _check_count(name: str, count: int, least: int, most: float, location: Location) -> None:
    if not least <= count <= most:
        cause = f"{name} is read with {least}{' or more' * (most > least)} arguments, not with {count}"
        raise InputError(cause, location=location)


def _require_known(definition: Any, known: Collection[str], location: Location) -> None:
    for name in names_in(definition):
        if name not in known:
            raise InputError(f"{shorten(name)} is not defined{suggestion(name, sorted(known))}", location=location)
