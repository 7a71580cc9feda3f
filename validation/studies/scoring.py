"""One run's figures, measured from the exact answer.

An array of losses has a row for each design and a column for each objective.
"""

import bisect
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

import moocore
import numpy as np

from mpmodels.api.solving import solution_of
from mpmodels.core.answers import Design
from mpmodels.core.arrays import Floats, Mask
from mpmodels.core.chance import TOLERANCE, Chance
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import Objective, front_indices, no_worse
from mpmodels.core.results import Solution, SolveResult
from mpmodels.kinds.protocol import DesignKind
from validation.studies.results import ConvergenceStep
from validation.studies.store import RunRecord

_REFERENCE = 1.1  # Hypervolume's corner lies a tenth of the front's range past its worst values, so extremes count.
_MOST_FOR_EXACT_VOLUME = 6  # Objectives. With one more, the exact hypervolume of a few hundred points takes seconds.
_MOST_OBJECTIVES = 31  # For moocore's estimate.


class Assessor:
    """Evaluates designs afresh, each once however many runs return it."""

    def __init__(self, kind: DesignKind[Any]) -> None:
        self.kind = kind
        self._known: dict[str, tuple[Solution, tuple[float, ...]]] = {}

    def __call__(self, designs: Sequence[Design]) -> tuple[list[Solution], Floats]:
        assessed = [self._assess(design) for design in designs]
        losses = np.array([losses for _, losses in assessed]).reshape(-1, len(self.kind.objectives))
        return [solution for solution, _ in assessed], losses

    def _assess(self, design: Design) -> tuple[Solution, tuple[float, ...]]:
        text = json.dumps(design)
        if text not in self._known:
            assessment = self.kind.assess(self.kind.read_design(design))
            if assessment.reason is not None:
                raise InputError(f"a design is infeasible: {assessment.reason}")
            solution, losses = solution_of(design, assessment), assessment.losses(self.kind.objectives)
            if not assessment.exact:  # A design that is too large to evaluate counts at the least that it is worth.
                least = solution.values
                losses = tuple(
                    Chance(least[o.name], 1 - least[o.name]).loss if o.is_probability else loss
                    for o, loss in zip(self.kind.objectives, losses, strict=True)
                )
            self._known[text] = solution, losses
        return self._known[text]


