"""Plain data as JSON, YAML or TOML text, one record a line.

The standard writers turn a Decimal into a float or a string. All three formats share JSON's way of writing a value
on one line, so one small writer keeps the digits in each.
"""

import json
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from mpmodels.core.errors import InputError
from mpmodels.io.plain import holds_records

_BARE_KEY = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]*")
_BARE_TEXT = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_YAML_WORDS = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}


def document_text(data: dict[str, Any], ending: str) -> str:
    match ending.lower().removeprefix("."):
        case "json":
            return _json(data, "") + "\n"
        case "yaml" | "yml":
            return "\n".join(_yaml(data)) + "\n"
        case "toml":
            return "\n".join(_toml(data, "")) + "\n"
    raise InputError(f"cannot write an instance as {ending!r}: use .json, .yaml or .toml")


def _json(value: Any, indent: str) -> str:
    if indent and not holds_records(value):
        return _inline(value, "json")
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _json(item, inner) for item in value) + f"\n{indent}]"
    pairs = (f"{inner}{_quoted(key, 'json')}: {_json(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(pairs) + f"\n{indent}}}"


def _yaml(mapping: dict[str, Any]) -> Iterator[str]:
    for key, value in mapping.items():
        if not holds_records(value):
            yield f"{_key(key, 'yaml')}: {_inline(value, 'yaml')}"
            continue
        yield f"{_key(key, 'yaml')}:"
        if isinstance(value, dict):
            yield from (f"  {line}" for line in _yaml(value))
            continue
        for record in value:
            first, *rest = _yaml(record) if holds_records(record) else [_inline(record, "yaml")]
            yield f"  - {first}"
            yield from (f"    {line}" for line in rest)


def _toml(mapping: dict[str, Any], prefix: str) -> Iterator[str]:
    # Keys after a section header belong to that section, so sections come last.
    sections = {}
    for key, value in mapping.items():
        name = _key(key, "toml")
        if not holds_records(value):
            yield f"{name} = {_inline(value, 'toml')}"
        elif isinstance(value, dict) or any(map(holds_records, value)):
            sections[prefix + name] = value
        else:
            yield from (f"{name} = [", *(f"  {_inline(record, 'toml')}," for record in value), "]")
    for name, value in sections.items():
        for record in value if isinstance(value, list) else [value]:
            yield from ("", f"[[{name}]]" if isinstance(value, list) else f"[{name}]", *_toml(record, f"{name}."))


def _inline(value: Any, style: str) -> str:
    if isinstance(value, dict):
        sign = " = " if style == "toml" else ": "
        return "{" + ", ".join(_key(key, style) + sign + _inline(item, style) for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_inline(item, style) for item in value) + "]"
    if isinstance(value, str):
        is_bare = style == "yaml" and _BARE_TEXT.fullmatch(value) and value.lower() not in _YAML_WORDS
        return value if is_bare else _quoted(value, style)
    return str(value).lower() if isinstance(value, Decimal) else json.dumps(value)


def _key(key: str, style: str) -> str:
    is_bare = style != "json" and _BARE_KEY.fullmatch(key) and key.lower() not in _YAML_WORDS
    return key if is_bare else _quoted(key, style)


def _quoted(text: str, style: str) -> str:
    """Double-quoted text, with an escape for every character that reading would refuse or alter."""
    is_composed = unicodedata.is_normalized("NFC", text)

    def escape(match: re.Match[str]) -> str:
        character = match[0]
        if character.isprintable() and is_composed:
            return character
        if style == "json" or ord(character) <= 0xFFFF:
            return json.dumps(character)[1:-1]
        return f"\\U{ord(character):08x}"

    return re.sub(r"[^ -~]", escape, json.dumps(text, ensure_ascii=False))
