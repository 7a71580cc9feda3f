"""Turns a floating-point solver's answers into a proof: the solver proposes and bounds, and we recompute."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.models.linear import Solver


@dataclass(frozen=True)
class Proof:
    """No design is below `bound`. If `closed`, the best one judged is optimal, or none is feasible."""

    bound: float
    closed: bool


def prove_minimum(
    solver: Solver | Callable[[], Solver],
    judge: Callable[[Floats], float],
    limits: Limits,
    *,
    best: float = math.inf,
    logarithmic: bool = False,
    ties: bool = False,
) -> Proof:
    """Minimise a non-negative objective of which the solver's model is a relaxation.

    `judge` gets each proposal. It evaluates the design without the solver, keeps it, and returns its true objective
    (infinity if it is infeasible). It must also change the model so that this design does not come back, or comes
    back only at its true value, and must cut off no other design that could be better. For a front, it cuts off all
    that the design beats and always returns infinity; the proof then ends when the solver has nothing left to propose.

    A function in place of the solver builds the model anew for each solve, with the same objective. `best` is the
    objective of a design already known; it sets the scale, which saves a solve. `logarithmic` says that the objective
    is -log(probability). With `ties`, solving goes on until all that remains is clearly worse.
    """
    bound = 0.0  # Of the designs not yet judged.

    def resolution() -> float:
        # An error in -log(p) is a relative error in p, and for p near 1 its relative error is that of 1 - p.
        return TOLERANCE / 2 * (min(best, 1.0) if logarithmic else best) if math.isfinite(best) else 0.0

    def closed() -> bool:
        return bound == math.inf or (bound > best + resolution() if ties else bound >= best - resolution())

    try:
        while not closed():
            reply = (solver() if callable(solver) else solver).solve(limits, resolution() or None, best)
            # The bound holds for the proposal too, so it stands even if judging that is stopped.
            bound = max(bound, reply.bound)
            if reply.values is not None:
                best = min(best, judge(reply.values))
            progress(f"best {best:.6g}, bound {min(bound, best):.6g}")
            if not reply.finished:
                break
    except Stopped:
        return Proof(min(bound, best), False)
    return Proof(min(bound, best), closed())
