"""A toy kind with an encoding of its own: a whole number of cells and a real voltage, at the least cost."""

from typing import Literal

from mpmodels.core.schema import PositiveCount, Problem


class VoltageProblem(Problem):
    kind: Literal["voltage"] = "voltage"
    best_cells: PositiveCount
