"""Bounds on what the later layers of a diagram can do with the resources that are left.

For each node and each amount, a table holds the least chance of failure if each later subsystem could be chosen after
seeing whether the earlier ones work. No real design can do better, as it must choose once for all nodes:

    F[node, amount] = min over the options of  failure · F[down, amount - use] + success · F[up, amount - use]

A second table holds the greatest chance of success, so that whichever is tiny keeps its digits. The resources are
weighed into one amount, which is counted in whole *cells* with each use rounded down. Both only admit more designs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Flag, Floats, Ints
from mpmodels.core.kernels import kernel, must_stop
from mpmodels.core.limits import Limits
from mpmodels.flow.structure.diagram import ROOT, StructureDiagram
from mpmodels.flow.structure.needs import FAILED, WORKS
from mpmodels.kinds.redundancy.methods.catalogue.prices import amount_of
from mpmodels.kinds.redundancy.methods.structures.options import LayerOptions
from mpmodels.kinds.redundancy.native import call_kernel

MOST_BYTES = 300_000_000


class FlatDiagram(NamedTuple):
    """A diagram and its options for the kernels. Nodes and options are numbered through all the layers."""

    node_starts: Ints  # For each layer, for the two outcomes after the last, and the end.
    children: Ints  # [node, (down, up)]
    option_starts: Ints
    use: Ints
    chances: Floats
    later_use: Ints  # [layer, resource]: the least that the later layers take.
    weights: Floats  # [side, demand level]


class DiagramTables(NamedTuple):
    bounds: Floats  # [node, case, (failure, success), cell]
    amounts: Floats  # [option]: in cells, beyond the least in its layer.
    rates: Floats  # Cells for a unit of each resource.
    least_amount: float  # Of all layers together. The first cell stands for it.

    def spare(self, capacity: Ints) -> float:
        return amount_of(capacity, self.rates) - self.least_amount

    def least_losses(self, weights: Floats) -> Floats:
        """[side, cell]: of the whole diagram."""
        failure, success = np.einsum("skoc,sk->osc", self.bounds[ROOT].reshape(*weights.shape, 2, -1), weights)
        with np.errstate(divide="ignore", over="ignore"):
            return failure / success


def flat_diagram(diagram: StructureDiagram, options: Sequence[LayerOptions], weights: Floats) -> FlatDiagram:
    """`options` has an entry for each layer, and none is empty."""
    starts = np.cumsum([0, *map(len, diagram.layers), ROOT])
    least = np.array([each.use.min(axis=0) for each in options])
    return FlatDiagram(
        starts,
        np.concatenate([layer + start for layer, start in zip(diagram.layers, starts[1:-1], strict=True)]),
        np.cumsum([0, *(len(each.use) for each in options)]),
        np.concatenate([each.use for each in options]),
        np.concatenate([each.chances for each in options]),
        least.sum(axis=0) - least.cumsum(axis=0),
        np.ascontiguousarray(weights),
    )


def bound_tables(flat: FlatDiagram, prices: Floats, most: float, cells: int, limits: Limits) -> DiagramTables:
    """Tables of at most `cells` cells, for designs whose use at these `prices` is at most `most`. Raises Stopped."""
    amounts, starts = flat.use @ prices, flat.option_starts[:-1]
    least, greatest = np.minimum.reduceat(amounts, starts), np.maximum.reduceat(amounts, starts)
    span = max(min(most, greatest.sum()) - least.sum(), 1e-9 * most, 1e-300)
    cell_bytes = 16 * int(flat.node_starts[-1]) * flat.weights.size
    cells = max(2, min(cells, MOST_BYTES // cell_bytes))
    if cells * cell_bytes > 1e7:
        limits.reserve(cells * cell_bytes)
    scale = 0.99 * (cells - 1) / span  # The last cell then serves for any greater amount that rounding may give.
    bounds = np.zeros((flat.node_starts[-1], flat.weights.size, 2, cells))
    bounds[flat.node_starts[:-1] + FAILED, :, 0] = bounds[flat.node_starts[:-1] + WORKS, :, 1] = 1
    extra = (amounts - np.repeat(least, np.diff(flat.option_starts))) * scale
    steps = bounds.size * len(extra) / len(starts)
    call_kernel(limits, steps / 4, _fill, flat, np.minimum(extra, cells).astype(np.int64), bounds)
    return DiagramTables(bounds, extra, prices * scale, float(least.sum() * scale))


@kernel
def _fill(flat: FlatDiagram, shifts: Ints, bounds: Floats, stop: Flag) -> None:
    cells = bounds.shape[3]
    for layer in range(len(flat.option_starts) - 2, -1, -1):
        for node in range(flat.node_starts[layer] + ROOT, flat.node_starts[layer + 1]):
            if must_stop(stop):
                return
            for case in range(bounds.shape[1]):
                down, up = bounds[flat.children[node, 0], case], bounds[flat.children[node, 1], case]
                for cell in range(cells):
                    bounds[node, case, 0, cell] = np.inf
                for option in range(flat.option_starts[layer], flat.option_starts[layer + 1]):
                    fails, works = flat.chances[option, case, 0], flat.chances[option, case, 1]
                    least, most = bounds[node, case, 0, shifts[option] :], bounds[node, case, 1, shifts[option] :]
                    for cell in range(len(least)):
                        failure = fails * down[0, cell] + works * up[0, cell]
                        success = fails * down[1, cell] + works * up[1, cell]
                        least[cell] = failure if failure < least[cell] else least[cell]
                        most[cell] = success if success > most[cell] else most[cell]
