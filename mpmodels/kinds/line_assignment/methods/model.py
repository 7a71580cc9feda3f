"""The assignment as a linear model: distinct lines within the budget, and rows that follow the decision diagram."""

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.line_assignment.evaluator import AT_TOP, LineEvaluator
from mpmodels.models.choices import Choices
from mpmodels.models.diagram_rows import DiagramRows
from mpmodels.models.linear import Name

MOST_ROWS = 100_000  # The rows of a larger diagram are left out, which relaxes the model.


class LineModel:
    """It adds to `choices` that the demands are met at full capacity. `placed[edge, line]` are its binaries."""

    def __init__(self, choices: Choices, evaluator: LineEvaluator, limits: Limits) -> None:
        """Raises Stopped."""
        self.choices, self.model, self.evaluator, self.limits = choices, choices.model, evaluator, limits
        self.placed: Ints = np.array([list(own.values()) for own in choices.binaries])
        self.follows_diagram = len(evaluator.diagram.children) * self.placed.shape[1] <= MOST_ROWS
        self.diagrams: list[DiagramRows] = []
        if self.follows_diagram:
            at_top = self.failure(np.full(evaluator.views.shape[1], AT_TOP), ("failure_at_top",))
            self.model.add({at_top.variable: 1}, high=0, name="demands_met")

    def failure(self, view: Ints, name: Name) -> DiagramRows:
        """The rows for the chance of failure with each element AT_TOP or RANDOM. Raises Stopped."""
        masses, (edges, lines) = self.evaluator.masses["low"], self.placed.shape
        own = [masses[how, :lines] if n < edges else masses[how, [lines + n - edges]] for n, how in enumerate(view)]
        self.diagrams.append(DiagramRows(self.choices, self.evaluator.diagram, own, self.limits, name))
        return self.diagrams[-1]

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
        self.choices.require_one(tops > grades[0, : len(row), None])
