"""The variables of a redundancy allocation, for heuristics: the count of each version."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask, Rows
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.flow.structure.diagram import decision_diagram
from mpmodels.kinds.encoding import Encoding, nearest_whole
from mpmodels.kinds.protocol import DesignKind
from mpmodels.kinds.redundancy.designs import MOST_COMPONENTS
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Subsystem, Version


class CountRules(NamedTuple):
    """What limits the counts. Amounts are scaled to whole numbers, so that their sums are exact."""

    starts: Ints  # Subsystem i has the versions starts[i] to starts[i + 1].
    least: Ints  # Components in each subsystem.
    most: Ints
    ceilings: Ints  # Components of each version.
    usage: Floats  # A row for each version and a column for each resource. The first resource is the cost.
    budgets: Floats
    alone: Mask  # The versions that may not be mixed with another.


class RedundancyEncoding(Encoding):
    def __init__(self, kind: DesignKind[RedundancyProblem]) -> None:
        problem = kind.problem
        self._must_work = _must_work(problem)
        self.rules = _rules(problem, self._must_work)
        spans = map(slice, self.rules.starts[:-1], self.rules.starts[1:])
        self._unmixable = [span for span in spans if self.rules.alone[span].any()]
        super().__init__(self.rules.ceilings)
        self._required = problem.min_availability
        if self._required is not None:
            # The kind gives no values below the required availability; with a requirement of zero, it gives them all.
            self._lenient = type(kind)(problem.replace(min_availability=0))

    def nearest_rows(self, variables: Floats) -> Rows:
        return self.unmixed(nearest_whole(variables, 0, self.highest))

    def unmixed(self, rows: Rows) -> Rows:
        """The rows, changed in place so that the most numerous version of a subsystem ousts those it cannot join."""
        for span in self._unmixable:
            counts, alone = rows[:, span], self.rules.alone[span]
            commonest = counts.argmax(axis=1)[:, None]
            counts[(alone | alone[commonest]) & (np.arange(len(alone)) != commonest)] = 0
        return rows

    def excess(self, rows: Rows) -> Floats:
        """The shares over each budget, the components too many or too few, and the availability that is lacking."""
        starts, least, most, _, usage, budgets, _ = self.rules
        used = rows @ usage
        counts = np.add.reduceat(rows, starts[:-1], axis=1)
        excess = (np.maximum(used - budgets, 0) / np.maximum(budgets, 1)).sum(axis=1)
        # An empty subsystem counts even where it is allowed, if the system cannot work without it.
        excess += (np.maximum(np.maximum(least, self._must_work) - counts, 0) + np.maximum(counts - most, 0)).mean(
            axis=1
        )
        if self._required is not None:
            names = self._lenient.value_names
            column = names.index("availability_low" if "availability_low" in names else "availability")
            available = np.nan_to_num(self._lenient.evaluate_rows(rows)[:, column])
            excess += np.maximum(float(self._required) - available, 0)
        return np.asarray(excess)


def _must_work(problem: RedundancyProblem) -> Mask:
    """For each subsystem, whether the system fails without it."""
    ids = tuple(subsystem.id for subsystem in problem.subsystems)
    if problem.structure is None:
        return np.ones(len(ids), dtype=bool)
    return np.isin(np.arange(len(ids)), list(decision_diagram(problem.structure, ids).in_series))


def _rules(problem: RedundancyProblem, must_work: Mask) -> CountRules:
    subsystems = problem.subsystems
    versions = [version for subsystem in subsystems for version in subsystem.versions]
    resources = [([version.cost for version in versions], problem.budget)]
    for name, limit in problem.limits.items():
        resources.append(([version.resources.get(name, Decimal(0)) for version in versions], limit))
    usage, budgets = np.empty((len(versions), len(resources))), np.empty(len(resources))
    for index, (amounts, budget) in enumerate(resources):
        unit = common_unit(amounts)
        usage[:, index] = [in_units(amount, unit) for amount in amounts]
        budgets[index] = math.inf if budget is None else in_units(budget, unit)
    ceilings = np.array(
        [
            _tightest(
                max(_plenty(problem, subsystem, version), subsystem.min_count), version.max_count, subsystem.max_count
            )
            for subsystem in subsystems
            for version in subsystem.versions
        ]
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        affordable = np.where(usage > 0, np.floor(budgets / usage), np.inf).min(axis=1)
    ceilings = np.minimum(ceilings, affordable).astype(np.int64)
    starts = np.cumsum([0, *(len(subsystem.versions) for subsystem in subsystems)])
    totals = np.add.reduceat(ceilings, starts[:-1]).tolist()
    return CountRules(
        starts=starts,
        least=np.maximum([s.min_count for s in subsystems], must_work * [s.k or 0 for s in subsystems]),
        most=np.array([_tightest(total, each.max_count) for total, each in zip(totals, subsystems, strict=True)]),
        ceilings=ceilings,
        usage=usage,
        budgets=budgets,
        alone=np.array([not problem.may_mix(s, version) for s in subsystems for version in s.versions]),
    )


def _plenty(problem: RedundancyProblem, subsystem: Subsystem, version: Version) -> int:
    """A count past which more cannot matter, so that a budget far above any need is not spent one by one.

    These components are expected to give twice the demand and 160 best levels more. By Chernoff's bound they
    fall below half of that with a chance under exp(-20); a heuristic need not look further.
    """
    performance = problem.performance_of(version)
    levels = np.array(performance.levels, dtype=float)
    demand = subsystem.k * levels.max() if subsystem.k else float(max(problem.effective_demand.levels))
    mean = float(levels @ performance.probabilities("low") or levels @ performance.probabilities("high"))
    return math.ceil(min((2 * demand + 160 * levels.max()) / mean, MOST_COMPONENTS)) if mean else 0


def _tightest(*limits: int | None) -> int:
    return min(limit for limit in limits if limit is not None)
