import itertools
import math

import numpy as np

from mpmodels.core.answers import Assessment
from mpmodels.core.chance import Chance
from mpmodels.core.fronts import Objective
from mpmodels.kinds.protocol import DesignKind
from mpmodels.search.runner import Method


class SparesKind(DesignKind):
    objectives = (Objective("reliability", maximise=True), Objective("cost", maximise=False))
    value_names = ("reliability", "cost")

    @property
    def positions(self):
        return tuple(part.id for part in self.problem.parts)

    def read_design(self, data):
        counts = [data[position] for position in self.positions] if isinstance(data, dict) else data
        return self.decode(counts)

    def encode(self, design):
        return np.array(list(design.values()))

    def decode(self, row):
        return dict(zip(self.positions, map(int, row), strict=True))

    def evaluate(self, design, method, limits, details=False):
        pairs = list(zip(self.problem.parts, design.values(), strict=True))
        cost = sum(part.cost * count for part, count in pairs)
        if cost > self.problem.budget:
            return Assessment(reason=f"it costs {cost}")
        success = math.prod(1 - part.failure ** (count + 1) for part, count in pairs)
        return Assessment({"reliability": Chance(float(success), float(1 - success)), "cost": cost})

    def evaluate_rows(self, rows):
        return np.array([list(self.assess(self.decode(row)).values.values()) or [np.nan] * 2 for row in rows])

    def random_rows(self, generator, count):
        return generator.integers(self.problem.most + 1, size=(count, len(self.positions)))

    def methods(self):
        def enumerate_all(run):
            for row in itertools.product(range(self.problem.most + 1), repeat=len(self.positions)):
                if (assessment := self.assess(self.decode(row))).reason is None:
                    run.archive.offer(row, assessment.losses(self.objectives))

        return [Method("enumeration", enumerate_all)]

    def export(self, design, objective, solver):
        raise NotImplementedError
