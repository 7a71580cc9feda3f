"""An estimate of one design's reliability, by sampling a scenario and then the level of every element."""

from functools import partial

import numpy as np

from mpmodels.core.answers import Assessment, Sampling
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.chance import UNKNOWN
from mpmodels.core.constraints import Term
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.flow.sampling import Estimate, draw_states, estimate
from mpmodels.kinds.system.compiled import System

METHOD = "monte-carlo"


def sample(system: System, row: Rows, sampling: Sampling, limits: Limits) -> Assessment:
    """The instance's own `values` are left out, as they may depend on the chances in any way."""
    values = system.values
    if len(values.linear) < len(system.problem.constraints):
        raise InputError("an estimate cannot tell whether a constraint on a probability holds", place="method")
    if reason := system.broken(row):
        return Assessment(method=METHOD, reason=reason)

    def trial(chances: Floats, generator: np.random.Generator, count: int, limits: Limits) -> tuple[int, int]:
        scenarios = generator.choice(system.weights.shape[1], count, p=system.weights[0])
        states = draw_states(generator, chances[scenarios]).astype(np.int64)
        return count - int(system.structure.works(states, limits).sum()), 0

    found: list[Estimate] = []
    for chances in np.split(system.chances_of(row).swapaxes(0, 1), sides := len(system.weights)):
        share = limits if len(found) + 1 == sides else limits.part(limits.seconds_left / 2)
        found.append(estimate(UNKNOWN, partial(trial, chances), sampling, share))
    names = [name for name in values.names if name in values.sides]
    by_name = {name: found[values.sides[name][0]] for name in names}
    estimates = {name: (each.complement() if name.startswith("un") else each).values for name, each in by_name.items()}
    amounts = {name: system.total(row, Term(name)) for name in values.resources}
    samples = min(each.samples for each in found)
    return Assessment({**dict.fromkeys(names, UNKNOWN), **amounts}, METHOD, estimates=estimates, samples=samples)
