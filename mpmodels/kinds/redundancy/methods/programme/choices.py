"""What both programmes share: a binary for each configuration, one of which each subsystem takes within the limits."""

from collections.abc import Sequence

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.models.linear import LinearModel

ROW_SCALE = 1e3  # Rows are scaled to about this, so that the solver's absolute tolerances are small beside them.
SLACK = 1e-6  # Ceilings are raised by this much, so that the solver's rounding cuts off nothing that meets them.


class ChoiceModel:
    """Chooses one of the given `rows` of each subsystem's configurations, within a `capacity`."""

    def __init__(self, catalogue: ConfigurationCatalogue, rows: Sequence[Ints], capacity: Ints) -> None:
        self.catalogue, self.problem, self.rows = catalogue, catalogue.problem, rows
        self.model = LinearModel("")
        self.columns = [{row: self.model.binary(self._name(i, row)) for row in each} for i, each in enumerate(rows)]
        self.uses = [each.use[chosen] for each, chosen in zip(catalogue.subsystems, rows, strict=True)]
        for columns in self.columns:
            self.model.add(dict.fromkeys(columns.values(), 1), 1, 1)
        for use, most in zip(np.concatenate(self.uses).T, capacity.tolist(), strict=True):
            if most < 1e6:
                self.model.add(enumerate(np.minimum(use, most + 1)), high=most)
            else:  # The solver could not tell such units apart anyway; a design that oversteps is cut off later.
                self.model.add(enumerate(ROW_SCALE * np.minimum(use / most, 2)), high=ROW_SCALE * (1 + 1e-9))

    def cost(self) -> dict[int, float]:
        """In whole units."""
        return dict(enumerate(np.concatenate(self.uses)[:, 0].tolist()))

    def exclude(self, choice: Sequence[int]) -> None:
        if all(row in columns for row, columns in zip(choice, self.columns, strict=True)):
            chosen = [columns[row] for row, columns in zip(choice, self.columns, strict=True)]
            self.model.add(dict.fromkeys(chosen, 1), high=len(chosen) - 1)

    def choice(self, values: Floats) -> Ints:
        """The choice that a solver's values stand for."""
        return np.array([max(columns, key=lambda row: values[columns[row]]) for columns in self.columns])

    def for_export(self, objective: int, goal: str, remarks: Sequence[str] = ()) -> LinearModel:
        """The model with costs in the instance's units, and a description. `goal` has a {} for "low " or "high "."""
        extreme = "" if len(self.problem.sides) == 1 else ("low ", "high ")[objective]
        if self.problem.greatest_loss is not None:
            goal = "the cost"
            self.model.minimise({v: float(int(cost) * self.problem.cost_unit) for v, cost in self.cost().items()})
        sentences = [
            f"Minimises {goal.format(extreme)}, with a binary for each undominated way to fill a subsystem, named by "
            "its counts.",
            *remarks,
        ]
        if self.catalogue.stand_ins(np.array([rows.max(initial=-1) for rows in self.rows])).any():
            sentences.append(
                "An 'unlisted' column stands for all larger fillings; an optimum that uses one is a bound."
            )
        if extreme:
            sentences.append("It is one end of the front.")
        self.model.description = " ".join(sentences)
        return self.model

    def _name(self, subsystem: int, row: int) -> str:
        each, name = self.catalogue.subsystems[subsystem], self.problem.problem.subsystems[subsystem].id
        return f"{name} {' '.join(map(str, each.counts[row])) if row < each.listed else 'unlisted'}"
