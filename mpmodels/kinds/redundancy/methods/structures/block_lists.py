"""The ways to fill one block that are worth nearly the least: its hazard plus the price of its use (see `blocks`)."""

import itertools
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.fronts import loss_of_log
from mpmodels.core.odds import odds_against
from mpmodels.flow.structure.diagram import StructureDiagram
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.structures.options import subsystem_options
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import MOST_LOSS, UNLIMITED
from mpmodels.search.archive import MARGIN
from mpmodels.systems.search.descent import Wanted, descend, new_descent
from mpmodels.systems.search.layers import LayerOptions, flat_diagram
from mpmodels.systems.search.tables import bound_tables
from mpmodels.systems.search.tree import TASK_WORK, just_above

SLICES = 64
BLOCK_CELLS = 512
ONE_CASE = np.ones((1, 1))


class BlockList(NamedTuple):
    """Ways to fill a block, with their hazards, and a worth that no way to fill it goes below."""

    options: LayerOptions
    hazards: Floats
    least_worth: float


def list_block(
    catalogue: ConfigurationCatalogue,
    view: ArchiveView,
    block: StructureDiagram,
    prices: Floats,
    least: float,
    reach: float,
) -> BlockList:
    """Every way to fill the block whose worth is within `reach` of the least, which is at most `least`.

    The price of the use is cut into slices. Within one, the hazard may be at most what the slice's start leaves.
    """
    options = [_within_reach(subsystem_options(catalogue, index, view), prices, reach) for index in block.order]
    flat = flat_diagram(block, options, ONE_CASE)
    tables = bound_tables(flat, prices, (least + reach) * (1 + MARGIN), BLOCK_CELLS, view.limits)
    cells_a_hazard = tables.rates.max() / prices.max()
    room = np.full(len(prices), UNLIMITED)  # The prices stand in for the limits, as `_within_reach` needs.
    found, parts = np.empty((256, len(options)), np.int64), [np.empty((0, len(options)), np.int64)]

    def hazards_of(designs: Ints) -> Floats:
        chances = dict(zip(block.order, flat.chances[designs, 0].swapaxes(0, 1), strict=True))
        success, failure = block.chances(*({i: each[:, k] for i, each in chances.items()} for k in (1, 0)))
        return np.broadcast_to(np.log1p(failure / success), len(designs))

    for start, end in itertools.pairwise(np.linspace(0, tables.bounds.shape[3], SLICES + 1)):
        state = new_descent(flat, np.empty(0, np.int64), np.arange(flat.option_starts[1]))
        paid = (tables.least_amount + start) / cells_a_hazard
        while state.depth[0] >= 0 and (hazard := (least + reach) * (1 + MARGIN) - paid) >= 0:
            wanted = Wanted(room, end + 1e-3, just_above([[min(loss_of_log(hazard), MOST_LOSS)]]))
            count, _ = descend(flat, tables, state, wanted, found, TASK_WORK, view.limits.flag)
            view.limits.check()
            if count:
                worths = hazards_of(found[:count]) + flat.use[found[:count]].sum(axis=1) @ prices
                least = min(least, worths.min())
                parts.append(found[:count][worths <= (least + reach) * (1 + MARGIN)])
    designs = np.unique(np.concatenate(parts), axis=0)
    hazards, use = hazards_of(designs), flat.use[designs].sum(axis=1)
    kept = hazards + use @ prices <= (least + reach) * (1 + MARGIN)
    rows = np.concatenate([each.rows[:, 0] for each in options])[designs[kept]]
    chances = np.column_stack([-np.expm1(-hazards), np.exp(-hazards)])[kept, None]
    return BlockList(LayerOptions(block.order, rows, use[kept], chances), hazards[kept], float(least))


def _within_reach(options: LayerOptions, prices: Floats, reach: float) -> LayerOptions:
    """Without those for which another is as reliable and cheaper by more than `reach`.

    Swapping that one in would lower any block's worth by as much, and no worth is below the least.
    """
    order = np.argsort(odds_against(options.chances[:, 0, 1], options.chances[:, 0, 0]), kind="stable")
    paid = options.use[order] @ prices
    return options.only(np.sort(order[paid <= (np.minimum.accumulate(paid) + reach) * (1 + MARGIN)]))
