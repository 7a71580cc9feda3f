"""What claimed designs are held against: every design known, and the proof or bound on the rest."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mpmodels.core.answers import Assessment, Design
from mpmodels.core.arrays import Floats
from mpmodels.core.chance import TOLERANCE, Chance
from mpmodels.core.fronts import dominates, front_indices, no_worse, same_point
from mpmodels.core.results import SolveResult
from mpmodels.kinds.protocol import DesignKind
from validation.verification.truth import NEGLIGIBLE


class Rival(NamedTuple):
    """A design that beats a claim, and the widest gap between them, which is in the objective `gap_in`."""

    design: Design
    assessment: Assessment
    gap: float
    gap_in: str


class KnownDesigns:
    """The solve's designs and the feasible claims, all with the values that the solver's evaluator gives them."""

    def __init__(self, kind: DesignKind[Any], exact: SolveResult, claimed: Iterable[tuple[Design, Assessment]]) -> None:
        self.objectives = kind.objectives
        self.proven = exact.status in ("optimal", "infeasible")
        solved = [(solution.design, kind.assess(solution.design)) for solution in exact.solutions]
        claimed = list(claimed)
        self._solved, self._claimed = self._losses(solved), self._losses(claimed)
        if self.proven and not all(no_worse(self._solved, point, 2 * TOLERANCE).any() for point in self._claimed):
            raise RuntimeError("a claimed design beats what was proven optimal, so that proof is wrong")
        # A claim can be beaten by another claim that the solver, cut short, never found.
        known = solved + claimed
        self.front = [known[index] for index in front_indices(self._losses(known))]
        self._known_losses = self._losses(self.front)
        self._floor = self._least_loss(exact)

    def better(self, assessment: Assessment) -> Rival | None:
        """Of the known designs that beat this one, the one furthest ahead in any objective."""
        own = self._point(assessment)
        ahead = dominates(self._known_losses, own)
        if len(own) == 1 and isinstance(assessment.quantities[self.objectives[0].name], Chance | float):
            # One optimum in floating point is proven only to the tolerance, so two methods may return designs that far
            # apart. Exact costs, and the points of a front, are proven more finely.
            ahead &= ~no_worse(own, self._known_losses, TOLERANCE)
        rivals = (
            Rival(self.front[index][0], self.front[index][1], objective.gap(loss, its_loss), objective.name)
            for index in np.flatnonzero(ahead)
            for objective, loss, its_loss in zip(self.objectives, own, self._known_losses[index], strict=True)
        )
        return max(rivals, key=lambda rival: rival.gap, default=None)

    def gap_to_bound(self, assessment: Assessment) -> float | None:
        """How far from optimal the design can be at most, where a stopped solve of one objective gave a bound."""
        if self._floor is None:
            return None
        return self.objectives[0].gap_to_bound(self._point(assessment)[0], self._floor)

    def coverage(self) -> float | None:
        """The share of the proven front's points that some claim reaches."""
        if not self.proven or len(self.objectives) == 1 or not len(self._solved):
            return None
        points = self._solved[front_indices(self._solved)]
        return float(np.mean([same_point(self._claimed, point).any() for point in points]))

    def _point(self, assessment: Assessment) -> list[float]:
        """A design's losses. Chances too small to keep their digits are all alike."""
        return [
            min(max(loss, NEGLIGIBLE), 1 / NEGLIGIBLE) if objective.is_probability else loss
            for objective, loss in zip(self.objectives, assessment.losses(self.objectives), strict=True)
        ]

    def _losses(self, designs: list[tuple[Design, Assessment]]) -> Floats:
        losses = [self._point(assessment) for _, assessment in designs]
        return np.array(losses, dtype=float).reshape(len(designs), len(self.objectives))

    def _least_loss(self, exact: SolveResult) -> float | None:
        if self.proven or len(self.objectives) > 1:
            return None
        objective = self.objectives[0]
        bound = exact.bounds.get(objective.name, (None, None))[objective.maximise]
        if bound is None:
            return None
        return Chance(bound, 1 - bound).loss if objective.is_probability else float(objective.loss(bound))
