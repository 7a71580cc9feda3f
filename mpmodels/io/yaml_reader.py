"""YAML built from the parser's events, so that no tag runs code and no alias expands without bound.

YAML 1.1 reads `no` as false, `010` as 8, `1:30` as 90 and `1e-3` as text. Here a scalar becomes a number only where
nothing of its spelling could matter. The rest stays text until its field says what it is: `010` is ten as a cost and
"010" as an id, and `no` is false only as `directed`.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from mpmodels.core.errors import InputError, shorten
from mpmodels.io.numbers import exact, whole_if_plain
from mpmodels.io.sizes import MOST_REPEATED_VALUES, TOO_DEEP, check_count, check_nesting

_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*+)(?:\.[0-9]++(?:[eE][-+]?[0-9]++)?|[eE][-+][0-9]++)?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NOT_FINITE = re.compile(r"[-+]?\.(?:inf|nan)", re.IGNORECASE)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}


def parse_yaml(text: str) -> Any:
    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).document()
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # Newer parsers look ahead, and meet their own limit first.
            raise InputError(TOO_DEEP) from None
        line = error.problem_mark.line if error.problem_mark else 0
        tabbed = "".join(text.split("\n")[line : line + 1]).lstrip(" ").startswith("\t")
        cause = "indent with spaces, not tabs" if tabbed else error.problem
        raise InputError(f"not valid YAML: {cause}", place=f"line {line + 1}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.written = 0
        self.repeated = 0

    def document(self) -> Any:
        values = [
            self._value(next(self.events), 1) for event in self.events if isinstance(event, yaml.DocumentStartEvent)
        ]
        values = [value for value in values if value is not None]
        if len(values) != 1:
            raise InputError(f"expected one YAML document, found {len(values)}")
        return values[0]

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"the alias *{event.anchor} refers to no finished value", place=_line(event))
            value, size = self.anchors[event.anchor]
            self.repeated += size
            check_count(self.repeated, MOST_REPEATED_VALUES, "values repeated by aliases", _line(event))
            return value
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise InputError(f"the YAML tag {shorten(event.tag)} is not allowed", place=_line(event))
        before = self.written + self.repeated
        self.written += 1
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        else:
            check_nesting(depth, _line(event))
            value = self._mapping(depth) if isinstance(event, yaml.MappingStartEvent) else self._list(depth)
        if event.anchor is not None:
            self.anchors[event.anchor] = value, self.written + self.repeated - before
        return value

    def _list(self, depth: int) -> list[Any]:
        items = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self._value(event, depth + 1))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merges = False
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be text or a number", place=_line(event))
            if event.value in own:
                raise InputError(f"the key {shorten(event.value)} is repeated", place=_line(event))
            merges |= event.value == "<<" and not event.style  # In quotes it is a key like any other.
            own[event.value] = self._value(next(self.events), depth + 1)
        merged = own.pop("<<") if merges else []
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise InputError("only mappings can be merged with <<", place=_line(event))
            own = inherited | own
        return own


def _scalar(event: Any) -> Any:
    text = event.value
    if event.tag.endswith(":str") if event.tag else event.style:
        return text
    try:
        if _NUMBER.fullmatch(text):
            return whole_if_plain(exact(text))
        if _NOT_FINITE.fullmatch(text):
            raise InputError(f"{text} is not a finite number")
    except InputError as error:
        raise InputError(error.cause, place=_line(event)) from None
    return _WORDS.get(text.lower(), text)
