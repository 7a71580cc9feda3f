"""Turns a floating-point solver's answers into a proof: the solver proposes and bounds, and we recompute."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.search.solvers.linear import Solver


@dataclass(frozen=True)
class Proof:
    """No design is below `bound`. If `closed`, the best one judged is optimal, or none is feasible."""

    bound: float
    closed: bool


def prove_minimum(
    solver: Solver,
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
    back only at its true value, and must cut off no other design that could be better.

    `best` is the objective of a design already known; it sets the scale, which saves a solve. `logarithmic` says that
    the objective is -log(probability). With `ties`, solving goes on until all that remains is clearly worse.
    """
    bound = 0.0  # Of the designs not yet judged.

    def resolution() -> float:
        # An error in -log(p) is a relative error in p, and for p near 1 its relative error is that of 1 - p.
        return TOLERANCE / 2 * (min(best, 1.0) if logarithmic else best) if math.isfinite(best) else 0.0

    def closed() -> bool:
        return bound == math.inf or (bound > best + resolution() if ties else bound >= best - resolution())

    while not closed():
        reply = solver.solve(limits, resolution() or None, best)
        try:
            if reply.values is not None:
                best = min(best, judge(reply.values))
        except Stopped:
            return Proof(min(max(bound, reply.bound), best), False)
        bound = max(bound, reply.bound)
        progress(f"best {best:.6g}, bound {min(bound, best):.6g}")
        if not reply.finished:
            break
    return Proof(min(bound, best), closed())
