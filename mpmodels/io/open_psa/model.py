"""From the XML to the flat data of a `FaultTree`, in which each nested formula has a name of its own."""

import itertools
import math
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from mpmodels.core.errors import InputError, listed, shorten, some, suggestion
from mpmodels.core.formulas import to_signed
from mpmodels.core.graphs import reachable
from mpmodels.core.warnings import warn
from mpmodels.io.open_psa.common_causes import first_level, shares
from mpmodels.io.sizes import MOST_RECORDS, check_count, check_nesting
from mpmodels.io.text import at, read_bytes
from mpmodels.io.topologies.xml_formats import parse_xml
from mpmodels.systems.fault_trees.expressions import OPERATORS
from mpmodels.systems.fault_trees.tree import CONNECTIVES, MISSION_TIME

_CONTAINERS = ("define-fault-tree", "define-component")
_EVENTS = ("gate", "basic-event", "house-event")
_DEFINITIONS = {f"define-{kind}": kind for kind in (*_EVENTS, "parameter", "CCF-group")}
_NUMBERS = {"atleast": ("min",), "cardinality": ("min", "max"), "constant": ("value",)}
_KEYS = {"name", "role", "type", "value", "unit", "model", "level"}
_TRUTHS = {"true": 1, "false": 0}


class Declared(NamedTuple):
    """A private one has its whole path as its `name`. `scope` is the path of its container."""

    name: str
    kind: str
    element: Element
    scope: tuple[str, ...]