class GroundTruth:
    """The exact answer or, where that was cut short, its bounds and the best front that anyone found."""

    def __init__(self, assess: Assessor, exact: SolveResult, found: Sequence[Floats]) -> None:
        self.objectives = assess.kind.objectives
        self._is_probability = np.array([objective.is_probability for objective in self.objectives])
        solutions, losses = assess([solution.design for solution in exact.solutions])
        self.optimum = solutions[0].values[self.objectives[0].name] if exact.status == "optimal" else None
        bounds = [exact.bounds[objective.name][objective.maximise] for objective in self.objectives]
        self.gap_to: Literal["optimum", "bound"] | None = None
        if exact.status == "optimal":
            self.gap_to, self.front, self._floors = "optimum", losses, losses.min(axis=0)
        else:
            known = np.vstack([losses, *found])
            self.front = known[front_indices(known)]
            if None not in bounds:
                self.gap_to, self._floors = "bound", self.losses_of(np.array(bounds))
        if exact.status in ("optimal", "infeasible") and not all(self._reached(run, losses).all() for run in found):
            raise RuntimeError(f"a heuristic has beaten the proven answer of {exact.method}")

    @property
    def is_front(self) -> bool:
        return len(self.objectives) > 1

    def losses_of(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            amounts = np.stack([each.loss(values[..., index]) for index, each in enumerate(self.objectives)], axis=-1)
            return np.where(self._is_probability, np.maximum(1 - values, 0) / values, amounts)

    def gap(self, losses: Floats) -> float | None:
        """The widest of the gaps of each objective's best value. Without a feasible design there is none."""
        if self.gap_to is None or not len(losses):
            return None
        best = losses.min(axis=0)
        pairs = zip(self.objectives, best.tolist(), self._floors.tolist(), strict=True)
        measure = Objective.gap if self.gap_to == "optimum" else Objective.gap_to_bound
        gap = max(measure(objective, loss, floor) for objective, loss, floor in pairs)
        return 0.0 if gap <= TOLERANCE else gap

    def coverage(self, losses: Floats) -> float | None:
        """The share of the exact points that were found."""
        return float(self._reached(self.front, losses).mean()) if self.gap_to == "optimum" else None

    def hypervolume_ratio(self, losses: Floats) -> float | None:
        if not len(self.front) or len(self.objectives) > _MOST_OBJECTIVES:
            return None
        return min(1.0, self._hypervolume(losses) / self._whole_hypervolume) if len(losses) else 0.0

    @cached_property
    def _whole_hypervolume(self) -> float:
        return self._hypervolume(self.front)

    def _hypervolume(self, losses: Floats) -> float:
        measure = moocore.hypervolume if len(self.objectives) <= _MOST_FOR_EXACT_VOLUME else moocore.hv_approx
        return float(measure(self._scaled(losses), ref=[_REFERENCE] * len(self.objectives)))

    def distance(self, losses: Floats) -> float:
        """What ranks runs: the best loss or, for fronts, IGD+. More designs never make it larger."""
        if not len(losses):
            return math.inf
        if not self.is_front:
            return float(losses.min())
        distance = float(moocore.igd_plus(self._scaled(losses), ref=self._scaled(self.front)))
        return 0.0 if distance <= TOLERANCE else distance

    def _scaled(self, losses: Floats) -> Floats:
        """Costs and failure probabilities, scaled so that the front spans 0 to 1; a single value by its own size."""
        with np.errstate(divide="ignore", over="ignore"):  # This form also holds for a probability of 0: infinite odds.
            points, front = (np.where(self._is_probability, 1 / (1 + 1 / p), p) for p in (losses, self.front))
        best, span = front.min(axis=0), np.ptp(front, axis=0)
        return (points - best) / np.where(span > TOLERANCE * best, span, np.where(best > 0, best, 1.0))

    @staticmethod
    def _reached(targets: Floats, losses: Floats) -> Mask:
        """For each target, whether one of the losses is as good."""
        return np.array([no_worse(losses, target, TOLERANCE).any() for target in targets], dtype=bool)


@dataclass(frozen=True)
class Moment:
    evaluations: int
    seconds: float


class RunHistory:
    """How a run improved. Its archive at any moment is the best of the history until then."""

    def __init__(self, record: RunRecord, truth: GroundTruth) -> None:
        self._moments = [Moment(evaluations, seconds) for evaluations, seconds, _ in record.history]
        values = np.array([values for _, _, values in record.history]).reshape(-1, len(truth.objectives))
        self._losses = truth.losses_of(values)
        self._truth = truth
        self._distance_after = cache(lambda entries: truth.distance(self._losses[:entries]))
        self.final_distance: float = self._distance_after(len(values))

    def reaching(self, distance: float) -> Moment | None:
        """When the run first came within this distance."""
        entries = range(1, len(self._moments) + 1)
        index = bisect.bisect_left(entries, True, key=lambda n: self._distance_after(n) <= distance * (1 + TOLERANCE))
        return self._moments[index] if index < len(entries) else None

    def convergence(self) -> list[ConvergenceStep]:
        steps: list[ConvergenceStep] = []
        best = np.minimum.accumulate(self._losses, axis=0)
        for index, moment in enumerate(self._moments):
            if not index or (best[index] < best[index - 1]).any():
                gap = self._truth.gap(best[index : index + 1])
                if gap is not None and (not steps or gap < steps[-1].gap):
                    steps.append(ConvergenceStep(evaluations=moment.evaluations, seconds=moment.seconds, gap=gap))
        return steps
