"""Reading designs as people write them, and what a design with rounded reliabilities stands for."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

import numpy as np

from mpmodels.core.answers import Design, Rounding
from mpmodels.core.constraints import Term
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.intervals import ZERO, precision
from mpmodels.core.numbers import to_count, to_decimal
from mpmodels.core.schema import to_id
from mpmodels.core.warnings import held_back
from mpmodels.kinds.reading import LISTS, not_a_design, read_as
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation
from mpmodels.kinds.reliability_redundancy.problem import ParallelSubsystem, ReliabilityRedundancyProblem

_KEYS = {"n": "count", "count": "count", "counts": "count"}
_KEYS |= {"r": "reliability", "reliability": "reliability", "reliabilities": "reliability"}
_NAMED = re.compile(r"([A-Za-z]+)[\"']?\s*[:= ]\s*[\"']?([^\s,;}\"']+)")


class Printed(float):
    """A reliability that remembers the digits that it was written with, trailing zeros included."""

    digits: Decimal

    def __new__(cls, digits: Decimal | float) -> Self:
        number = super().__new__(cls, digits)
        number.digits = Decimal(str(digits))
        return number


def part_headings(problem: ReliabilityRedundancyProblem) -> dict[str, tuple[str, str]]:
    """`n1`, `r_1`, `pumps.count` and the like, by a subsystem's id or, where no id has that heading, by its place."""
    headings: dict[str, tuple[str, str]] = {}
    ids = [subsystem.id for subsystem in problem.subsystems]
    by_place = [] if any(map(str.isdigit, ids)) else [(str(place), name) for place, name in enumerate(ids, 1)]
    for labels in (by_place, [(name.casefold(), name) for name in ids]):
        meanings: dict[str, set[tuple[str, str]]] = {}
        for label, name in labels:
            for word, key in _KEYS.items():
                spellings = [f"{word}{mark}{label}" for mark in ("", "_", " ", ".")] + [f"{word}({label})"]
                for heading in spellings + [f"{label}{mark}{word}" for mark in "._ "]:
                    meanings.setdefault(heading, set()).add((name, key))
        headings |= {heading: found.pop() for heading, found in meanings.items() if len(found) == 1}
    return headings


def read_design(problem: ReliabilityRedundancyProblem, headings: Mapping[str, tuple[str, str]], data: object) -> Design:
    """From a mapping by subsystem or by heading, or from the counts and the reliabilities as two groups."""
    if isinstance(data, Mapping):
        entries = _from_mapping(problem, headings, data)
    elif isinstance(data, LISTS):
        entries = _from_list(problem, list(data))
    else:
        raise not_a_design(data)
    return {
        subsystem.id: _choice(subsystem, entry) for subsystem, entry in zip(problem.subsystems, entries, strict=True)
    }


