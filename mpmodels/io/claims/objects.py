"""Claims from plain data: the content of a JSON, YAML or TOML file, or Python objects."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from mpmodels.core.errors import InputError
from mpmodels.io.claims.brackets import entries, fields
from mpmodels.io.claims.claim import Claim, Terms, Vector
from mpmodels.io.claims.cuts import are_elements, claim_of_sets
from mpmodels.io.numbers import Notation
from mpmodels.io.text import at

_LISTS = ("solutions", "claims", "designs")
_OWN_KEYS = ("design", "values", "vectors", "elements", "cuts", "bounds")
_NOTATION = Notation()


def data_claims(data: Any, terms: Terms) -> list[Claim]:
    if isinstance(data, dict):
        _check_result(data, terms)
        key = _key_of_list(data, _LISTS, terms)
        if key is None and not terms.has_designs and (word := _key_of_list(data, ("cuts", "paths"), terms)):
            return [_listed_claim(data, word, terms)]
        if key is None:
            return [_claim(data, "claim 1", terms)]
        data = data[key]
    if not isinstance(data, list):
        data = [data]
    if not terms.has_designs:
        return _flow_claims(data, terms)
    return _one_or_many(data, terms) if data else []


def _key_of_list(data: dict[str, Any], keys: tuple[str, ...], terms: Terms) -> str | None:
    """The first of `keys` that holds a list, and is not also the name of a position."""
    return next((key for key in keys if isinstance(data.get(key), list) and _is_own_key(key, data, terms)), None)


def _is_own_key(key: str, item: dict[str, Any], terms: Terms) -> bool:
    """Whether `item` has this key of a claim or a result, and does not mean a position or a value of that name."""
    is_result = "command" in item and isinstance(item.get("versions"), dict)
    return key in item and (is_result or terms.role(key) not in ("position", "value"))


def _listed_claim(data: dict[str, Any], word: str, terms: Terms) -> Claim:
    """The claim of a list under the key "cuts" or "paths", whose rows are vectors or sets of elements."""
    rows, cuts = data[word], word == "cuts"
    claim = _claim({key: value for key, value in data.items() if key != word} | {"vectors": []}, "claim 1", terms)
    sets = [list(map(str, row)) for row in rows if isinstance(row, list)]
    are_sets = len(sets) == len(rows) and all(are_elements(words, terms) for words in sets)
    if are_sets and (found := claim_of_sets(sets, claim.place, terms, cuts)):
        return replace(found, stated=claim.stated)
    return replace(claim, vectors=_vectors(data | {"vectors": rows}, terms), cuts=cuts)


def _one_or_many(data: list[Any], terms: Terms) -> list[Claim]:
    """A list is one flat design or several designs; a routing's flat design is itself a list of lists."""
    prefers_one = not any(isinstance(item, dict | list) or str(item).startswith("(") for item in data)
    # Three routes of three edges also read as three routings in which every route is one edge.
    if len(data) == len(terms.slots) and all(isinstance(item, list) for item in data):
        with suppress(InputError):
            return [_claim(data, "claim 1", terms)]
    faults = []
    for items in ([data], data) if prefers_one else (data, [data]):
        try:
            return [_claim(item, f"claim {number}", terms) for number, item in enumerate(items, 1)]
        except InputError as fault:
            faults.append(fault)
    raise faults[0]


def _check_result(data: dict[str, Any], terms: Terms) -> None:
    if "command" not in data or not isinstance(data.get("versions"), dict):
        if _is_own_key("kind", data, terms):
            raise InputError("this is an instance, not a design or a claim")
        return
    if data.get("kind") not in (None, terms.kind.problem.kind):
        raise InputError(f"this result is of a {data['kind']} instance, not of a {terms.kind.problem.kind} one")
    if not any(key in data for key in (*_LISTS, "values", "vectors")):
        raise InputError(f"this result of {data['command']} lists no designs, values or vectors")


def _flow_claims(data: list[Any], terms: Terms) -> list[Claim]:
    if len(data) == len(terms.slots) and all(isinstance(item, int) for item in data):
        data = [data]
    if data and all(isinstance(item, list) or _names_elements(item, terms) for item in data):
        return [_claim({"vectors": data}, "claim 1", terms)]
    return [_claim(item, f"claim {number}", terms) for number, item in enumerate(data, 1)]


def _names_elements(item: Any, terms: Terms) -> bool:
    return isinstance(item, dict) and item.keys() == set(terms.slots)


