"""What all floating-point solvers share: the objective's scale, and how far their bounds are believed."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.models.linear import LinearModel, Reply

# Solvers work to absolute tolerances of 1e-5 and finer. A bound is weakened by far more than that, and the objective is
# scaled so that the differences that matter are larger still.
_SLACK = 1e-4
_LARGEST_COST = 1e9


class FloatingPointSolver(ABC):
    def __init__(self, model: LinearModel) -> None:
        self.model = model
        self.options: dict[str, Any] = {}
        self.held_at_zero: list[int] = []  # Binaries. Unlike a row, this can be taken back for a later solve.
        self.relaxes_first = False  # Worth it where the linear relaxation often decides. A solver may pass it over.

    @abstractmethod
    def _minimise(self, costs: dict[int, float], limits: Limits) -> Reply:
        """The solver's own word on the model with this objective."""

    def solve(self, limits: Limits, resolution: float | None = None, ceiling: float = math.inf) -> Reply:
        whole = self.model.has_whole_objective()
        costs = self.model.capped_objective(math.inf if whole else ceiling)
        # The objective is first brought to 1, as one factor would overflow on an objective near the least float.
        unit = 1.0 if whole else max(map(abs, costs.values())) or 1.0
        scale = 1.0 if whole else min(_LARGEST_COST, 5 * _SLACK * (unit / resolution) if resolution else 1e7)
        reply = self._minimise({variable: cost / unit * scale for variable, cost in costs.items()}, limits)
        bound = reply.bound - _SLACK
        if math.isfinite(bound):
            bound = (math.ceil(bound) if whole else bound / scale * unit) + float(self.model.offset)
        values = reply.values
        if values is not None:
            values = np.where([variable.integer for variable in self.model.variables], values.round(), values)
        return Reply(reply.finished, values, bound)
