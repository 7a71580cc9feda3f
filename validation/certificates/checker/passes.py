"""Checks the passes of a proof that no design, which takes one option for each part, lies beyond some corners.

A pass takes the parts in the order of the structure's diagram, and extends each open partial design with each option
of the next part. Every extension is either kept open, or closed here by a broken limit or by a bound. None may be open
at the end. The certificate chooses which extensions to keep, which to treat as one, and which sums to bound. No choice
can make the check unsound: what is treated as one gets the best of its members' values, and bounds are computed here.

On each side, a design's *value* is its chance of failure, or else minus its chance of success, whichever the proof
says keeps more digits. It is a sum over cases, which have `weights`. A *row* gives every case a weight from 0 to 1. For
each row, each node of the diagram and each amount left, a table holds a number that the weighted value of no
completion goes below. The tables are filled from the last part back, taking the best option every time. They let
that choice depend on the node, which no real design can, and they round amounts in the design's favour.

Rounding: every chance is a sum of products of numbers that are not negative. After n rounded operations its relative
error is at most about n * 2**-53. The check counts n, requires that to be under ERROR, and moves every threshold
outwards by that much.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from types import NoneType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from validation.certificates.checker import common
from validation.certificates.checker.common import CALL_STEPS, Data, Loss, affordable, require, spend, whole
from validation.certificates.checker.structure import FAILED, WORKS

ERROR = Fraction(2, 10**11)
MOST_CAPACITY, MOST_ENTRIES, AT_ONCE = 2**40, 10**8, 2**21

Floats = NDArray[np.float64]  # The checker imports nothing of the project, not even its array types.
Ints = NDArray[np.int64]
Layer = Mapping[Any, Sequence[Hashable]]  # Where each node leads at each level of the layer's part.
Corner = list[Fraction | None]  # A design lies beyond it if, on each side with a number, it fails at most that often.


class CheckedOptions(NamedTuple):
    """The options of a part: their use of each constraint, and their chances by level and case."""

    use: Ints
    chances: Floats


def weighing(given: Sequence[Any]) -> Callable[[Callable[[Any], Fraction]], list[int]]:
    """A proof's constraints are weighted sums of limits. Rounding each use and the capacity down keeps them valid."""
    constraints = [[(name, Fraction(a, b)) for name, a, b in each] for each in given]
    require(constraints and all(weight >= 0 for each in constraints for _, weight in each), "a weight is negative")
    require(all(type(name) in (str, int, NoneType) for each in constraints for name, _ in each), "a limit is unknown")
    return lambda amount_of: [
        math.floor(common.exact_sum((weight * amount_of(name) for name, weight in each), "weighing the limits"))
        for each in constraints
    ]


def require_precision(layers: Sequence[Layer], weights: Floats, rows: int, roundings: int = 0) -> None:
    """`roundings` are behind the options' chances. A layer adds up a product for each arc, and for each row again."""
    roundings += sum((sum(map(len, layer.values())) + 8) * (rows + 1) + 2 * weights.size for layer in layers)
    affordable(roundings < ERROR * 2**52, "the instance is too large for double precision")


def losses_of(layers: Sequence[Layer], chances: Sequence[Floats], weights: Floats) -> list[Loss]:
    """A design's loss on each side, to within twice ERROR, from each part's chances by level and case."""
    masses = np.ones((1, 1, weights.size))
    for layer, own in zip(layers, chances, strict=True):
        masses, nodes = advance(masses, layer, own[None])
    ends = {node: masses[0, index].reshape(weights.shape) for index, node in enumerate(nodes)}
    failures, successes = ((ends.get(end, 0) * weights).sum(axis=1).tolist() for end in (FAILED, WORKS))
    return [common.odds(Fraction(f), Fraction(s)) for f, s in zip(failures, successes, strict=True)]


def next_nodes(layer: Layer) -> list[Hashable]:
    return list(dict.fromkeys(child for children in layer.values() for child in children))


def advance(masses: Floats, layer: Layer, chances: Floats) -> tuple[Floats, list[Hashable]]:
    """The chance of each node after one more part, by partial design, node and case; and those nodes."""
    spend(chances.shape[1] * (2 * CALL_STEPS * len(layer) + 5 * masses.size), "extending the partial designs")
    places = {node: place for place, node in enumerate(next_nodes(layer))}
    after = np.zeros((len(places), len(masses), masses.shape[2]))
    for index, children in enumerate(layer.values()):
        for level, child in enumerate(children):
            after[places[child]] += masses[:, index] * chances[:, level]
    return after.swapaxes(0, 1), list(places)


