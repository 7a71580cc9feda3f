"""The reduction by least delivery current, with the lower bound that it gives and what it costs and saves."""

from typing import Literal

from mpmodels.api.arguments import Instance, checked_method
from mpmodels.core.answers import Table
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.results import Result
from mpmodels.io.instances import load
from mpmodels.kinds.routing.reduction import ReductionStep, reducible, reduction_steps

__all__ = ["ReductionResult", "ReductionStep", "reduce_network"]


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

    Args:
        problem: A routing problem, or whatever `load` takes.
        steps: The most chains to remove.
        method: The exact method that solves each network, as in `solve`.
        time_limit: The most seconds to spend on all the networks together.
        memory_limit: The most that the process may hold, as megabytes or as text such as "2GB".
        workers: How many threads to use; by default, one for each core.
    """
    original = reducible(load(problem))
    if steps < 0:
        raise InputError(f"expected 0 or more, found {steps}", place="steps")
    checked_method(method, original.solve_methods, original)
    with Limits(time_limit, memory_limit, workers) as limits:
        method, table = reduction_steps(original, steps, method, limits)
    first, last = table[0], table[-1]
    both_proven = {first.status, last.status} <= {"optimal", "infeasible"}
    return ReductionResult(
        **original.provenance(limits),
        method=method,
        stop_reason=limits.reason,
        status="complete" if limits.reason is None else "stopped",
        lower_bound=last.reliability,
        optimum=first.reliability if first.status == "optimal" else None,
        kept_optimum=last.kept_optimum,
        seconds_saved=first.seconds - last.seconds if both_proven else None,
        steps=table,
    )