class Model:
    """`read` gathers the declarations of each file, and `tree` then resolves their names."""

    def __init__(self) -> None:
        self.members: dict[str, list[str]] = {}  # The common causes of each member of a group.
        self._declared: dict[tuple[bool, str], Declared] = {}  # By whether it is a parameter, and its name.
        self._paths: dict[tuple[bool, str], str] = {}
        self._groups: list[tuple[Declared, list[str]]] = []
        self._data: dict[str, dict[str, Any]] = {"gates": {}, "events": {}, "parameters": {}}
        self._made: Counter[str] = Counter()

    def read(self, path: Path) -> None:
        root = parse_xml(read_bytes(path), any_depth=True)
        if root.tag != "opsa-mef":
            cause = f"an XML instance is an Open-PSA fault tree, whose root is 'opsa-mef', not {shorten(root.tag)}"
            raise InputError(f"{cause}; a JSON, YAML or TOML instance can name a topology")
        _survey(root)
        self._gather(root, (), False, 0)

    def tree(self) -> dict[str, Any]:
        for group, members in self._groups:
            with at(f"CCF-group {group.name}"):
                self._expand(group, members)
        for each in (
            each for each in self._declared.values() if each.name not in self.members or each.kind == "parameter"
        ):
            with at(f"{each.kind} {each.name}"):
                key = {"basic-event": "events", "parameter": "parameters"}.get(each.kind, "gates")
                match _content(each.element), each.kind:
                    case [], "basic-event" | "house-event":
                        self._data[key][each.name] = None if key == "events" else ["constant", 0]
                    case [body], _ if each.kind != "house-event" or body.tag == "constant":
                        self._define(key, each.name, body, each)
                    case content, _:
                        raise InputError(f"is defined by {listed([f'<{e.tag}>' for e in content] or ['nothing'])}")
        return self._data

    def _gather(self, container: Element, scope: tuple[str, ...], all_private: bool, depth: int) -> None:
        check_nesting(depth, "components")
        for element in _content(container):
            if (role := element.get("role")) not in (None, "private", "public"):
                raise InputError(f"the role {shorten(role)} is neither private nor public", place=element.get("name"))
            private = all_private if role is None else role == "private"
            if element.tag in _CONTAINERS:
                self._gather(element, (*scope, _value(element, "name")), private, depth + 1)
            elif element.tag == "model-data":
                self._gather(element, scope, private, depth + 1)
            elif (kind := _DEFINITIONS.get(element.tag)) is None:
                raise _unread(element)
            elif kind == "CCF-group":
                members = [each for holder in element.findall("members") for each in holder]
                names = [self._declare("basic-event", each, scope, private) for each in members]
                self._groups.append((Declared(_value(element, "name"), kind, element, scope), names))
            else:
                self._declare(kind, element, scope, private)

    def _declare(self, kind: str, element: Element, scope: tuple[str, ...], private: bool) -> str:
        path = ".".join([*scope, own := _value(element, "name")])
        key = (kind == "parameter", name := path if private else own)
        if earlier := self._declared.get(key):
            if earlier.kind != kind:
                raise InputError(f"is both a {earlier.kind} and a {kind}", place=name)
            if "basic-event" not in (earlier.element.tag, element.tag):
                warn("is defined more than once, and the last counts, as the standard says", place=name)
            elif _content(earlier.element) or _content(element):
                warn("has the probability of its common-cause group, not that of its own definition", place=name)
        self._declared[key], self._paths[key[0], path] = Declared(name, kind, element, scope), name
        check_count(len(self._declared), MOST_RECORDS, "definitions")
        return name

    def _define(self, key: str, name: str, body: Element, owner: Declared) -> None:
        """Enters the definition of `name`, and of all that is nested in it."""
        is_gate, waiting = key == "gates", [(key, name, body)]

        def argument(element: Element) -> Any:
            if (found := self._event(element, owner) if is_gate else self._number(element, owner)) is None:
                found = self._new_name(owner.name)
                waiting.append(("gates" if is_gate else "parameters", found, element))
            return found

        for key, name, element in waiting:
            if element.tag in (CONNECTIVES if is_gate else OPERATORS):
                numbers = [_number_in(element, each) for each in _NUMBERS.get(element.tag, ())]
                self._data[key][name] = [element.tag, *numbers, *map(argument, element)]
            elif element.tag == "switch" and not is_gate:
                self._data[key][name] = self._switch(element, argument, owner)
            elif (found := self._event(element, owner) if is_gate else self._number(element, owner)) is None:
                raise _unread(element)
            else:
                self._data[key][name] = ["or", found] if is_gate else found

    def _switch(self, element: Element, argument: Any, owner: Declared) -> Any:
        if not len(element) or any(case.tag != "case" or len(case) != 2 for case in element[:-1]):
            raise InputError("a <switch> holds cases of two expressions each, and then one expression")
        value = argument(element[-1])
        for case in element[-2::-1]:
            value = self._parameter(owner, "ite", *map(argument, case), value)
        return value

    def _event(self, element: Element, owner: Declared) -> str | None:
        """The name in the tree of the event to which the element refers, if it does."""
        if element.tag != "event" and element.tag not in _EVENTS:
            return None
        name = self._resolved(False, element, owner)
        kind = element.get("type") if element.tag == "event" else element.tag
        if (declared := self._declared.get((False, name))) is None:
            if kind != "basic-event":
                known = [name for is_parameter, name in self._declared if not is_parameter]
                raise InputError(f"the {kind or 'event'} {shorten(name)} is not defined{suggestion(name, known)}")
            self._data["events"][name] = None  # The standard allows that, and an instance may give its probability.
        elif kind not in (None, declared.kind):
            raise InputError(f"{shorten(name)} is a {declared.kind}, not a {kind}")
        if name not in self.members:
            return name
        self._data["gates"][gate := f"{name}, by any cause"] = ["or", *self.members[name]]
        return gate

    def _number(self, element: Element, owner: Declared) -> Any:
        """The number or the parameter's name that the element is, if it is one."""
        if element.tag in ("float", "int", "bool"):
            return _number_in(element, "value")
        if element.tag == "parameter":
            return self._resolved(True, element, owner)
        return MISSION_TIME if element.tag == MISSION_TIME else None

    def _resolved(self, is_parameter: bool, element: Element, owner: Declared) -> str:
        """A name is a path from the container, a public name, or a path from a container further out."""
        name, scope = _value(element, "name"), owner.scope
        if local := self._paths.get((is_parameter, ".".join([*scope, name]))):
            return local
        if (is_parameter, name) in self._declared:
            return name
        paths = (".".join([*scope[:depth], name]) for depth in reversed(range(len(scope))))
        return next(filter(None, (self._paths.get((is_parameter, path)) for path in paths)), name)

    def _new_name(self, stem: str) -> str:
        while True:
            self._made[stem] += 1
            name = f"{stem} ({self._made[stem]})"
            if (False, name) not in self._declared and (True, name) not in self._declared:
                return name

    def _parameter(self, owner: Declared, *definition: Any) -> str:
        self._data["parameters"][name := self._new_name(owner.name)] = list(definition)
        return name

    def _expand(self, group: Declared, members: list[str]) -> None:
        """A member's own name goes to its independent failure, and a common cause is named like "a+b"."""
        model, content = _value(group.element, "model"), _content(group.element)
        if sorted(e.tag.replace("factors", "factor") for e in content) != ["distribution", "factor", "members"]:
            raise InputError("expected <members>, a <distribution> and <factors>")
        if len(set(members).difference(self.members)) < max(2, len(members)):
            raise InputError("expected two members or more, none of them twice or in another group")

        def expression(holder: Element) -> str:
            if holder.tag not in ("distribution", "factor") or len(holder) != 1:
                raise InputError(f"expected a <distribution> or a <factor> of one expression, found <{holder.tag}>")
            self._define("parameters", name := self._new_name(group.name), holder[0], group)
            return name

        total, first = expression(group.element.findall("distribution")[0]), first_level(model, len(members))
        given = [*group.element.findall("factor"), *group.element.findall("factors/*")]
        levels = [_number_in(e, "level") if "level" in e.attrib else first + n for n, e in enumerate(given)]
        if model == "beta-factor" and levels == [2]:  # Some tools number beta as they do the first Greek letter.
            levels = [first]
        if not given or sorted(levels) != [*range(first, len(members) + 1)][: len(given)]:
            raise InputError(f"the factors' levels must count up from {first}, to at most {len(members)}")
        factors = {int(level): expression(each) for level, each in zip(levels, given, strict=True)}
        self.members |= {member: [] for member in members}
        for size, share in shares(model, len(members), factors, lambda *each: self._parameter(group, *each)).items():
            check_count(len(self._data["events"]) + math.comb(len(members), size), MOST_RECORDS, "common causes")
            for together in itertools.combinations(members, size):
                if size > 1 and (False, "+".join(together)) in self._declared:
                    raise InputError(f"{shorten('+'.join(together))} is needed as the name of a common cause")
                self._data["events"][name := "+".join(together)] = ["mul", total, share]
                for member in together:
                    self.members[member].append(name)


