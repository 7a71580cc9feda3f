"""Fixed reliabilities in series as a mixed-integer programme: a binary variable for each count of each subsystem.

The system's hazard, -log R, is then the sum of the chosen counts' hazards, and every use is a sum too, however
nonlinear its formula. This is a multiple-choice knapsack with several limits.
"""

import math

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.fronts import loss_of_log
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation, subsystem_chances, to_rows
from mpmodels.kinds.reliability_redundancy.methods.pricing import offer_priced_design
from mpmodels.models import LinearModel, open_solver
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun

# HiGHS holds a row to an absolute 1e-6. Large uses are rounded by more than that, and it then loses designs that meet a
# limit exactly. So a proof counts in shares of what the limit leaves, and allows this much more.
_LOOSENING = 1e-5
# An exported row must not be loosened. It is scaled by a power of two if its numbers are below 1 or have more bits.
_MOST_BITS = 20


class CountProgramme:
    """The model, and for each subsystem the variable of each count that can work and may fit."""

    def __init__(self, allocation: Allocation, limits: Limits, loosened: bool = False) -> None:
        """`loosened` lets designs slightly over a limit through, for a caller that checks each. Raises Stopped."""
        self.model = model = LinearModel("The least -log(reliability), with one count chosen for each subsystem.")
        self.variables: list[dict[int, int]] = []
        hazards, uses = [], []
        for index, subsystem in enumerate(allocation.problem.subsystems):
            limits.check()
            counts, reliability = subsystem.counts, subsystem.reliabilities[0]
            self.variables.append({count: model.binary(f"{subsystem.id} has {count}") for count in counts})
            model.add(dict.fromkeys(self.variables[-1].values(), 1), 1, 1)
            chances = subsystem_chances(np.array(counts), np.full(len(counts), reliability))
            hazards += [math.log1p(q / p) if p else math.inf for p, q in np.transpose(chances).tolist()]
            usages = [allocation.usages[name][index] for name in allocation.limited]
            uses.append(np.array([[usage.at(count, reliability).floor for usage in usages] for count in counts]))
        # Counts that can never be chosen are ruled out here, as their huge numbers would spoil the solver's scaling.
        least = np.array([each.min(axis=0) for each in uses])
        room = allocation.limits - least.sum(axis=0) + 1e-9 * (np.abs(allocation.limits) + np.abs(least).sum(axis=0))
        extra = np.concatenate([each - each.min(axis=0) for each in uses])
        is_possible = np.isfinite(hazards) & (extra <= room).all(axis=1)
        possible = np.flatnonzero(is_possible).tolist()
        if not is_possible.all():
            model.add(dict.fromkeys(np.flatnonzero(~is_possible).tolist(), 1), high=0)
        if loosened:
            rows, highs = extra[possible] / np.where(room > 0, room, 1), np.full(len(room), 1 + _LOOSENING)
        else:
            rows = np.concatenate(uses)[possible]
            bits = np.frexp(np.abs(np.vstack([rows, allocation.limits])).max(axis=0))[1]
            shifts = np.clip(bits, 1, _MOST_BITS) - bits
            rows, highs = np.ldexp(rows, shifts), np.ldexp(allocation.limits, shifts)
        for row, high in zip(rows.T if possible else (), highs.tolist(), strict=False):
            model.add(zip(possible, row, strict=True), high=high)
        model.minimise({variable: hazards[variable] for variable in possible})


def prove(allocation: Allocation, run: ExactRun) -> None:
    offer_priced_design(allocation, run)
    programme, archive = CountProgramme(allocation, run.limits, loosened=True), run.archive

    def judge(values: Floats) -> float:
        chosen = [max(variables.items(), key=lambda pair: values[pair[1]]) for variables in programme.variables]
        programme.model.add({variable: 1 for _, variable in chosen}, high=len(chosen) - 1)  # Never this design again.
        counts = np.array([count for count, _ in chosen])
        loss = float(allocation.losses(counts, allocation.lowest))
        if math.isinf(loss) or not allocation.fits(counts, allocation.lowest):
            return math.inf
        archive.offer(to_rows(counts, allocation.lowest), [loss])
        return math.log1p(loss)

    proof = prove_minimum(open_solver("milp", programme.model), judge, run.limits, logarithmic=True, ties=archive.ties)
    if not proof.closed:
        archive.raise_floors(loss_of_log(proof.bound))
        raise Stopped
