"""The mixed-integer programme: distinct components within the budget, and rows for the failure along the diagram.

The solver's rows are a relaxation, so its bound holds for every design that has not been cut off. Each design that it
proposes is evaluated without it, and is cut off together with those that cannot be better.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Mask, Rows
from mpmodels.core.chance import NOISE, Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.assignment_model import assignment_choices
from mpmodels.kinds.component_allocation.chains import compile_chains
from mpmodels.kinds.component_allocation.chances import chances, choice_chance
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.kinds.component_allocation.kind import ComponentAllocationKind
from mpmodels.kinds.component_allocation.methods.annealing import anneal
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation, is_hopeless
from mpmodels.kinds.component_allocation.methods.components import component_arrays
from mpmodels.models import open_solver
from mpmodels.models.choices import Choices
from mpmodels.models.diagram_rows import DiagramRows
from mpmodels.models.linear import LinearModel
from mpmodels.models.proof import prove_minimum
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun

_COOLING = 1000  # Evaluations for each slot.


def prove(kind: ComponentAllocationKind, run: ExactRun) -> None:
    """Offer the best designs to the archive of `run`. Raises Stopped at a limit."""
    instance = kind.compiled(run.limits)
    data, chains, archive, limits = instance.data, instance.chains, run.archive, run.limits
    components = component_arrays(instance, archive.ties, limits)
    anneal(instance, components, None, _COOLING * len(data.options), archive, limits)
    allowed = _promising(instance, components.allowed, archive, limits)
    if not allowed.any(axis=1).all():
        return
    choices = assignment_choices(kind, limits, _by_option(data, allowed))
    rows, model = _failure_rows(data, choices, limits), choices.model
    ranks = np.argsort(components.orders)
    for first, second, order in components.ordered_pairs:
        rank = _by_option(data, np.tile(ranks[order], (len(allowed), 1)))
        earlier = {binary: -each for binary, each in choices.total(rank, [first]).items()}
        model.add(earlier | choices.total(rank, [second]), low=1, name="order")
    defects = instance.tables.defects
    matters = np.isin(np.arange(len(data.options)), chains.slots)[:, np.newaxis]
    tops = (components.above > 0).sum(axis=1)
    at_top = np.eye(len(data.grid))[tops]
    # The objective is the failure as a share of its greatest value, which may be too small to scale by.
    model.minimise({rows.variable: 1.0})
    scale = rows.scale or 1.0

    def cut_off(row: Rows) -> float:
        chance = instance.offer(choice := data.choices(row), archive)
        # A success of 0 may be an underflow, so we ask whether the design works with every component at its top.
        if not choice_chance(chains, at_top, choice)[0]:  # If not, only a higher top somewhere can carry the demand.
            choices.require_one(_by_option(data, matters & (tops > tops[choice, np.newaxis])))
        elif chance is not None and not archive.ties:  # A better design is better in some slot, at some level.
            choices.require_one(_by_option(data, matters & (defects < defects[choice, np.newaxis]).any(axis=2)))
        else:
            choices.exclude(row)
        if (best := Chance.from_loss(archive.loss).failure / scale) < 1:
            model.add({rows.variable: 1}, high=best + NOISE)
        rows.refine(row)
        # Where success is the rarer, a tolerance on the failure would hide its digits. No bound may then close the
        # proof, which goes on until every design is cut off.
        return chance.failure / scale if chance is not None and chance.loss <= 1 else math.inf

    def judge(values: Floats) -> float:
        share = cut_off(choices.chosen(values))
        run.check()
        return share

    known = min(map(cut_off, archive.rows), default=math.inf)
    proof = prove_minimum(open_solver("milp", model), judge, limits, best=known, ties=archive.ties)
    if not proof.closed:
        failure = min(proof.bound * scale, 1.0)
        archive.raise_floors(Chance(1 - failure, failure).loss)
        raise Stopped


def whole_model(kind: ComponentAllocationKind) -> LinearModel:
    """The complete model, with nothing struck out by a search."""
    try:
        choices = assignment_choices(kind, limits := Limits())
        rows, model = _failure_rows(kind.data, choices, limits), choices.model
    except Stopped:
        raise MemoryError("the model of this network does not fit in the memory of this machine") from None
    model.minimise({rows.variable: rows.scale})
    minimised = "the unreliability" if rows.is_exact else "a lower bound on the unreliability"
    model.description = f"Distinct components on the positions, within the budget. It minimises {minimised}."
    return model


def _failure_rows(data: AllocationData, choices: Choices, limits: Limits) -> DiagramRows:
    """Here the diagram decides one slot at a time. Raises Stopped."""
    diagram, masses = compile_chains(data, limits, merge=False).diagram, data.tables("low", limits).masses
    return DiagramRows(choices, diagram, [masses[pool.start : pool.stop] for pool in data.options], limits)


def _by_option(data: AllocationData, table: NDArray[Any]) -> list[NDArray[Any]]:
    """A table [slot, component] with each slot's components numbered within its pool, as the choices have them."""
    return [row[pool.start : pool.stop] for row, pool in zip(table, data.options, strict=True)]


def _promising(instance: CompiledAllocation, allowed: Mask, archive: Archive, limits: Limits) -> Mask:
    """Without the components that would lose even beside ideal ones. Narrower ranges make every row tighter."""
    chains, allowed, count = instance.chains, allowed.copy(), allowed.shape[1]
    masses = np.vstack([instance.tables.masses, *(instance.tables.ideal(row[None]) for row in allowed)])
    for slot, row in enumerate(allowed):
        limits.check()
        trials = np.tile(count + np.arange(len(allowed)), (row.sum(), 1))
        trials[:, slot] = np.flatnonzero(row)
        bounds = [Chance(*pair).loss * (1 - NOISE) for pair in zip(*chances(chains, masses, trials), strict=True)]
        archive.raise_floors(min(bounds, default=0))
        row[trials[:, slot]] = [not is_hopeless(bound, archive) for bound in bounds]
    return allowed
