"""The availability and the cost of designs, and the constraints that they break."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from decimal import Context, localcontext
from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.distribution import sided_names
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain
from mpmodels.core.odds import odds_against
from mpmodels.kinds.redundancy.generating_function import series_chances
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Version
from mpmodels.kinds.redundancy.scaled import UNLIMITED, ScaledProblem
from mpmodels.systems.search.native import call_kernel

Chances = tuple[Floats, Floats]  # Success and failure, each summed by itself.


def chances_of(problem: ScaledProblem, counts: Ints, limits: Limits, subsystem: int | None = None) -> Chances:
    """[row, side, demand level] for rows of counts of the whole system, or of one subsystem. Raises Stopped."""
    if subsystem is None and not problem.diagram.is_series:
        return in_structure(problem, subsystem_chances(problem, counts, limits))
    starts = problem.starts if subsystem is None else problem.starts[subsystem : subsystem + 2]
    steps = counts.sum(dtype=float) * (problem.top_demand + 100.0)
    counts = np.array(counts, order="C")  # For a read-only array or a slice, Numba would compile a second kernel.
    return call_kernel(limits, steps, series_chances, problem.performances, starts, counts)


def subsystem_chances(problem: ScaledProblem, rows: Ints, limits: Limits) -> list[Chances]:
    """`chances_of` each subsystem in these designs."""
    return [chances_of(problem, rows[:, problem.versions(i)], limits, i) for i in range(problem.subsystems)]


def in_structure(problem: ScaledProblem, parts: Iterable[Chances]) -> Chances:
    """The system's chances from those of all its subsystems, in the instance's order."""
    return problem.diagram.chances(*zip(*parts, strict=True))


def in_series(parts: Iterable[Chances]) -> Chances:
    """A demand level is met only if every part meets it."""
    return functools.reduce(lambda a, b: (a[0] * b[0], a[1] + a[0] * b[1]), parts)


def over_demand(problem: ScaledProblem, chances: Chances) -> Chances:
    """Averages the last axis, the demand levels, away."""
    return (chances[0] * problem.demand).sum(axis=-1), (chances[1] * problem.demand).sum(axis=-1)


def losses_of(problem: ScaledProblem, chances: Chances) -> Floats:
    """[row, side]: the odds against meeting the demand."""
    return odds_against(*over_demand(problem, chances))


def available_enough(problem: ScaledProblem, rows: Ints, chances: Chances, limits: Limits) -> Mask:
    """For designs with these chances, whether each can work and reaches `min_availability`."""
    if problem.for_feasibility is not problem:
        chances = chances_of(problem.for_feasibility, rows, limits)
    return problem.available_enough(losses_of(problem, chances))


def evaluate_rows(problem: ScaledProblem, rows: Ints, names: Sequence[str]) -> Floats:
    """A column for each of the values `names`; NaN for an infeasible design."""
    values = np.full((len(rows), len(names)), np.nan)
    allowed = np.flatnonzero(within_limits(problem, rows))
    chances = chances_of(problem, rows[allowed], limits := Limits())
    columns = {"cost": _costs(problem, rows[allowed])}
    for name, (success, failure) in named_chances(problem, chances).items():
        columns[name] = np.where(success > 0.999, 1 - failure, success)
    for name in set(names) - columns.keys():
        columns[name] = rows[allowed] @ np.array([float(version.use(name)) for version in problem.all_versions])
    values[allowed] = np.column_stack([columns[name] for name in names])
    values[allowed[~available_enough(problem, rows[allowed], chances, limits)]] = np.nan
    return values


def named_chances(problem: ScaledProblem, chances: Chances) -> dict[str, Chances]:
    """The availabilities and then the unavailabilities, by row. The lowest of these goes with the highest of those."""
    success, failure = over_demand(problem, chances)
    names = list(sided_names("availability", len(problem.demand) > 1).values())
    available = {name: (success[:, side], failure[:, side]) for side, name in enumerate(names)}
    return available | {f"un{name}": available[other][::-1] for name, other in zip(names, names[::-1], strict=True)}


def within_limits(problem: ScaledProblem, rows: Ints) -> Mask:
    """For each design, whether it keeps to the counts, the mixing rules, all limits and the constraints, exactly."""
    allowed = keep_to_counts(problem, rows)
    if len(problem.constraints):
        allowed &= problem.constraints.keeps(rows)
    overflowing = np.any(np.einsum("dv,vr->dr", rows, problem.use.astype(float)) > UNLIMITED / 2, axis=1)
    spare = (problem.capacity - rows @ problem.use).min(axis=1)
    # Rounding down has taken under one unit from each component.
    unsure = allowed & (overflowing | (problem.rounded & (spare >= 0) & (spare <= rows.sum(axis=1))))
    allowed &= spare >= 0
    for index in np.flatnonzero(unsure):
        allowed[index] = broken_limit(problem.problem, rows[index]) is None
    return allowed


def keep_to_counts(problem: ScaledProblem, rows: Ints, subsystem: int | None = None) -> Mask:
    """For each row, whether it keeps to the counts and the mixing rules. Rows are as for `chances_of`."""
    first, end = (0, problem.subsystems) if subsystem is None else (subsystem, subsystem + 1)
    versions, starts = slice(*problem.starts[[first, end]]), problem.starts[first : end + 1] - problem.starts[first]
    totals, broken = (
        np.add.reduceat(rows, starts[:-1], axis=1),
        (rows < 0) | (rows > problem.version_max_counts[versions]),
    )
    if not problem.mixable.all():
        broken |= (rows > 0) & (rows < np.repeat(totals, np.diff(starts), axis=1)) & ~problem.mixable[versions]
    within = (totals >= problem.min_counts[first:end]) & (totals <= problem.max_counts[first:end])
    return np.all(within, axis=1) & ~broken.any(axis=1)


def broken_limit(problem: RedundancyProblem, row: Ints) -> str | None:
    """The first limit that the design breaks, in words."""
    all_counts = iter(row.tolist())
    for subsystem in problem.subsystems:
        counts = list(itertools.islice(all_counts, len(subsystem.versions)))
        for version, count in zip(subsystem.versions, counts, strict=True):
            if version.max_count is not None and count > version.max_count:
                return f"subsystem {subsystem.id} has {count} of version {version.id}, over its {version.max_count}"
            if 0 < count < sum(counts) and not problem.may_mix(subsystem, version):
                why = "it is in cold standby" if version.standby else "mixing is not allowed"
                return f"subsystem {subsystem.id} mixes version {version.id} with another, and {why}"
        if sum(counts) < subsystem.min_count:
            return f"subsystem {subsystem.id} needs at least {subsystem.min_count} components, and has {sum(counts)}"
        if subsystem.max_count is not None and sum(counts) > subsystem.max_count:
            return f"subsystem {subsystem.id} takes at most {subsystem.max_count} components, and has {sum(counts)}"
    if problem.budget is not None and (cost := exact_use(problem.versions, row)) > problem.budget:
        return f"it costs {plain(cost)}, over the budget of {plain(problem.budget)}"
    for name, limit in problem.limits.items():
        if (used := exact_use(problem.versions, row, name)) > limit:
            return f"its {name} is {plain(used)}, over the limit of {plain(limit)}"
    return None


def exact_use(versions: Sequence[Version], counts: Ints, resource: str | None = None) -> Any:
    """What a row of counts of the versions uses of a resource, by default the cost: a Decimal, or one for each row."""
    with localcontext(Context(prec=500)):  # Enough for the largest quantity beside the last digit of the smallest.
        return counts.astype(object) @ np.array([version.use(resource) for version in versions])


def _costs(problem: ScaledProblem, rows: Ints) -> Floats:
    """From whole units where those are exact, so that a design on its budget does not seem to exceed it."""
    unit = problem.cost_unit
    if problem.rounded or not problem.use[:, 0].any():
        return np.einsum("dv,v->d", rows, problem.costs)
    return np.einsum("dv,v->d", rows, problem.use[:, 0].astype(float)) * unit.numerator / unit.denominator
