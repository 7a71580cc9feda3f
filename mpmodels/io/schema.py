"""The JSON Schema of instance files: that of the problem classes, plus what the input layer adds to them."""

from typing import Any

from pydantic.json_schema import models_json_schema

from mpmodels import kinds
from mpmodels.io.formats import READ

_PATH = {"type": "string", "description": "The path of a CSV, TSV or XLSX table, relative to this file."}
_COLUMNS = {"type": "object", "description": "The heading or attribute to read for each key. Others are ignored."}
_TABLE = {
    "type": "object",
    "properties": {"file": _PATH, "columns": _COLUMNS},
    "required": ["file"],
    "additionalProperties": False,
}
_TOPOLOGY = {"type": "string", "description": f"The path of a network's file: {READ}."}
_NUMBER_AS_TEXT = r"^\s*\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$"
_FLAG_WORDS = ("true", "false", "yes", "no", "on", "off", "y", "n", "t", "f", "1", "0")


def json_schema() -> dict[str, Any]:
    """A schema for editors. What it cannot express, such as probabilities summing to 1, only `load` checks."""
    classes = {name: kinds.problem_class(name) for name in kinds.NAMES}
    references, schema = models_json_schema([(cls, "validation") for cls in classes.values()])
    definitions = _widened(schema["$defs"])
    network = definitions["Network"]
    network["properties"] |= {"file": _TOPOLOGY, "columns": _COLUMNS}
    del network["required"]
    network["oneOf"] = [{"required": ["edges"]}, {"required": ["file"]}]
    for cls in classes.values():
        definitions[cls.__name__]["properties"] |= {
            "$schema": {"type": "string"},
            "format": {"enum": [1, "1"], "default": 1},
            "name": {"type": ["string", "number", "null"]},
            "description": {"type": ["string", "number", "null"]},
        }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "mpmodels instance, format 1",
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(classes)}},
        # With oneOf, an editor would report the faults of every kind instead of the one that the file names.
        "allOf": [
            {
                "if": {"required": ["kind"], "properties": {"kind": {"const": name}}},
                "then": references[cls, "validation"],
            }
            for name, cls in classes.items()
        ],
        "$defs": definitions,
    }


def _widened(schema: Any) -> Any:
    """A list of records may be a table's path, and a number or a flag may be written as text."""
    if isinstance(schema, list):
        return [_widened(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {key: _widened(value) for key, value in schema.items()}
    if schema.get("type") == "array" and "$ref" in schema.get("items", ()):
        return {"anyOf": [schema, _PATH, _TABLE]}
    if schema.get("type") in ("number", "integer"):
        return schema | {"type": [schema["type"], "string"], "pattern": _NUMBER_AS_TEXT}
    if schema.get("type") == "boolean":
        spellings = dict.fromkeys(case(word) for word in _FLAG_WORDS for case in (str.lower, str.title, str.upper))
        return {"anyOf": [schema, {"enum": [0, 1, *spellings]}]}
    return schema
