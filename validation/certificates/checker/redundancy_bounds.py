"""Bounds on what the later subsystems of a redundancy design can achieve with what is left of one constraint.

On each side, a design's *value* is its chance of failure, or else minus its chance of success, whichever the proof
says keeps more digits. It is a sum over the cases (see `System`). A *row* gives every case a weight from 0 to 1. For
each row, each node of the diagram and each amount left, a table holds a number that the weighted value of no
completion goes below. The tables are filled from the last subsystem back, taking the best option every time. They let
that choice depend on the node, which no real design can, and they round amounts in the design's favour.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from validation.certificates.checker.common import CALL_STEPS, Data, affordable, require, spend, whole
from validation.certificates.checker.structure import FAILED, WORKS, Layer, Node

MOST_ENTRIES = 10**8
Floats = NDArray[np.float64]  # The checker imports nothing of the project, not even its array types.


class CheckedOptions(NamedTuple):
    """The groups of a subsystem's configurations: their use of each constraint, and their chances in each case."""

    use: NDArray[np.int64]
    failure: Floats
    success: Floats


def next_nodes(layer: Layer) -> list[Node]:
    return list(dict.fromkeys(child for children in layer.values() for child in children))


def advance(masses: Floats, layer: Layer, failure: Floats, success: Floats) -> tuple[Floats, list[Node]]:
    """The chance of each node after one more subsystem, by partial design, node and case; and those nodes."""
    spend(len(layer) * (4 * CALL_STEPS + 20 * len(layer)) + 10 * masses.size, "extending the partial designs")
    nodes = next_nodes(layer)
    after = np.zeros((len(masses), len(nodes), masses.shape[2]))
    for index, (if_failed, if_works) in enumerate(layer.values()):
        after[:, nodes.index(if_failed)] += masses[:, index] * failure
        after[:, nodes.index(if_works)] += masses[:, index] * success
    return after, nodes


class CompletionBounds:
    """The tables of one pass, for the rows and the size of a cell that the proof has `given`."""

    def __init__(
        self,
        layers: list[Layer],
        options: list[CheckedOptions],
        capacities: NDArray[np.int64],
        weights: Floats,
        given: Data,
    ) -> None:
        require(len(given["count"]) == len(weights) and set(given["count"]) <= {"failure", "success"}, "bad count")
        failures = np.array([[count == "failure"] for count in given["count"]])
        self.ends = {FAILED: (weights * failures).ravel(), WORKS: -(weights * ~failures).ravel()}  # A case's value.
        self.rows = np.array(given["rows"], float).reshape(-1, weights.size)
        require((self.rows >= 0).all() and (self.rows.max(axis=1) == 1).all(), "a row's greatest weight must be 1")
        # A row with one weight on each side bounds a weighted sum of the sides' values, which a corner bounds too.
        by_side = self.rows.reshape(-1, *weights.shape)
        self.tests = {row: each[:, 0] for row, each in enumerate(by_side) if (each == each[:, :1]).all()}
        self.cell = whole(given["cell"], 1, 2**62, "the size of a cell")
        cells = int(capacities[-1]) // self.cell + 1
        affordable(cells * len(self.rows) * sum(map(len, layers)) <= MOST_ENTRIES, "the tables are too large")
        # Each row is split into the later ones, at each node.
        spend(len(self.rows) ** 2 * sum(map(len, layers)) * CALL_STEPS, "filling the tables")
        self.nodes = [next_nodes(layer) for layer in layers]
        self.tables: list[dict[Node, Floats]] = [{} for _ in layers]  # By row and cell, for the nodes after a layer.
        for depth in range(len(layers) - 1, 0, -1):
            for node, children in layers[depth].items():
                if node not in self.ends:
                    self.tables[depth - 1][node] = self._table(children, options[depth], self.tables[depth], cells)

    def close(self, depth: int, masses: Floats, left: NDArray[np.int64], thresholds: Floats) -> bool:
        """Whether, for each of these partial designs and each corner, some row's bound exceeds the corner's."""
        nodes, tables = self.nodes[depth], self.tables[depth]
        cells, reaches = left // self.cell, np.ones((len(masses), len(thresholds)), bool)
        for row, weights in self.tests.items():
            spend(10 * CALL_STEPS + 3 * reaches.size + len(thresholds), "bounding the partial designs")
            bounds, shares = self._split(masses, nodes, row)
            for node, share in shares.items():
                bounds += (share * tables[node][:, cells].T).sum(axis=1)
            reaches &= ~(bounds[:, None] > thresholds @ weights)
            undecided = reaches.any(axis=1)
            masses, cells, reaches = masses[undecided], cells[undecided], reaches[undecided]
        return not len(masses)

    def _table(
        self, children: Sequence[Node], options: CheckedOptions, later: dict[Node, Floats], cells: int
    ) -> Floats:
        masses = np.stack([options.failure, options.success], axis=1)
        if children[0] == children[1]:
            masses, children = masses.sum(axis=1, keepdims=True), children[:1]
        spend(len(masses) * (3 * CALL_STEPS + len(self.rows) * cells * (1 + len(self.rows) / 8)), "filling the tables")
        affordable(len(masses) * len(self.rows) ** 2 <= MOST_ENTRIES, "the tables are too large")
        splits = [self._split(masses, children, row) for row in range(len(self.rows))]
        live = [node for node in children if node not in self.ends]
        known = np.vstack([np.ones(cells), *(later[node] for node in live)])
        factors = np.stack([np.column_stack([fixed, *(shares[node] for node in live)]) for fixed, shares in splits], 1)
        table = np.full((len(self.rows), cells), 2.0)  # Where no option fits there is no design, and any bound holds.
        for factor, used in zip(factors, (options.use[:, -1] // self.cell).tolist(), strict=True):
            if used < cells:
                np.minimum(table[:, used:], factor @ known[:, : cells - used], out=table[:, used:])
        return table

    def _split(self, masses: Floats, nodes: Sequence[Node], row: int) -> tuple[Floats, dict[Node, Floats]]:
        """A row's weighted value as a fixed part, plus for each node a sum of shares of the rows that have tables.

        It takes as much as it can of the row itself, and then of each later row. What is left counts at its best.
        """
        each_row = 5 * CALL_STEPS + len(masses) * (10 + 3 * masses.shape[2])
        spend(len(nodes) * (len(self.rows) - row) * each_row + masses.size * len(self.rows), "computing the bounds")
        fixed, shares = np.zeros(len(masses)), {}
        for index, node in enumerate(nodes):
            rest = masses[:, index] * self.rows[row]
            if node not in self.ends:
                shares[node] = np.zeros((len(masses), len(self.rows)))
                for other in (row, *range(row + 1, len(self.rows))):
                    weights = self.rows[other]
                    if self.rows[row, weights > 0].all():
                        share = shares[node][:, other] = (rest[:, weights > 0] / weights[weights > 0]).min(axis=1)
                        rest = np.maximum(rest - share[:, None] * weights, 0)
            fixed += rest @ self.ends.get(node, self.ends[WORKS])
        return fixed, shares
