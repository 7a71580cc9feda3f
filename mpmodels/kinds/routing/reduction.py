"""The reduction by least delivery current, step by step: each network's optimum, and whether it is the original's."""

import contextlib
import itertools
from typing import Literal, NamedTuple

from mpmodels.core.answers import Assessment, Design, Outcome
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import no_worse
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.results import ResultRecord
from mpmodels.core.schema import Problem
from mpmodels.kinds.routing.currents import Reduction, reductions
from mpmodels.kinds.routing.kind import RoutingKind
from mpmodels.kinds.routing.methods.enumeration import listed_routes
from mpmodels.kinds.routing.problem import RoutingProblem
from mpmodels.models import LinearModel, open_solver
from mpmodels.search.runner import choose

_FEW_ROUTINGS = 100_000  # Up to here, routes are counted and the network's reliability is computed too.


class ReductionStep(ResultRecord):
    """The network after `step` removals; step 0 is the original. With intervals, the reliabilities are the low ones.

    `reliability` is that of the best routing found, which `status` says is optimal for this network or not.
    """

    step: int
    removed: list[str]
    current: float | None
    edges: int
    paths: int | None
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    design: Design | None
    reliability: float | None
    network_reliability: float | None
    seconds: float
    kept_optimum: bool | None


class _SolvedNetwork(NamedTuple):
    kind: RoutingKind
    outcome: Outcome
    best: Assessment | None
    seconds: float


def reducible(problem: Problem) -> RoutingKind:
    if not isinstance(problem, RoutingProblem):
        raise InputError(f"only a routing instance can be reduced, and this is a {problem.kind} instance")
    return RoutingKind(problem)


def reduction_steps(original: RoutingKind, steps: int, method: str, limits: Limits) -> tuple[str, list[ReductionStep]]:
    """The method that solved the original, and a step for it and for each of up to `steps` removals."""
    taken: list[Reduction] = []
    with contextlib.suppress(Stopped):
        taken.extend(itertools.islice(reductions(original.problem, limits), steps))
    kinds = [original, *(RoutingKind(reduction.problem) for reduction in taken)]
    _load(original, method, limits)
    # The lower bound comes first and the original next, in case the time runs out.
    solved = {step: _solved(kinds[step], method, limits) for step in dict.fromkeys([len(taken), *range(len(taken))])}
    return solved[0].outcome.method, [
        _step(step, reduction, solved[step], _kept(solved[0], solved[step]), limits)
        for step, reduction in enumerate([None, *taken])
    ]


def _load(kind: RoutingKind, method: str, limits: Limits) -> None:
    """Import whatever the method would use, so that no step's time includes that."""
    name = choose(kind.methods(), method, limits).name
    if name == "branch-and-bound":
        kind.solve(name, limits.part(0.5))
    elif name != "enumeration" and not limits.reached():
        open_solver(name, LinearModel(""))


def _solved(kind: RoutingKind, method: str, limits: Limits) -> _SolvedNetwork:
    start = limits.seconds
    outcome = kind.solve(method, limits)
    best = kind.assess(outcome.designs[0]) if outcome.designs else None
    return _SolvedNetwork(kind, outcome, best, limits.seconds - start)


def _kept(original: _SolvedNetwork, reduced: _SolvedNetwork) -> bool | None:
    """Whether the reduced network has a routing as good as the original's best; None if that is not proven."""
    objectives = original.kind.objectives
    if original.best is None:
        return None
    if reduced.best and no_worse(reduced.best.losses(objectives), original.best.losses(objectives), TOLERANCE):
        return True if original.outcome.proven else None
    return False if reduced.outcome.proven else None


def _step(
    step: int, reduction: Reduction | None, solved: _SolvedNetwork, kept: bool | None, limits: Limits
) -> ReductionStep:
    kind, outcome, best, seconds = solved
    paths = network_reliability = None
    with contextlib.suppress(Stopped):
        if (choices := listed_routes(kind.graph, _FEW_ROUTINGS, limits)) is not None:
            paths = len({route.path for routes in choices.values() for route in routes})
            network_reliability = next(iter(kind.evaluate(None, "auto", limits).values.values()))
    return ReductionStep(
        step=step,
        removed=list(reduction.removed) if reduction else [],
        current=reduction.current if reduction else None,
        edges=len(kind.problem.network.edges),
        paths=paths,
        status=("optimal" if best else "infeasible") if outcome.proven else ("feasible" if best else "unknown"),
        design=outcome.designs[0] if best else None,
        reliability=best.values[kind.objectives[0].name] if best else None,
        network_reliability=network_reliability,
        seconds=seconds,
        kept_optimum=kept,
    )