def _survey(root: Element) -> None:
    """Refuses attributes and content that would go unread, and says how deviates and units are taken."""
    deviates, units = set(), set()
    for element in reachable([root], _content):
        for key in element.attrib:
            if key not in _KEYS and key not in _NUMBERS.get(element.tag, ()) and not key.startswith("{"):
                raise InputError(f"the attribute {shorten(key)} of <{element.tag}> is not read")
        if len(element) and element.tag in (*_EVENTS, "event", "parameter", "float", "int", "bool", MISSION_TIME):
            raise _unread(element[0])
        if element.tag.endswith("-deviate"):
            deviates.add(element.tag)
        units.add(element.get("unit"))
    if deviates:
        warn(f"each random deviate stands for its mean: {listed(sorted(deviates))}")
    if units := units & {"years", "years-1", "fit"}:
        warn(f"numbers are taken as they stand, and the unit {some(sorted(map(str, units)))} is not converted to hours")


def _content(element: Element) -> list[Element]:
    """Labels and attributes only document a model."""
    return [each for each in element if each.tag not in ("label", "attributes")]


def _value(element: Element, key: str) -> str:
    if not (text := element.get(key, "").strip()):
        raise InputError(f"<{element.tag}> needs a {key}")
    return text


def _number_in(element: Element, key: str) -> Any:
    try:
        return to_signed(_TRUTHS.get(text := _value(element, key), text))
    except ValueError as error:
        raise InputError(f"the {key} of <{element.tag}>: {error}") from None


def _unread(element: Element) -> InputError:
    return InputError(
        f"<{element.tag}> {shorten(element.get('name')) + ' ' if element.get('name') else ''}is not read here"
    )
