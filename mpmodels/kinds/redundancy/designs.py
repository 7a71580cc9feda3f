"""Reading designs as people write them, and drawing them at random."""

import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.arrays import Rows
from mpmodels.core.errors import InputError
from mpmodels.core.numbers import to_count
from mpmodels.kinds.reading import LISTS, by_id, cell_entries, not_a_design, read_as
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Subsystem

if TYPE_CHECKING:
    from mpmodels.kinds.redundancy.scaled import ScaledProblem

MOST_COMPONENTS = 1_000_000  # Of one version in a design that is read.


def read_counts(problem: RedundancyProblem, data: object) -> list[int]:
    """From all the counts in one list, a list with an entry for each subsystem, or a mapping by subsystem."""
    subsystems = problem.subsystems
    if isinstance(data, LISTS):
        sizes = [len(subsystem.versions) for subsystem in subsystems]
        entries = list(data)
        if len(entries) == sum(sizes) and not any(isinstance(entry, (Mapping, *LISTS)) for entry in entries):
            entries = [entries[end - size : end] for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
        is_flat = all(isinstance(entry, numbers.Number) or str(entry).isdigit() for entry in entries)
        if len(entries) != len(subsystems) or (is_flat and len(entries) < sum(sizes)):
            raise InputError(f"a design has {sum(sizes)} counts, one for each version, found {len(entries)}")
    elif isinstance(data, Mapping):
        ids = [subsystem.id for subsystem in subsystems]
        entries = list(map(by_id(data, ids, "subsystem").get, ids))
    else:
        raise not_a_design(data)
    return [count for pair in zip(subsystems, entries, strict=True) for count in _subsystem_counts(*pair)]


def _subsystem_counts(subsystem: Subsystem, entry: object) -> list[int]:
    ids = [version.id for version in subsystem.versions]
    if isinstance(entry, str):
        entry = cell_entries(entry, "version", 'counts such as {"1": 2} or 2 0 1', subsystem.id) or None
    if entry is None or isinstance(entry, Mapping):
        counts = list(map(by_id(entry or {}, ids, "version", subsystem.id).get, ids))
    else:
        counts = list(entry) if isinstance(entry, LISTS) else [entry]
    if len(counts) != len(ids):
        raise InputError(f"expected a count for each of {len(ids)} versions, found {len(counts)}", place=subsystem.id)
    return [_count(count, f"{subsystem.id}, version {name}") for name, count in zip(ids, counts, strict=True)]


def _count(value: object, place: str) -> int:
    count = 0 if value is None else read_as(to_count, value, place)
    if count > MOST_COMPONENTS:
        raise InputError(f"a design has up to {MOST_COMPONENTS:,} of a version, found {count:,}", place=place)
    return count


def random_rows(problem: "ScaledProblem", generator: np.random.Generator, count: int) -> Rows:
    """Adds components of random versions, first where the demand cannot be met yet, while they fit."""
    performances, starts = problem.performances, problem.starts[:-1]
    owner = np.repeat(np.arange(problem.subsystems), np.diff(problem.starts))
    greatest = performances.levels[performances.starts[1:] - 1] / np.maximum(performances.demands[:, -1], 1)
    rows, every = np.zeros((count, len(owner)), np.int64), np.arange(count)
    totals, cover = np.zeros((count, problem.subsystems), np.int64), np.zeros((count, problem.subsystems))
    left = np.tile(problem.capacity, (count, 1))
    # Where an amount is an objective a design does not use all that it may: it stops at a multiple of the demand.
    enough = generator.uniform(1, 6, (count, 1)) if min(problem.objective_columns) < problem.resources else 100.0
    for _ in range(1000 * problem.subsystems):
        short = totals < problem.min_counts
        fits = (rows < problem.count_limits) & ((totals < problem.max_counts) & (short | (cover < enough)))[:, owner]
        if not problem.mixable.all():
            closed = np.logical_or.reduceat((rows > 0) & ~problem.mixable, starts, axis=1)
            fits &= (rows == totals[:, owner]) | (problem.mixable & ~closed[:, owner])
        for resource in range(left.shape[1]):
            fits &= problem.use[:, resource] <= left[:, resource, None]
        if not (growing := np.asarray(fits.any(axis=1))).any():
            break
        urgency = generator.random(cover.shape) + 4 * (short | (cover == 0)) + 2 * (cover < 1)
        chosen = np.where(np.logical_or.reduceat(fits, starts, axis=1), urgency, -1).argmax(axis=1)
        version = np.where(fits & (owner == chosen[:, None]), generator.random(rows.shape), -1).argmax(axis=1)
        rows[every, version] += growing
        totals[every, chosen] += growing
        cover[every, chosen] += growing * np.maximum(greatest[version], 1e-3)
        left -= growing[:, None] * problem.use[version]
    return rows
