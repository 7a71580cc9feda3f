"""A design's values and objectives, from its chances and its use of the resources."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mpmodels.core.arrays import Floats, Mask
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.constraints import Comparison, Term
from mpmodels.core.errors import InputError, shorten
from mpmodels.core.formulas import parse
from mpmodels.core.fronts import MOST_LOSS, Objective
from mpmodels.core.intervals import Undefined
from mpmodels.kinds.system.problem import CHANCES, SystemProblem


class Values:
    """Designs come as `losses[design, side]`, the odds against their working, and `amounts[design, resource]`.

    `least_losses` and `most_losses` are what the constraints on a probability allow on each side, and `linear` are the
    other constraints. With intervals, one on "reliability" holds for both sides.
    """

    def __init__(self, problem: SystemProblem) -> None:
        self.problem, self.resources, chances = problem, problem.resource_names, problem.chance_names
        self.reliabilities = chances[: len(chances) // 2]
        # The sides behind each name. The low unreliability goes with the high reliability.
        sides = range(len(self.reliabilities))
        self.sides = dict.fromkeys(CHANCES, tuple(sides))
        self.sides |= {name: (side,) for name, side in zip(chances, [*sides, *sides[::-1]], strict=True)}
        objectives = []
        for name, direction in (problem.objectives or {"reliability": "max"}).items():
            objectives += [Objective(self.reliabilities[side], True) for side in self.sides.get(name, ())]
            objectives += [] if name in self.sides else [Objective(name, direction == "max", is_amount=True)]
        self.objectives = tuple(dict.fromkeys(objectives))
        self.names = tuple(
            dict.fromkeys([*(each.name for each in objectives), *chances, *self.resources, *problem.values])
        )

        self.linear: list[Comparison] = []
        self._requirements: list[tuple[Comparison, int, float, float]] = []
        self.least_losses, self.most_losses = np.zeros(len(sides)), np.full(len(sides), math.inf)
        for comparison in problem.comparisons:
            term = next(iter(comparison.terms), Term(""))
            if term != Term(term.name) or term.name not in self.sides:
                self.linear.append(comparison)
                continue
            least, most = _allowed_losses(comparison)
            for side in self.sides[term.name]:
                self._requirements.append((comparison, side, least, most))
                self.least_losses[side] = max(self.least_losses[side], least)
                self.most_losses[side] = min(self.most_losses[side], most)

    def broken(self, losses: Floats) -> str | None:
        """The reason, if a design with these losses by side breaks a constraint on a probability."""
        return next(
            (c.reason for c, side, least, most in self._requirements if not least <= losses[side] <= most), None
        )

    def allows(self, losses: Floats) -> Mask:
        return np.asarray(((self.least_losses <= losses) & (losses <= self.most_losses)).all(axis=1))

    def can_work(self, losses: Floats) -> Mask:
        return losses[:, -1] <= MOST_LOSS

    def columns(self, losses: Floats, amounts: Floats) -> dict[str, Floats]:
        """Every value of every design. Where a formula is undefined it is not finite."""
        with np.errstate(all="ignore"):
            success, failure = 1 / (1 + losses), np.where(np.isinf(losses), 1, losses / (1 + losses))
            chances = {name: (failure if name.startswith("un") else success)[:, s[0]] for name, s in self.sides.items()}
            columns = chances | dict(zip(self.resources, amounts.T, strict=True))
            if self.problem.values:
                from mpmodels.core.arithmetic import FLOATS

                def subtract(left: Any, right: Any) -> Any:
                    """`1 - reliability` keeps the digits of a rare failure."""
                    name = next((name for name in self.reliabilities if right is chances[name]), None)
                    return (
                        failure[:, self.sides[name][0]] if name and np.ndim(left) == 0 and left == 1 else left - right
                    )

                columns |= self.formulas(columns, {**FLOATS, "-": subtract})
        return {name: np.broadcast_to(columns[name], len(losses)) for name in self.names}

    def formulas(self, known: dict[str, Any], operations: Any) -> dict[str, Any]:
        """The `known` values and the instance's own `values`, in the type of the `operations`."""
        known = {name: operations["number"](number) for name, number in self.problem.constants.items()} | known
        for name, text in self.problem.values.items():
            try:
                known[name] = parse(text).compute(known, operations)
            except Undefined as fault:
                raise InputError(f"{fault} that is the same for every design", location=("values", name)) from None
        return known

    def points(self, losses: Floats, amounts: Floats) -> Floats:
        """[design, objective]: the objectives' losses, or NaN if a value is undefined."""
        columns = self.columns(losses, amounts)
        points = np.column_stack(
            [losses[:, self.sides[o.name][0]] if o.is_probability else o.loss(columns[o.name]) for o in self.objectives]
        )
        for name in self.problem.values:
            points[~np.isfinite(columns[name])] = np.nan
        return points


def _allowed_losses(comparison: Comparison) -> tuple[float, float]:
    """The least and the greatest odds against that a constraint on one probability allows, give or take noise."""
    ((term, factor),) = comparison.terms.items()
    ends = [None if end is None else end / factor for end in (comparison.low, comparison.high)][
        :: 1 if factor > 0 else -1
    ]
    if term.name.startswith("un"):
        ends = [None if end is None else 1 - end for end in ends[::-1]]
    low, high = Fraction(ends[0] or 0), Fraction(1 if ends[1] is None else ends[1])
    if high < 0 or not low < 1 - Fraction(1, 10**290):  # A failure that underflows would pass for certainty.
        cause = f"{shorten(comparison.text)} needs a probability between 0 and 1, and short of certainty"
        raise InputError(cause, place="constraints")
    return Chance.of(min(high, Fraction(1))).loss / (1 + NOISE), Chance.of(max(low, Fraction(0))).loss * (1 + NOISE)
