"""What the programmes share: each subsystem takes one of its configurations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.models.choices import Choices
from mpmodels.models.linear import LinearModel


class ConfigurationChoices(Choices):
    """The options of a subsystem are the given `rows` of its configurations, each named by its counts."""

    def __init__(self, catalogue: ConfigurationCatalogue, rows: Sequence[Ints]) -> None:
        self.problem, self.rows = catalogue.problem, rows
        pairs = list(zip(catalogue.subsystems, rows, strict=True))
        self.uses = [each.use[own] for each, own in pairs]
        self.chances = [(each.success[own], each.failure[own]) for each, own in pairs]
        names = [
            [" ".join(map(str, each.counts[row].tolist())) if row < each.listed else f"unlisted {row}" for row in own]
            for each, own in pairs
        ]
        ids = (subsystem.id for subsystem in self.problem.problem.subsystems)
        super().__init__(LinearModel(""), dict(zip(ids, names, strict=True)), family="filling")

    def use(self, column: int) -> dict[int, Any]:
        """Of a resource or a constraint, in whole units. Column 0 is the cost."""
        return self.total([use[:, column].tolist() for use in self.uses])

    def keep_within(self, capacity: Ints) -> None:
        for column, most in enumerate(capacity.tolist()):
            self.model.add(self.use(column), high=most, name=("limit", column))

    def choice(self, values: Floats) -> Ints:
        """The rows of the configurations that a solver's values stand for."""
        return np.array([own[option] for own, option in zip(self.rows, self.chosen(values), strict=True)])

    def options_of(self, choice: Ints) -> list[int]:
        """The options that these rows are, with -1 for a row that is none."""
        return [next(iter(np.flatnonzero(own == row).tolist()), -1) for own, row in zip(self.rows, choice, strict=True)]
