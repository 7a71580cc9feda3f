"""Each objective as a sum with one term for each edge's line, or a lower bound of that form."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.line_assignment.evaluator import RANDOM, LineEvaluator

_MOST_SUMS = 10**6


@dataclass(frozen=True)
class SumOverEdges:
    """A cost, or -log of a reliability. If it is not `exact`, the true value may be greater."""

    weights: Floats  # [edge, line]. It is infinite where the low extreme distribution never suffices.
    constant: float  # What the failing nodes add.
    logarithmic: bool
    exact: bool

    @classmethod
    def of_cost(cls, evaluator: LineEvaluator) -> Self:
        return cls(np.outer(evaluator.costs.lengths, evaluator.costs.prices), 0.0, logarithmic=False, exact=True)

    @classmethod
    def of_view(cls, evaluator: LineEvaluator, view: int, limits: Limits) -> Self:
        """Each element must reach the least grade that any minimal vector asks of it, so the product of those chances
        bounds the reliability. They are equal if no line has any mass between the grades that the vectors ask for.
        """
        edges, lines = evaluator.network.edge_count, len(evaluator.costs.prices)
        masses, exact = evaluator.masses["low"][RANDOM], True
        terms = np.zeros((evaluator.views.shape[1], len(masses)))
        for element, asked in enumerate(_asked_grades(evaluator)):
            limits.check()
            components = range(lines) if element < edges else [lines + element - edges]
            for component in components if evaluator.views[view, element] else ():
                if len(met := asked[asked <= evaluator.tops[component]]):  # Otherwise no such design is feasible.
                    exact &= not masses[component, met[0] : met[-1]].any()
                    success, failure = masses[component, met[0] :].sum(), masses[component, : met[0]].sum()
                    with np.errstate(divide="ignore"):
                        terms[element, component] = -np.log1p(-failure) if failure < 0.5 else -np.log(success)
        return cls(terms[:edges, :lines], float(terms[edges:].sum()), logarithmic=True, exact=exact)

    def total_of(self, loss: float) -> float:
        return math.log1p(loss) if self.logarithmic else loss

    def possible_losses(self) -> Floats | None:
        """Ascending losses, among them every design's (a line may repeat here), or None if they cannot be listed."""
        totals = np.array([self.constant])
        for weights in map(np.unique, self.weights):
            if not self.exact or len(totals) * len(weights) > _MOST_SUMS:
                return None
            totals = np.unique(totals[:, None] + weights)
        with np.errstate(over="ignore"):
            return np.expm1(totals) if self.logarithmic else totals


def _asked_grades(evaluator: LineEvaluator) -> list[Ints]:
    """For each element, the grades that it has in some minimal vector."""
    diagram = evaluator.diagram
    elements, grades = len(diagram.elements), diagram.children.shape[1]
    asked = np.zeros((elements, grades), bool)
    asked[:, 0] = evaluator.works((grades - 1) * (1 - np.eye(elements, dtype=np.int64)))
    for element, (start, end) in zip(diagram.elements, pairwise(diagram.starts), strict=True):
        asked[element, 1:] = np.diff(diagram.children[start:end]).any(axis=0)  # One grade less matters somewhere.
    return [np.flatnonzero(row) for row in asked]
