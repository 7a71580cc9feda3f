import numpy as np

from mpmodels.core.answers import Assessment, BlockGroup, Drawing
from mpmodels.core.fronts import Objective
from mpmodels.kinds.protocol import DesignKind
from mpmodels.search.runner import Method

NANOVOLTS = 10**9  # A row holds the voltage in these.


class VoltageKind(DesignKind):
    objectives = (Objective("cost", maximise=False),)
    value_names = ("cost",)
    positions = ("cells", "volts")

    def drawing(self):
        return Drawing(blocks=BlockGroup(True, self.positions))

    def read_design(self, data):
        cells, volts = (data["cells"], data["volts"]) if isinstance(data, dict) else data
        return {"cells": int(cells), "volts": float(volts)}

    def encode(self, design):
        return np.array([design["cells"], round(design["volts"] * NANOVOLTS)])

    def decode(self, row):
        return {"cells": int(row[0]), "volts": int(row[1]) / NANOVOLTS}

    def evaluate(self, design, method, limits, details=False):
        return Assessment({"cost": self.evaluate_rows(self.encode(design)[None])[0, 0]})

    def evaluate_rows(self, rows):
        return 1 + (rows[:, :1] - self.problem.best_cells) ** 2 + (rows[:, 1:] / NANOVOLTS - 0.625) ** 2

    def random_rows(self, generator, count):
        return generator.integers([1, NANOVOLTS // 2], [6, NANOVOLTS], size=(count, 2))

    def methods(self):
        return [Method("formula", lambda run: run.archive.offer([self.problem.best_cells, 625_000_000], [1]))]

    def export(self, design, objective, solver):
        raise NotImplementedError
