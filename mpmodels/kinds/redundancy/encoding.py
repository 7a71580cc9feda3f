"""The variables of a redundancy allocation, for heuristics: the count of each version."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask, Rows
from mpmodels.core.limits import Limits
from mpmodels.kinds.encoding import Encoding, nearest_whole
from mpmodels.kinds.redundancy.designs import MOST_COMPONENTS
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Subsystem, Version

if TYPE_CHECKING:
    from mpmodels.kinds.redundancy.kind import RedundancyKind
    from mpmodels.kinds.redundancy.scaled import ScaledProblem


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
    def __init__(self, kind: "RedundancyKind") -> None:
        problem, scaled = kind.problem, kind.searchable(Limits())  # A run has prepared it under its own limits.
        self._must_work = np.isin(np.arange(scaled.subsystems), list(scaled.diagram.in_series))
        self.rules = _rules(scaled, self._must_work)
        spans = map(slice, self.rules.starts[:-1], self.rules.starts[1:])
        self._unmixable = [span for span in spans if self.rules.alone[span].any()]
        super().__init__(self.rules.ceilings)
        self._required = problem.min_availability
        if self._required is not None:
            # The kind gives no values below the required availability; with a requirement of zero, it gives them all.
            self._lenient = type(kind)(
                problem.model_copy(update={"min_availability": 0, "constraints": (), "objectives": {}})
            )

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
        too_few, too_many = np.maximum(least, self._must_work) - counts, counts - most
        excess += (np.maximum(too_few, 0) + np.maximum(too_many, 0)).mean(axis=1)
        if self._required is not None:
            names = self._lenient.value_names
            column = names.index("availability_low" if "availability_low" in names else "availability")
            available = np.nan_to_num(self._lenient.evaluate_rows(rows)[:, column])
            excess += np.maximum(float(self._required) - available, 0)
        return np.asarray(excess)


def _rules(scaled: "ScaledProblem", must_work: Mask) -> CountRules:
    from mpmodels.kinds.redundancy.scaled import UNLIMITED  # It loads Numba, which a list of heuristics does not need.

    problem, subsystems = scaled.problem, scaled.problem.subsystems
    plenty = [max(_plenty(problem, s, version), s.min_count) for s in subsystems for version in s.versions]
    ceilings = np.minimum(plenty, scaled.allowed_counts)
    return CountRules(
        starts=scaled.starts,
        least=np.maximum(scaled.min_counts, must_work * [s.k or 0 for s in subsystems]),
        most=np.minimum(np.add.reduceat(ceilings, scaled.starts[:-1]), scaled.max_counts),
        ceilings=ceilings,
        usage=scaled.use.astype(float),
        budgets=np.where(scaled.capacity < UNLIMITED, scaled.capacity, math.inf),
        alone=~scaled.mixable,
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