def _claim(item: Any, place: str, terms: Terms) -> Claim:
    with at(place):
        design, values = _design_and_values(item, terms)
        if not isinstance(values, dict):
            values = terms.in_order(values if isinstance(values, list) else fields(str(values)))
        stated = terms.stated(values, _NOTATION)
        # A verdict of ours has this key too, for what was wrong with the vectors.
        if isinstance(item, dict) and "verdict" not in item and _is_own_key("vectors", item, terms):
            return Claim(place, stated=stated, vectors=_vectors(item, terms), cuts=_says_cuts(item))
        if design is None:
            if not stated:
                raise InputError("has no design" if terms.kind.needs_design else "states no value")
            return Claim(place, stated=stated)
        if not terms.has_designs:
            raise InputError(f"a {terms.kind.problem.kind} instance has no design: state a value or list vectors")
        return Claim(place, terms.design(entries(design) if isinstance(design, str) else design), stated)


def _says_cuts(item: dict[str, Any]) -> bool | None:
    """A result of ours lists cuts only if it says so. Other lists need not say."""
    return item["cuts"] if isinstance(item.get("cuts"), bool) else False if "versions" in item else None


def _design_and_values(item: Any, terms: Terms) -> tuple[Any, Any]:
    if not isinstance(item, dict):
        return (item, {}) if terms.has_designs else (None, item)
    is_ours = "versions" in item or "verdict" in item
    # A solution with bounds was not evaluated exactly, so its values state nothing.
    together = {} if item.get("bounds") and not is_ours else item.get("values") or {}
    is_whole = isinstance(item.get("design"), dict) and item["design"].keys() == set(terms.slots)
    if isinstance(item.get("values"), dict) and (is_ours or (is_whole and item.keys() <= set(_OWN_KEYS))):
        return item.get("design"), together
    keys = list(item)
    terms.take_exactly(keys)
    numbered = [keys[index] for index in terms.numbered(keys)] if terms.has_designs else []
    design: Any = {}
    values = {}
    for key, value in item.items():
        role = terms.role(key)
        if role == "position":
            design[terms.slot(key)] = value
        elif role != "value" and (key in _OWN_KEYS or key in numbered or is_ours):
            continue
        elif role == "part" and (part := terms.part(key)) and isinstance(design.setdefault(part[0], {}), dict):
            design[part[0]] |= {} if value is None else {part[1]: value}
        elif role == "value":
            values[key] = value
        elif role != "label":
            whole = {k: v for k, v in item.items() if terms.role(k) not in ("value", "label") or isinstance(v, list)}
            if terms.is_design(whole):
                return whole, {k: v for k, v in item.items() if k not in whole}  # A form that only its kind knows.
            raise terms.unknown("key", key)
    if numbered and design:
        raise terms.unknown("key", numbered[0])
    design = [item[key] for key in numbered] or design
    if design and _is_own_key("design", item, terms):
        raise InputError("gives its design twice")
    together = together if _is_own_key("values", item, terms) else {}
    return design or item.get("design"), together | values if isinstance(together, dict) else together


def _vectors(item: dict[str, Any], terms: Terms) -> list[Vector]:
    if terms.has_designs:
        raise InputError("a list of vectors is a claim about a flow instance only")
    rows, elements = item["vectors"], item.get("elements", list(terms.slots))
    if not isinstance(rows, list):
        raise InputError("expected a list of vectors", place="vectors")
    if not isinstance(elements, list) or sorted(map(str, elements)) != sorted(terms.slots):
        raise InputError(f"expected the instance's elements, {', '.join(terms.slots[:8])} ...", place="elements")
    if isinstance(counts := item.get("counts"), dict) and len(counts) > 1:
        rows = rows if (demand := terms.kind.vector_demand) is None else rows[_block(counts, demand)]
    column_of = {str(element): column for column, element in enumerate(elements)}
    order = [column_of[element] for element in terms.slots]
    vectors = []
    for number, row in enumerate(rows, 1):
        with at(f"vector {number}"):
            if _names_elements(row, terms):
                row = [row[str(element)] for element in elements]
            vector = terms.vector(row if isinstance(row, list) else fields(str(row)), _NOTATION)
            vectors.append(tuple(vector[column] for column in order))
    return vectors


def _block(counts: dict[str, Any], demand: Decimal) -> slice:
    """Where the vectors of the instance's own demand lie among those of all demands."""
    start = 0
    for name, count in counts.items():
        if not isinstance(count, int):
            break
        if _NOTATION.number(name) == demand:
            return slice(start, start + count)
        start += count
    raise InputError(f"no vectors are listed for the demand {demand}", place="counts")
