"""The reduction by least delivery current, with the lower bound that it gives and what it costs and saves."""

import itertools
from typing import Any, Literal

from mpmodels.api.arguments import Instance, checked_method
from mpmodels.api.solving import result_fields
from mpmodels.core.answers import Design, Table
from mpmodels.core.chance import TOLERANCE
from mpmodels.core.errors import InputError
from mpmodels.core.fronts import no_worse
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.results import Result, ResultRecord
from mpmodels.io.instances import load
from mpmodels.kinds.routing.currents import Reduction, reductions
from mpmodels.kinds.routing.enumeration import listed_routes
from mpmodels.kinds.routing.kind import RoutingKind
from mpmodels.kinds.routing.problem import RoutingProblem
from mpmodels.kinds.routing.search import load_solver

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


class ReductionResult(Result):
    """`lower_bound` is the best reliability in the last network, which the original's `optimum` cannot be below."""

    command: Literal["reduce"] = "reduce"
    status: Literal["complete", "stopped"]
    lower_bound: float | None
    optimum: float | None
    kept_optimum: bool | None
    seconds_saved: float | None
    steps: list[ReductionStep]

    def _records(self) -> Table:
        return [step.model_dump(exclude={"design"}) | {"removed": " ".join(step.removed)} for step in self.steps]


def reduce_network(
    problem: Instance,
    steps: int = 1,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
) -> ReductionResult:
    """Remove up to `steps` chains of least delivery current from a routing instance, and solve each network.

    It ends early when any further removal would leave a commodity without a route. Every reduced network's routing is
    one of the original's, so its reliability is a lower bound. The original is solved too, to see what was lost.
    """
    loaded = load(problem)
    if not isinstance(loaded, RoutingProblem):
        raise InputError(f"only a routing instance can be reduced, and this is a {loaded.kind} instance")
    if steps < 0:
        raise InputError(f"expected 0 or more, found {steps}", place="steps")
    original = RoutingKind(loaded)
    checked_method(method, original.solve_methods, original)
    with Limits(time_limit, memory_limit, workers) as limits:
        taken = list(itertools.islice(itertools.takewhile(lambda _: not limits.reached(), reductions(loaded)), steps))
        kinds = [original, *(RoutingKind(reduction.problem) for reduction in taken)]
        load_solver(original.graph, method, limits)
        # The lower bound comes first and the original next, in case the time runs out.
        order = dict.fromkeys([len(taken), *range(len(taken))])
        solved = {step: _solved(kinds[step], method, limits) for step in order}
        table = [
            _step(step, reduction, kinds[step], solved[step], _kept(original, solved[0], solved[step]), limits)
            for step, reduction in enumerate([None, *taken])
        ]
    first, last = table[0], table[-1]
    both_proven = {first.status, last.status} <= {"optimal", "infeasible"}
    return ReductionResult(
        **original.provenance(limits),
        method=solved[0]["method"],
        stop_reason=limits.reason,
        status="complete" if limits.reason is None else "stopped",
        lower_bound=last.reliability,
        optimum=first.reliability if first.status == "optimal" else None,
        kept_optimum=last.kept_optimum,
        seconds_saved=first.seconds - last.seconds if both_proven else None,
        steps=table,
    )


def _solved(kind: RoutingKind, method: str, limits: Limits) -> dict[str, Any]:
    start = limits.seconds
    outcome = kind.solve(method, limits)
    return result_fields(kind, outcome, limits) | {"seconds": limits.seconds - start}


def _kept(kind: RoutingKind, original: dict[str, Any], reduced: dict[str, Any]) -> bool | None:
    """Whether the reduced network has a routing as good as the original's best; None if that is not proven."""
    if not original["solutions"]:
        return None
    if reduced["solutions"]:
        best, own = (kind.assess(r["solutions"][0].design).losses(kind.objectives) for r in (original, reduced))
        if no_worse(own, best, TOLERANCE):
            return True if original["status"] == "optimal" else None
    return False if reduced["status"] in ("optimal", "infeasible") else None


def _step(
    step: int, reduction: Reduction | None, kind: RoutingKind, solved: dict[str, Any], kept: bool | None, limits: Limits
) -> ReductionStep:
    paths = network_reliability = None
    try:
        if (choices := listed_routes(kind.graph, _FEW_ROUTINGS, limits)) is not None:
            paths = len({route.path for routes in choices.values() for route in routes})
            network_reliability = next(iter(kind.evaluate(None, "auto", limits).values.values()))
    except Stopped:
        pass
    best = solved["solutions"][0] if solved["solutions"] else None
    return ReductionStep(
        step=step,
        removed=list(reduction.removed) if reduction else [],
        current=reduction.current if reduction else None,
        edges=len(kind.problem.network.edges),
        paths=paths,
        status=solved["status"],
        design=best.design if best else None,
        reliability=best.values[kind.objectives[0].name] if best else None,
        network_reliability=network_reliability,
        seconds=solved["seconds"],
        kept_optimum=kept,
    )
