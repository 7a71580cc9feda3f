"""The assignment as a linear model, where every reliability is a product over the elements of a demand's paths."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats
from mpmodels.core.errors import InputError
from mpmodels.kinds.line_assignment.compiled import Compiled
from mpmodels.search.solvers import LinearModel

# Rows to be solved are rounded, in the design's favour, to so many steps. HiGHS has lost solutions on finer ones.
STEPS = 2**14
_WEIGHT_OF_NO_CHANCE = 1000.0  # In an exported objective. No positive float has a logarithm this large.


@dataclass(frozen=True)
class AssignmentModel:
    """Each objective is a constant plus one weight for each edge's line: a cost, or -log P(the line suffices)."""

    model: LinearModel
    placed: NDArray[np.int64]  # [edge, line]: binary variables.
    weights: Floats  # [objective, edge, line]. It is infinite where the low extreme distribution never suffices.
    constants: Floats  # [objective]: what the failing nodes add.

    @classmethod
    def of(cls, compiled: Compiled, *, exact_budget: bool) -> Self:
        problem = compiled.layout.problem
        model = LinearModel("Distinct lines on the edges, within the budget, that meet the demands at full capacity.")
        edges, lines = problem.network.edges, problem.lines
        placed = np.array([[model.binary(f"{edge.id}_has_{line.id}") for line in lines] for edge in edges], dtype=int)
        placed = placed.reshape(len(edges), len(lines))
        for variables in placed:
            model.add(dict.fromkeys(variables, 1), 1, 1)
        for variables in placed.T:
            model.add(dict.fromkeys(variables, 1), high=1)
        if problem.budget is not None:
            costs = [Fraction(length) * Fraction(line.cost) for length in problem.network.lengths for line in lines]
            scale = Fraction(problem.budget) or 1  # Shares of the budget, capped, stay within any solver's range.
            shares = [min(cost / scale, Fraction(2)) if problem.budget else Fraction(cost > 0) for cost in costs]
            if not exact_budget:
                shares = [Fraction(int(share * STEPS), STEPS) for share in shares]
            model.add(zip(placed.flat, shares, strict=True), high=Fraction(problem.budget) / scale)
        _require_a_vector(model, placed, compiled)
        return cls(model, placed, *_weights(compiled))

    def minimise(self, objective: int) -> None:
        weights, constant = self.weights[objective], self.constants[objective]
        terms = zip(self.placed.ravel().tolist(), np.nan_to_num(weights, posinf=_WEIGHT_OF_NO_CHANCE).flat, strict=True)
        self.model.minimise(terms, float(np.nan_to_num(constant, posinf=_WEIGHT_OF_NO_CHANCE)))


def _require_a_vector(model: LinearModel, placed: NDArray[np.int64], compiled: Compiled) -> None:
    """A design is feasible when its lines, at full capacity, reach some minimal vector."""
    tops = compiled.masses["low"][0, : placed.shape[1]].argmax(axis=1)
    reached = [model.binary(f"reaches_vector_{number}") for number in range(len(compiled.vectors))]
    model.add(dict.fromkeys(reached, 1), 1, 1)
    for edge, variables in enumerate(placed):
        for grade in np.unique(compiled.vectors[:, edge]):
            asking = [(reached[vector], -1) for vector in np.flatnonzero(compiled.vectors[:, edge] >= grade)]
            model.add([*((variable, 1) for variable in variables[tops >= grade]), *asking], low=0)


def _weights(compiled: Compiled) -> tuple[Floats, Floats]:
    layout, (tops, masses) = compiled.layout, compiled.masses["low"]
    lines = range(len(compiled.prices))
    logarithms = np.zeros((compiled.views.shape[1], len(layout.parts)))
    for element, parts in enumerate([lines] * layout.edge_count + [range(p, p + 1) for p in layout.node_parts]):
        asked = np.unique(compiled.vectors[:, element])
        for part in parts:
            if not len(met := asked[asked <= tops[part].argmax()]):
                continue
            # If no mass lies between the grades that the vectors ask for, it does not matter which vector is reached.
            if masses[part, met[0] : met[-1]].any():
                raise InputError(
                    "a design here can have several minimal vectors, so that log-reliability is not linear: "
                    "solve it by branch-and-bound or enumeration",
                    place="method",
                )
            success, failure = masses[part, met[0] :].sum(), masses[part, : met[0]].sum()
            with np.errstate(divide="ignore"):
                logarithms[element, part] = -np.log1p(-failure) if failure < 0.5 else -np.log(success)
    seen = np.where(compiled.views[:-1, :, None] == 1, logarithms, 0.0)
    costs = np.outer(compiled.lengths, compiled.prices)
    weights = np.concatenate([seen[:, : layout.edge_count, : len(lines)], costs[None]])
    return weights, np.append(seen[:, layout.edge_count :].sum(axis=(1, 2)), 0.0)