class CompletionBounds:
    """The tables of one pass, for the rows and the size of a cell that the proof has `given`."""

    def __init__(
        self, layers: Sequence[Layer], options: list[CheckedOptions], capacities: Ints, weights: Floats, given: Data
    ) -> None:
        require(len(given["count"]) == len(weights) and set(given["count"]) <= {"failure", "success"}, "bad count")
        failures = np.array([[count == "failure"] for count in given["count"]])
        values = (weights * failures).ravel(), -(weights * ~failures).ravel()  # Of each case, once it is decided.
        self.ends: dict[Hashable, Floats] = {FAILED: values[0], WORKS: values[1]}
        self.rows = np.array(given["rows"], float).reshape(len(given["rows"]), weights.size)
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
        self.tables: list[dict[Hashable, Floats]] = [
            {} for _ in layers
        ]  # By row and cell, for the nodes after a layer.
        for depth in range(len(layers) - 1, 0, -1):
            for node, children in layers[depth].items():
                if node not in self.ends:
                    self.tables[depth - 1][node] = self._table(children, options[depth], self.tables[depth], cells)

    def close(self, depth: int, masses: Floats, left: Ints, thresholds: Floats) -> bool:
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
        self, children: Sequence[Hashable], options: CheckedOptions, later: dict[Hashable, Floats], cells: int
    ) -> Floats:
        masses, children = advance(np.ones_like(options.chances[:, :1]), {None: children}, options.chances)
        each_option = len(self.rows) * cells * (1 + len(self.rows) * len(children) / 16)
        spend(len(masses) * (3 * CALL_STEPS + each_option), "filling the tables")
        affordable(len(masses) * len(self.rows) ** 2 * len(children) <= 2 * MOST_ENTRIES, "the tables are too large")
        splits = [self._split(masses, children, row) for row in range(len(self.rows))]
        live = [node for node in children if node not in self.ends]
        known = np.vstack([np.ones(cells), *(later[node] for node in live)])
        factors = np.stack([np.column_stack([fixed, *(shares[node] for node in live)]) for fixed, shares in splits], 1)
        table = np.full((len(self.rows), cells), 2.0)  # Where no option fits there is no design, and any bound holds.
        for factor, used in zip(factors, (options.use[:, -1] // self.cell).tolist(), strict=True):
            if used < cells:
                np.minimum(table[:, used:], factor @ known[:, : cells - used], out=table[:, used:])
        return table

    def _split(self, masses: Floats, nodes: Sequence[Hashable], row: int) -> tuple[Floats, dict[Hashable, Floats]]:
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


def check_pass(
    layers: Sequence[Layer],
    options: list[CheckedOptions],
    capacities: Ints,
    weights: Floats,
    corners: list[Corner],
    given: Data,
) -> None:
    """An open partial design is what it leaves of each capacity, and the chance of each node in each case."""
    bounds = CompletionBounds(layers, options, capacities, weights, given)
    thresholds = _thresholds(corners, given["count"])
    left, masses = capacities[None], np.ones((1, 1, weights.size))
    least = [each.use.min(axis=0, initial=MOST_CAPACITY + 1) for each in options]
    for depth, (layer, (uses, chances), step) in enumerate(zip(layers, options, given["layers"], strict=True)):
        kept = numbers(step["kept"], len(left) * len(uses))
        width = weights.size * (len(layer) + len(bounds.nodes[depth]) + chances.shape[1]) + len(capacities)
        affordable(len(kept) * width <= 10 * MOST_ENTRIES, "too many partial designs are open")
        chunk = max(1, AT_ONCE // (width + len(thresholds)))
        extensions = len(left) * len(uses)
        each_chunk = len(kept) * 20 + (10 + len(layers)) * (CALL_STEPS + len(capacities))
        spend(extensions * (30 + 5 * len(capacities)) + (extensions / chunk + 1) * each_chunk, "the partial designs")
        for start in range(0, extensions, chunk):
            others = np.arange(start, min(start + chunk, extensions))
            parents, chosen = np.divmod(others[~np.isin(others, kept)], len(uses))
            after = left[parents] - uses[chosen]
            fits = (after >= sum(least[depth + 1 :])).all(axis=1)
            reached, _ = advance(masses[parents[fits]], layer, chances[chosen[fits]])
            closed = bounds.close(depth, reached, after[fits, -1], thresholds)
            require(closed, f"no bound closes a partial design of {depth + 1} parts: a better design may exist")
        parents, chosen = np.divmod(kept, max(1, len(uses)))
        left = left[parents] - uses[chosen]
        masses, nodes = advance(masses[parents], layer, chances[chosen])
        if "groups" in step:
            # With two nodes, of which one is an end, a design is the better the more chance it has of the better node.
            require(len(nodes) == 2 and {FAILED, WORKS} & set(nodes), "these partial designs cannot be grouped")
            groups = numbers(step["groups"], len(kept))
            require(len(groups) == len(kept), "a partial design has no group")
            worse = nodes.index(FAILED) if FAILED in nodes else 1 - nodes.index(WORKS)
            best = [best_of(np.minimum if node == worse else np.maximum, masses[:, node], groups) for node in (0, 1)]
            left, masses = best_of(np.maximum, left, groups), np.stack(best, axis=1)
    require(not len(left), "a whole design is left open")


def numbers(items: Sequence[Any], stop: int) -> Ints:
    require(all(type(item) is int and 0 <= item < stop for item in items), "a number in the proof is out of range")
    return np.array(items, np.int64)


def best_of(choose: np.ufunc, values: NDArray[Any], groups: Ints) -> NDArray[Any]:
    """For each group by rising number, the best value in each column."""
    order = np.argsort(groups)
    return choose.reduceat(values[order], np.unique(groups[order], return_index=True)[1], axis=0)


def _thresholds(corners: list[Corner], counted: Sequence[str]) -> Floats:
    """For each corner and side, a value that no design beyond the corner exceeds, as the bounds compute values."""

    def threshold(failure: Fraction | None, count: str) -> float:
        if failure is None:
            return 2.0
        value = failure if count == "failure" else failure - 1
        return float(value + 2 * ERROR * abs(value)) + 1e-305  # The last term is for products that underflow.

    spend(10 * CALL_STEPS * len(corners), "the corners")
    return np.array([[threshold(*pair) for pair in zip(corner, counted, strict=True)] for corner in corners])
