"""Chou and Lin's delivery-current reduction, as a heuristic for the routing."""

import itertools
from typing import Annotated

import numpy as np
from pydantic import Field

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters
from heuristics.run import Run
from mpmodels import kinds
from mpmodels.core.limits import Stopped


class DeliveryCurrentParameters(Parameters):
    removals: Annotated[int, Field(ge=0)] = 1


def delivery_current(run: Run, parameters: DeliveryCurrentParameters) -> None:
    """Remove the chains of least current, and route optimally on what is left. Nothing here is random.

    Where the removals leave no routing, they are undone one by one.
    """
    from mpmodels.kinds.routing.currents import reductions

    problems = [run.kind.problem]
    try:
        problems += [
            each.problem for each in itertools.islice(reductions(problems[0], run.limits), parameters.removals)
        ]
    except Stopped:
        return
    for problem in reversed(problems):
        outcome = kinds.with_designs(problem).solve("auto", run.limits)
        if outcome.designs or not outcome.proven:
            break
    for design in outcome.designs[:1]:
        run.record(np.array([run.kind.encode(design)]))


ALGORITHMS = KindAlgorithms([NamedAlgorithm("delivery-current", delivery_current, DeliveryCurrentParameters)])
