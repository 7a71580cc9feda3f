"""Bounds on what the later layers of a diagram can do with the resources that are left.

For each node and each amount, a table holds the least chance of failure if each later part could be chosen after
seeing the levels of the earlier ones. No real design can do better, as it must choose once for all nodes:

    F[node, amount] = min over the options of  Σ chance of a level · F[child at that level, amount - use]

A second table holds the greatest chance of success, so that whichever is tiny keeps its digits. The resources are
weighed into one amount, which is counted in whole *cells* with each use rounded down. Both only admit more designs.
"""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints, Mask
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.core.odds import odds_against
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.search.archive import MARGIN
from mpmodels.systems.search.layers import FlatDiagram
from mpmodels.systems.search.native import call_kernel

MOST_BYTES = 300_000_000
CELLS_A_LAYER = 64
COARSE_CELLS_A_LAYER = 8  # For comparing prices.


def amount_of(capacity: Ints, rates: Floats) -> float:
    """The weighed capacity in cells, raised by more than any rounding of the sums that are held against it."""
    return float(capacity @ rates) * (1 + 1e-12) + 1e-6


class DiagramTables(NamedTuple):
    bounds: Floats  # [node, case, (failure, success), cell]
    amounts: Floats  # [option]: in cells, beyond the least in its layer.
    rates: Floats  # Cells for a unit of each resource.
    least_amount: float  # Of all layers together. The first cell stands for it.

    def spare(self, capacity: Ints) -> float:
        return amount_of(capacity, self.rates) - self.least_amount

    def cell(self, capacity: Ints) -> int:
        return int(np.clip(self.spare(capacity), 0, self.bounds.shape[3] - 1))

    def least_losses(self, flat: FlatDiagram) -> Floats:
        """[side, cell]: of the whole diagram."""
        by_side = self.bounds[flat.root].reshape(*flat.weights.shape, 2, -1)
        failure, success = np.einsum("skoc,sk->osc", by_side, flat.weights)
        return odds_against(success, failure)

    def least_use(self, cells: int, capacity: Ints) -> float:
        """Of the first resource, in a design of so many cells or more: it must make up what the others cannot."""
        missing = (self.least_amount + cells) * (1 - MARGIN) - amount_of(capacity[1:], self.rates[1:])
        return missing / self.rates[0] if missing > 0 and self.rates[0] else 0.0


def priced_tables(flat: FlatDiagram, priced: Mask, typical: Ints, greatest: Ints, limits: Limits) -> DiagramTables:
    """Tables for any capacity up to the `greatest`, in which the `priced` resources count. Raises Stopped.

    Any prices give valid bounds, so each is lowered for as long as that raises the bound at the `typical` capacity.
    """

    def root_loss(prices: Floats) -> float:
        tables = bound_tables(flat, prices, float(typical @ prices), COARSE_CELLS_A_LAYER * len(flat.later_use), limits)
        return float(tables.least_losses(flat)[-1, -1])

    priced = priced & flat.use.any(axis=0)
    prices = priced / np.maximum(typical, 1)
    if priced.sum() > 1:
        best = root_loss(prices)
        for resource in np.flatnonzero(priced):
            for _ in range(4):
                trial = prices / np.where(np.arange(len(prices)) == resource, 4, 1)
                if (loss := root_loss(trial)) <= 1.05 * best:
                    break
                prices, best = trial, loss
    return bound_tables(flat, prices, float(greatest @ prices), CELLS_A_LAYER * len(flat.later_use), limits)


def bound_tables(flat: FlatDiagram, prices: Floats, most: float, cells: int, limits: Limits) -> DiagramTables:
    """Tables of at most `cells` cells, for designs whose use at these `prices` is at most `most`. Raises Stopped."""
    amounts, starts = flat.use @ prices, flat.option_starts[:-1]
    least, greatest = np.minimum.reduceat(amounts, starts), np.maximum.reduceat(amounts, starts)
    span = max(min(most, greatest.sum()) - least.sum(), 1e-9 * most, 1e-290)
    cell_bytes = 16 * int(flat.node_starts[-1]) * flat.weights.size
    cells = max(2, min(cells, MOST_BYTES // cell_bytes))
    if cells * cell_bytes > 1e7:
        limits.reserve(cells * cell_bytes)
    scale = 0.99 * (cells - 1) / span  # The last cell then serves for any greater amount that rounding may give.
    if np.count_nonzero(prices) == 1 and scale * prices.max() >= 1:  # A cell for each unit of one resource is exact.
        scale, prices, cells = 1.0, np.sign(prices), math.ceil(span / prices.max()) + 1
        least = np.minimum.reduceat(amounts := flat.use @ prices, starts)
    bounds = np.zeros((flat.node_starts[-1], flat.weights.size, 2, cells))
    bounds[flat.node_starts[:-1] + FAILURE, :, 0] = bounds[flat.node_starts[:-1] + SUCCESS, :, 1] = 1
    extra = (amounts - np.repeat(least, np.diff(flat.option_starts))) * scale
    steps = bounds.size * len(extra) / len(starts)
    call_kernel(limits, steps / 4, _fill, flat, np.minimum(extra, cells).astype(np.int64), bounds)
    return DiagramTables(bounds, extra, prices * scale, float(least.sum() * scale))


@kernel
def _fill(flat: FlatDiagram, shifts: Ints, bounds: Floats, stop: Flag) -> None:
    cells, children, chances = bounds.shape[3], flat.children, flat.chances
    further = np.zeros((2, cells))  # What the levels after the first two add.
    for layer in range(len(flat.option_starts) - 2, -1, -1):
        for node in range(flat.node_starts[layer] + OPEN, flat.node_starts[layer + 1]):
            if must_stop(stop):
                return
            for case in range(bounds.shape[1]):
                down, up = bounds[children[node, 0], case], bounds[children[node, 1], case]
                for cell in range(cells):
                    bounds[node, case, 0, cell] = np.inf
                for option in range(flat.option_starts[layer], flat.option_starts[layer + 1]):
                    for level in range(2, children.shape[1]):
                        for outcome in range(2):
                            for cell in range(cells):
                                share = (
                                    chances[option, case, level] * bounds[children[node, level], case, outcome, cell]
                                )
                                further[outcome, cell] = share + (further[outcome, cell] if level > 2 else 0.0)
                    low, high = chances[option, case, 0], chances[option, case, 1]
                    least, most = bounds[node, case, 0, shifts[option] :], bounds[node, case, 1, shifts[option] :]
                    for cell in range(len(least)):
                        failure = low * down[0, cell] + high * up[0, cell] + further[0, cell]
                        success = low * down[1, cell] + high * up[1, cell] + further[1, cell]
                        least[cell] = failure if failure < least[cell] else least[cell]
                        most[cell] = success if success > most[cell] else most[cell]
