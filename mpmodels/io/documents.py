"""JSON, YAML and TOML files as plain data."""

import json
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from mpmodels.core.errors import InputError
from mpmodels.io.numbers import exact
from mpmodels.io.plain import Pairs, plain
from mpmodels.io.sizes import MOST_NESTING, TOO_DEEP, TOO_MANY_DIGITS
from mpmodels.io.text import read_text, reading

DOCUMENT_ENDINGS = (".json", ".yaml", ".yml", ".toml")
# The TOML parser takes quadratic time over the parts of one dotted key.
_LONG_DOTTED_KEY = re.compile(rf"""(?:\.[ \t]*+[\w"'-]++[ \t]*+){{{MOST_NESTING}}}""")


def read_document(path: str | Path) -> Any:
    """The file's content, with numbers as ints and exact Decimals. Repeated keys, NaN and infinity are errors."""
    path = Path(path)
    with reading(path):
        return parse_document(read_text(path), path.suffix)


def parse_document(text: str, ending: str) -> Any:
    ending = ending.lower()
    if ending not in DOCUMENT_ENDINGS:
        if not text.lstrip().startswith(("{", "[")):
            raise InputError("expected a JSON, YAML or TOML file, with a name ending in .json, .yaml or .toml")
        ending = ".json"
    try:
        return plain(_parse(text, ending))
    except RecursionError:
        raise InputError(TOO_DEEP) from None


def _parse(text: str, ending: str) -> Any:
    if ending in (".yaml", ".yml"):
        from mpmodels.io.yaml_reader import parse_yaml

        return parse_yaml(text)
    try:
        return _parse_json(text) if ending == ".json" else _parse_toml(text)
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError(TOO_MANY_DIGITS) from None


def _parse_toml(text: str) -> Any:
    import tomllib

    if _LONG_DOTTED_KEY.search(text):
        raise InputError(TOO_DEEP)
    try:
        return tomllib.loads(text, parse_float=exact)
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).partition(" (at ")
        cause = cause.replace("Cannot overwrite a value", "a key is repeated")
        raise InputError(f"not valid TOML: {cause}", place=where.removesuffix(")") or None) from None


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=Pairs)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON: {_json_cause(error)}", place=place) from None


def _json_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith(("//", "/*", "#")):
        return "JSON allows no comments (YAML and TOML do)"
    if before.endswith(",") and after.startswith(("}", "]")):
        return "a comma after the last item"
    if after.startswith(("'", "“", "”")):
        return 'text needs straight double quotes (")'
    if not after.strip():
        return "the file ends too early"
    return error.msg.removesuffix(" at").removesuffix(" starting")
