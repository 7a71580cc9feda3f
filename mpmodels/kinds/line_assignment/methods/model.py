"""The assignment as a linear model: distinct lines within the budget, and rows that follow the decision diagram."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, SUCCESS
from mpmodels.kinds.line_assignment.evaluator import LineEvaluator
from mpmodels.models import LinearModel

# Rows to be solved are rounded, in the design's favour, to so many steps. HiGHS has lost solutions on finer ones.
STEPS = 2**14
_LEAST_FAILURE = 1e-290  # A smaller one is taken for 0, since shares of it would have too few digits.
MOST_ROWS = 100_000  # The rows of a larger diagram are left out, which relaxes the model.


class LineModel:
    """`placed[edge, line]` are the binary variables of a design.

    `exact_budget` is for export. Otherwise the budget's row is rounded, and lets designs slightly over it through.
    """

    def __init__(self, evaluator: LineEvaluator, solver: str, limits: Limits, *, exact_budget: bool) -> None:
        """Raises Stopped."""
        self.evaluator, self._solver, self.limits = evaluator, solver, limits
        self.model = LinearModel(
            "Distinct lines on the edges, within the budget, that meet the demands at full capacity."
        )
        edges, lines = evaluator.network.problem.network.edges, evaluator.network.problem.lines
        limits.reserve(len(edges) * len(lines) * (2000 + 32 * evaluator.views.shape[0] * evaluator.at_most.shape[2]))
        self.placed: Ints = np.zeros((len(edges), len(lines)), np.int64)
        for variables, edge in zip(self.placed, edges, strict=True):
            limits.check()
            variables[:] = [self.model.binary(f"{edge.id}_has_{line.id}") for line in lines]
        for variables in self.placed:
            self.model.add(dict.fromkeys(variables, 1), 1, 1)
        for variables in self.placed.T:
            self.model.add(dict.fromkeys(variables, 1), high=1)
        self._add_budget(exact_budget)
        self.follows_diagram = len(evaluator.diagram.children) * len(lines) <= MOST_ROWS
        if self.follows_diagram:
            self._require_success_at_full_capacity()
        else:
            self.model.description = "Distinct lines on the edges, within the budget, with the demands left out."

    def require_larger_line(self, row: Ints) -> None:
        """Cut off a design that fails at full capacity, and all that fail for the same reason."""
        evaluator, tops = self.evaluator, self.evaluator.tops[: self.placed.shape[1]]
        grades = evaluator.tops[evaluator.components(row[None])]
        for edge in range(len(row)):  # The higher the capacities that still fail, the more designs are cut off.
            while grades[0, edge] < tops.max():
                grades[0, edge] += 1
                if evaluator.works(grades)[0]:
                    grades[0, edge] -= 1
                    break
        self.model.add(dict.fromkeys(self.placed[tops > grades[0, : len(row), None]], 1), low=1)

    def failure(self, view: int, steps: int) -> tuple[int, float]:
        """A variable and a scale whose product can be as low as the view's chance of failure. Raises Stopped.

        The failure from a node is the mean of that from its children, under the masses of the line on its edge. A row
        for each node and line says so where that line is placed. A variable is a share of its node's greatest failure,
        so that rare failures stay within the solver's sight. For CP-SAT it counts whole `steps`, rounded down.
        """
        children, whole = self.evaluator.diagram.children, self._solver == "cpsat"
        least, most = self._failure_ranges(view)
        unit, shares = steps if whole else 1, []
        for node, (low, high) in enumerate(zip(least.tolist(), most.tolist(), strict=True)):
            name, floor = f"failure_{view}_{node}", low / high * unit if high else 0
            if whole:
                shares.append(self.model.integer(name, int(floor), unit if high else 0))
            else:
                shares.append(self.model.continuous(name, floor, 1 if high else 0))
        for element, nodes in self._layers():
            masses = self._options(view, element)
            switches = self.placed[element].tolist() if element < len(self.placed) else [None]
            for node in nodes:
                self.limits.check()
                for own, switch in zip(masses, switches, strict=True) if most[node] else ():
                    weights = own * most[children[node]] / most[node]
                    weights[weights < NOISE] = 0  # No solver sees these, and without them the row is only looser.
                    terms = [(shares[child], -weight) for child, weight in zip(children[node], weights, strict=True)]
                    self.model.add([(shares[node], 1), *terms], low=-1 if whole else 0, only_if=switch)
        root = self.evaluator.diagram.root
        return shares[root], float(most[root]) / unit

    def _add_budget(self, exact: bool) -> None:
        problem = self.evaluator.network.problem
        if problem.budget is not None:
            costs = [Fraction(length) * Fraction(x.cost) for length in problem.network.lengths for x in problem.lines]
            scale = Fraction(problem.budget) or 1  # Shares of the budget, capped, stay within any solver's range.
            shares = [min(cost / scale, Fraction(2)) if problem.budget else Fraction(cost > 0) for cost in costs]
            if not exact:
                shares = [Fraction(int(share * STEPS), STEPS) for share in shares]
            self.model.add(
                zip(self.placed.ravel().tolist(), shares, strict=True), high=Fraction(problem.budget) / scale
            )

    def _require_success_at_full_capacity(self) -> None:
        """The root succeeds. If a node does, so does its child at some grade, unless its edge has a larger line."""
        evaluator, (edges, lines) = self.evaluator, self.placed.shape
        children, tops = evaluator.diagram.children, evaluator.tops
        succeeds = [self.model.binary(f"succeeds_{node}") for node in range(len(children))]
        self.model.add({succeeds[FAILURE]: 1}, high=0)
        self.model.add({succeeds[evaluator.diagram.root]: 1}, low=1)
        for element, nodes in self._layers():
            is_edge = element < edges
            for top in np.unique(tops[:lines]) if is_edge else [tops[lines + element - edges]]:
                self.limits.check()
                larger = dict.fromkeys(self.placed[element, tops[:lines] > top], 1) if is_edge else {}
                for node in nodes:
                    if (child := children[node, top]) != SUCCESS:
                        self.model.add({succeeds[child]: 1, succeeds[node]: -1} | larger, low=0)

    def _failure_ranges(self, view: int) -> tuple[Floats, Floats]:
        """From each node, if every later node could have the line that is best for it, or the worst."""
        children = self.evaluator.diagram.children
        least, most = np.zeros((2, len(children)))
        least[FAILURE] = most[FAILURE] = 1
        for element, nodes in reversed(list(self._layers())):
            masses = self._options(view, element)
            least[nodes] = (least[children[nodes]] @ masses.T).min(axis=1)
            most[nodes] = (most[children[nodes]] @ masses.T).max(axis=1)
        return least, np.where(most < _LEAST_FAILURE, 0.0, most)

    def _options(self, view: int, element: int) -> Floats:
        """The masses of each component that the element can have."""
        edges, lines = self.placed.shape
        masses = self.evaluator.masses["low"][self.evaluator.views[view, element]]
        return masses[:lines] if element < edges else masses[[lines + element - edges]]

    def _layers(self) -> Iterator[tuple[int, range]]:
        diagram = self.evaluator.diagram
        for element, (start, end) in zip(diagram.elements.tolist(), pairwise(diagram.starts.tolist()), strict=True):
            if end > start:
                yield element, range(start, end)