def _from_mapping(
    problem: ReliabilityRedundancyProblem, headings: Mapping[str, tuple[str, str]], data: Mapping[Any, Any]
) -> list[dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = {subsystem.id: {} for subsystem in problem.subsystems}
    for given, value in data.items():
        name = read_as(to_id, given, None)
        if name in entries:
            parts = [(name, key, part) for key, part in _parts(value, name)]
        elif name.casefold() in headings:
            parts = [(*headings[name.casefold()], value)]
        elif name.casefold() in _KEYS and isinstance(value, LISTS):
            if len(value) != len(entries):
                raise InputError(f"expected one for each of {len(entries)} subsystems, found {len(value)}", place=name)
            parts = [(owner, _KEYS[name.casefold()], part) for owner, part in zip(entries, value, strict=True)]
        else:
            raise InputError(f"unknown subsystem {name!r}{suggestion(name, entries)}")
        for owner, key, part in parts:
            if key in entries[owner]:
                raise InputError(f"its {key} is given twice", place=f"subsystem {owner}")
            entries[owner][key] = part
    return list(entries.values())


def _from_list(problem: ReliabilityRedundancyProblem, items: list[Any]) -> list[dict[str, Any]]:
    size = len(problem.subsystems)
    if len(items) == 2 * size and not any(isinstance(item, (Mapping, *LISTS)) for item in items):
        items = [items[:size], items[size:]]
    # With two subsystems, ((2 0.9) (3 0.8)) has the shape of two groups too, but neither is a group of counts.
    two_groups = len(items) == 2 and all(isinstance(item, LISTS) and len(item) == size for item in items)
    if two_groups and (size != 2 or any(map(_are_counts, items))):
        counts, reliabilities = _counts_first(*items)
        return [{"count": n, "reliability": r} for n, r in zip(counts, reliabilities, strict=True)]
    if len(items) != size:
        raise InputError(f"a design has {size} counts and {size} reliabilities, found {len(items)} entries")
    return [dict(_parts(item, subsystem.id)) for item, subsystem in zip(items, problem.subsystems, strict=True)]


def _counts_first(first: Any, second: Any) -> tuple[Any, Any]:
    """Two groups in either order. The reliabilities are the group that has a fraction, or else nothing above 1."""
    if _are_counts(first) and _are_counts(second):
        if max(map(to_count, second)) > 1:
            return second, first
        if max(map(to_count, first)) <= 1 and list(map(to_count, first)) != list(map(to_count, second)):
            raise InputError("ambiguous: either group could be the counts; name them, as n1 and r1")
    return (second, first) if _are_counts(second) and not _are_counts(first) else (first, second)


def _are_counts(group: Any) -> bool:
    try:
        return all(to_count(item) >= 0 for item in group)
    except ValueError:
        return False


def _parts(entry: Any, name: str) -> list[tuple[str, Any]]:
    """One subsystem's choice: a mapping, a pair in either order, a count alone, or any of these as a cell's text."""
    place = f"subsystem {name}"
    if isinstance(entry, str):
        named = _NAMED.findall(entry)
        if named and _NAMED.sub("", entry).strip(" ,;{}\"'"):
            raise InputError(f"expected a count and a reliability, found {entry[:40]!r}", place=place)
        if len(dict(named)) < len(named):
            raise InputError("a key is given twice", place=place)
        entry = dict(named) or re.findall(r"[^\s,;×()\[\]]+", entry)
    if isinstance(entry, Mapping):
        for key in entry:
            if str(key).casefold() not in _KEYS:
                raise InputError(f"unknown key {str(key)[:40]!r}; choose from count, reliability", place=place)
        return [(_KEYS[str(key).casefold()], value) for key, value in entry.items()]
    items = list(entry) if isinstance(entry, LISTS) else [entry]
    if len(items) > 2:
        raise InputError(f"expected a count and a reliability, found {len(items)} numbers", place=place)
    if len(items) == 2:
        items = [group[0] for group in _counts_first(items[:1], items[1:])]
    return list(zip(("count", "reliability"), items, strict=False))


def _choice(subsystem: ParallelSubsystem, entry: Mapping[str, Any]) -> dict[str, Any]:
    """A reliability that is fixed may be left out."""
    low, high = subsystem.reliabilities
    key = "count"
    try:
        count = to_count(entry.get(key))
        key = "reliability"
        if entry.get(key) in (None, "") and low == high:
            return {"count": count, key: low}
        digits = to_decimal(entry.get(key))
        if digits > 1:
            raise ValueError(f"the probability {digits} is outside [0, 1]")
        # Zero has lost its printed digits on the way, and is read again.
        return {"count": count, key: Printed(digits or Decimal(str(entry[key])).copy_abs())}
    except ValueError as error:
        raise InputError(str(error), place=f"subsystem {subsystem.id}, {key}") from None


def rounding(allocation: Allocation, design: Design) -> Rounding | None:
    """The instance narrowed to the designs that round to this one. None if there is no such design in its ranges."""
    problem, narrowed = allocation.problem, []
    counts, constraints = [design[s.id]["count"] for s in problem.subsystems], list(problem.constraints)
    for subsystem in problem.subsystems:
        count, reliability = design[subsystem.id]["count"], design[subsystem.id]["reliability"]
        (least, most), (lowest, highest) = _rounds_from(reliability), subsystem.reliabilities
        low, high = max(least, lowest), min(most, highest)
        if count not in subsystem.counts or low > high:
            return None
        ranges = {"reliability": None, "min_reliability": low, "max_reliability": high}
        if constraints:  # They may name any count of the range, so the range stays.
            narrowed.append(subsystem.replace(**ranges))
            constraints.append(f"{Term(subsystem.id, str(count))} >= 1")
        else:
            narrowed.append(subsystem.replace(min_count=count, max_count=count, **ranges))
    with held_back():  # The instance itself has given the same warnings.
        box = Allocation(problem.replace(subsystems=narrowed, constraints=constraints))
    # The system gets no worse with a better component, so its extremes lie at two corners.
    (worst, most_failure), (best, least_failure) = (
        _exact_sides(*map(float, allocation.chances(np.array(counts), corner))) for corner in (box.lowest, box.highest)
    )
    values = {"reliability": (worst, best), "unreliability": (least_failure, most_failure)}
    for name in problem.resources:
        parts = zip(box.usages[name], counts, narrowed, strict=True)
        extents = [usage.extent(count, *subsystem.reliabilities) for usage, count, subsystem in parts]
        with precision():
            values[name] = sum(extents, ZERO).fractions
    return Rounding(box.problem, values)


def _rounds_from(reliability: float) -> tuple[float, float]:
    """Doubles around all the numbers within half a unit of the last printed digit."""
    if not isinstance(reliability, Printed):
        return reliability, reliability
    digits = Fraction(reliability.digits)
    half_unit = Fraction(10) ** int(reliability.digits.as_tuple().exponent) / 2
    low, high = float(digits - half_unit), float(digits + half_unit)
    return (
        low if Fraction(repr(low)) <= digits - half_unit else math.nextafter(low, -1),
        high if Fraction(repr(high)) >= digits + half_unit else math.nextafter(high, 2),
    )


def _exact_sides(success: float, failure: float) -> tuple[Fraction, Fraction]:
    """Both chances from the smaller, which has the more digits."""
    works = Fraction(success) if success < failure else 1 - Fraction(failure)
    return works, 1 - works
