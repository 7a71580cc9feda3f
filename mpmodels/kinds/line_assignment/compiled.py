"""One decision diagram that evaluates every design of an instance.

Whether a capacity vector works does not depend on the lines, only on the capacities. So the minimal vectors are found
once, with every level of every line on each edge, and a design only supplies the probabilities. Projecting the vectors
on a demand's paths is the same as holding all other elements at full capacity, so one diagram serves all demands too.
"""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import NOISE
from mpmodels.core.distribution import Side
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.sweep.diagram import Diagram
from mpmodels.flow.vectors import minimal_vectors
from mpmodels.kinds.line_assignment.diagram import diagram_of
from mpmodels.kinds.line_assignment.layout import Layout, within_budget

_CELLS_AT_ONCE = 2**20


@dataclass(frozen=True)
class Compiled:
    """A *grade* stands for the levels from one that some minimal vector asks for up to the next such level.

    A *view* says of each element whether it is random (1) or at full capacity (0). Each demand has one, and a last one
    with nothing random tells whether a design is feasible.
    """

    layout: Layout
    vectors: NDArray[np.int64]  # [vector, element]: grades.
    diagram: Diagram
    views: NDArray[np.int64]  # [view, element]
    masses: dict[Side, Floats]  # [whether random, part, grade]: probabilities.
    prices: Floats  # For each line, its cost per length.
    lengths: Floats

    @classmethod
    def of(cls, layout: Layout, limits: Limits) -> Self:
        """Raises Stopped."""
        problem = layout.problem
        every_level = tuple(sorted({level for levels in layout.levels[: len(problem.lines)] for level in levels}))
        system = layout.system([every_level] * layout.edge_count)
        found = minimal_vectors(system, "auto", limits)
        if not found.complete:
            raise Stopped
        capacities = [system.capacities(vector) for vector in found.vectors]
        floors = sorted({0}.union(*capacities))
        grade = {floor: index for index, floor in enumerate(floors)}
        vectors = [tuple(grade[capacity] for capacity in vector) for vector in capacities]
        elements = range(len(system.levels))
        # Elements that share a path decide things together, and keeping them close keeps the diagram narrow.
        order = dict.fromkeys([*(e for paths in layout.paths for path in paths for e in path), *elements])
        return cls(
            layout,
            np.array(vectors, dtype=np.int64).reshape(len(vectors), len(elements)),
            diagram_of(vectors, list(order), len(floors), limits),
            np.array([[e in seen for e in elements] for seen in (*layout.seen, ())], dtype=np.int64),
            {"low": _masses(layout, floors, "low"), "high": _masses(layout, floors, "high")},
            np.array([float(line.cost) for line in problem.lines]),
            np.array([float(length) for length in problem.network.lengths]),
        )

    def chances(self, rows: Rows, side: Side = "low") -> tuple[Floats, Floats]:
        """The chances of success and of failure, each as [design, view]."""
        nodes = np.array(self.layout.node_parts, dtype=np.int64)
        parts = np.hstack([rows, np.broadcast_to(nodes, (len(rows), len(nodes)))])
        success, failure = np.empty((2, len(rows), len(self.views)))
        masses = self.masses[side]
        size = 1 + _CELLS_AT_ONCE // (1 + self.views.size * masses.shape[2])
        for start in range(0, len(rows), size):
            batch = slice(start, start + size)
            cells = self.views * masses.shape[1] + parts[batch, None, :]
            tables = masses.reshape(-1, masses.shape[2]).take(cells.reshape(len(cells) * len(self.views), -1), axis=0)
            success[batch], failure[batch] = np.reshape(self.diagram.evaluate(tables), (2, -1, len(self.views)))
        return success, failure

    def costs(self, rows: Rows) -> Floats:
        """Each design's cost, or NaN if it is over the budget."""
        costs = self.prices[rows] @ self.lengths
        if (budget := self.layout.problem.budget) is not None:
            over = costs > float(budget)
            for index in np.flatnonzero(np.isclose(costs, float(budget), rtol=NOISE, atol=0)):
                over[index] = not within_budget(self.layout.problem, rows[index].tolist())  # Too close for floats.
            costs[over] = np.nan
        return costs

    def losses(self, rows: Rows) -> Floats:
        """For designs with distinct lines: each demand's odds against and the cost, or NaNs if it is infeasible."""
        success, failure = self.chances(rows)
        with np.errstate(divide="ignore", over="ignore"):
            losses = np.column_stack([failure[:, :-1] / success[:, :-1], self.costs(rows)])
        losses[(success[:, -1] == 0) | np.isnan(losses[:, -1])] = np.nan
        return losses


def _masses(layout: Layout, floors: Sequence[int], side: Side) -> Floats:
    masses = np.zeros((2, len(layout.parts), len(floors)))
    for index, (part, levels) in enumerate(zip(layout.parts, layout.levels, strict=True)):
        grades = [bisect.bisect_right(floors, level) - 1 for level in levels]
        exact = [Fraction(0)] * len(floors)
        for grade, probability in zip(grades, part.exact(side), strict=True):
            exact[grade] += probability
        masses[0, index, grades[-1]] = 1
        masses[1, index] = exact
    return masses
