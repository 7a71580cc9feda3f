"""Reading and writing instances."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpmodels import examples, kinds
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import Problem, keep_warnings, validate
from mpmodels.core.warnings import held_back, pass_on
from mpmodels.io.documents import parse_document
from mpmodels.io.output import write_text
from mpmodels.io.plain import plain
from mpmodels.io.references import locate, resolve_references
from mpmodels.io.shapes import shape_of
from mpmodels.io.sizes import MOST_RECORDS, check_count, while_reading
from mpmodels.io.text import read_text, reading

_KEY = re.compile(r"""\b([a-z_]++)["']? ?[:=]""")


@while_reading()
def load(source: str | os.PathLike[str] | Mapping[str, Any] | Problem, *, normalize: bool = False) -> Problem:
    """The instance that `source` gives: a JSON, YAML, TOML or Open-PSA file, a dict, or an example's name.

    With `normalize`, probabilities that miss 1 only by their printed rounding are rescaled, and results record it.
    Anything wrong raises InputError, which names the file, the place and the cause. What may not have been
    meant as it was read is reported through Python's `warnings`, and kept in the `warnings` of every result.
    """
    if isinstance(source, Problem):
        return source
    with held_back() as held:
        problem = _read(source, normalize)
    keep_warnings(problem, map(str, held))
    pass_on(held)
    return problem


def _read(source: object, normalize: bool) -> Problem:
    if isinstance(source, Mapping):
        return problem_from(plain(source), Path(), normalize)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"an instance is a path, a dict or an example's name, found a {type(source).__name__}")
    path = find_file(source, ".json")
    with reading(path):
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".gml", ".graphml"):
            cause = "an instance is a JSON, YAML or TOML file; it can name a table or a topology like this one"
            raise InputError(cause)
        if path.suffix.lower() == ".xml":
            return problem_from({"kind": "system", "name": path.stem, "fault_tree": path.name}, path.parent)
        text = read_text(path)
        _refuse_too_many_records(text)
        return problem_from(parse_document(text, path.suffix), path.parent, normalize)


def find_file(source: str | os.PathLike[str], ending: str) -> Path:
    """The user's file or, failing that, the shipped one of that name. A name like neither gets a suggestion."""
    path = Path(source)
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if shipped := examples.find(str(source)):
        return shipped
    if re.fullmatch(r"[\w-]+", str(source)) and not os.path.isdir(path):
        names = [name for name, file in examples.files().items() if file.suffix == ending]
        raise InputError(f"no such file or example{suggestion(source, names)}", file=path)
    return path


def dumps(problem: Problem, ending: str = ".json") -> str:
    """The instance as the text of a file with that ending, complete in itself."""
    from mpmodels.io.writers import document_text

    data: dict[str, Any] = {"format": problem.format, "kind": problem.kind}
    data |= problem.model_dump(by_alias=True, exclude_defaults=True)
    if isinstance(network := data.get("network"), dict):
        directed = network.get("directed", False)
        edges = [_edge(edge, directed) for edge in network["edges"]]
        data["network"] = {"directed": directed, **network, "edges": edges}
    return document_text(_without_implied_levels(plain(data)), ending)


def _without_implied_levels(data: Any) -> Any:
    """A validated `max_capacity` has its levels beside it as a capacity, which a file need not repeat."""
    if isinstance(data, list):
        return [_without_implied_levels(item) for item in data]
    if not isinstance(data, dict):
        return data
    is_element = isinstance(data.get("max_capacity"), int)  # Blocks and variables may have these names too.
    implied = "capacity" if is_element and isinstance(data.get("capacity"), dict) else None
    return {key: _without_implied_levels(value) for key, value in data.items() if key != implied}


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write `problem` as JSON, YAML or TOML, by the ending of `path`. `load` reads back an equal one."""
    with reading(Path(path)):
        write_text(Path(path), dumps(problem, Path(path).suffix))


def _edge(edge: dict[str, Any], directed: bool) -> dict[str, Any]:
    """An edge as people write it: its ends first, and no direction that only repeats the network's."""
    own = {key: value for key, value in edge.items() if (key, value) != ("directed", directed)}
    return dict.fromkeys(("id", "from", "to")) | own


def _refuse_too_many_records(text: str) -> None:
    """Parsing that many records would take seconds; counting how often each key occurs does not."""
    if len(text) < 5 * MOST_RECORDS:
        return
    counts: Counter[str] = Counter()
    for key in _KEY.finditer(text):
        counts[key[1]] += 1
        check_count(counts[key[1]], MOST_RECORDS, "records")


def problem_from(data: Any, folder: Path, normalize: bool = False) -> Problem:
    """An instance from plain data, which it completes in place. Paths in it are relative to `folder`."""
    if not isinstance(data, dict):
        raise InputError("an instance is a mapping of keys to values, with a 'kind'")
    if "command" in data and "versions" in data:
        raise InputError("this is a result, not an instance")
    data.pop("$schema", None)  # Editors use it to find the JSON Schema.
    if data.get("kind") is None:
        raise InputError(f"is required{suggestion('', kinds.NAMES)}", location=("kind",))
    cls = kinds.problem_class(data["kind"])
    try:
        if "fault_tree" in data and "fault_tree" in cls.model_fields:
            from mpmodels.io.open_psa import expand_fault_tree

            expand_fault_tree(data, folder)
        resolve_references(data, shape_of(cls), folder)
        try:
            return validate(cls, data)
        except InputError:
            if not normalize:
                raise
        # Only an instance that needed rescaling is marked as rescaled.
        return validate(cls, data | {"normalized": True}, normalize=True)
    except InputError as error:
        raise locate(error, data) from None
