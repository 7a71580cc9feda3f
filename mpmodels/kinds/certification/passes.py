"""One pass over the parts, which keeps the partial designs that no bound closes."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.kinds.certification import Uncertifiable, smaller_side
from mpmodels.kinds.certification.tables import ANY_VALUE, BoundTables, Choices, Corners
from mpmodels.systems.search.groups import group_under_best

COARSE_CELLS = 1000
_MIXED_ROWS = 5
_NUMBERS_AT_ONCE = 2**20
_MOST_KEPT = 3_000_000

Corner = tuple[Chance | None, ...]  # What a design must beat on each side, or None where anything will do.


class PassResult(NamedTuple):
    data: dict[str, Any]  # The pass as the certificate holds it.
    capped: set[int]  # The depths at which an option beyond the cap stayed open, which makes the pass void.
    survivor: list[int] | None  # The options of a whole design that stayed open.


def by_magnitude(corners: list[Corner], weights: Floats, is_series: bool = False) -> Iterator[Corners]:
    """Neighbouring corners of about the same magnitude share a pass, and with it their tables."""

    def magnitudes(index: int) -> list[Any]:
        sides = corners[index]
        return [c and (c.failure < 0.5, math.log10(max(min(c.failure, c.success), 1e-300)) // 4) for c in sides]

    levels = weights.shape[1]
    for _, members in itertools.groupby(range(len(corners)), magnitudes):
        numbers = list(members)
        sides = corners[numbers[0]]
        failures = np.array([side is None or side.failure < 0.5 for side in sides])
        thresholds = np.array([[smaller_side(c) if c else ANY_VALUE for c in corners[n]] for n in numbers])
        wanted = [index for index, side in enumerate(sides) if side is not None]
        # In series the chance of working falls as the demand rises, so sums over the first levels are all it takes.
        parts = [*np.tri(levels)[::-1], *([] if is_series else np.eye(levels)[1:])]
        rows = [np.kron(np.eye(len(sides))[side], part) for side in wanted for part in parts]
        if len(wanted) == 2:  # A front's slopes tell how to weigh one side against the other.
            steps = np.abs(np.diff(thresholds, axis=0)) if len(numbers) > 1 else np.abs(thresholds)
            slopes = np.quantile((steps[:, 0] + 1e-305) / (steps[:, 1] + 1e-305), np.linspace(0.15, 0.85, _MIXED_ROWS))
            rows = [np.repeat([1, slope], levels) / max(1, slope) for slope in np.unique(slopes)] + rows
        yield Corners(numbers, failures, thresholds, np.array(rows))


def choose_prices(choices: Choices, corners: Corners, limits: Limits) -> None:
    """With several resources, weigh them so that the one constraint of the tables gives the best bound at the root."""
    if len(choices.prices) < 2:
        return

    def bound(prices: dict[Any, float]) -> float:
        choices.set_prices(prices)
        return BoundTables(choices, corners, COARSE_CELLS, limits).at_root()

    prices = dict(choices.prices)
    best = bound(prices)
    for factor in (4, 4, 2, 1.4, 1.15):
        for name, step in itertools.product(list(prices)[len(prices) == 2 :], (factor, 1 / factor)):
            trial = prices | {name: prices[name] * step}
            if (value := bound(trial)) > best:
                best, prices = value, trial
    choices.set_prices(prices)


def grouped(use: Ints, worse: Floats, better: Floats, limits: Limits) -> tuple[Ints, Ints]:
    """Each row's group and each group's leader, from the chances of the worse and the better outcome in each case."""
    with np.errstate(divide="ignore", over="ignore"):
        odds = worse / better
    order = np.lexsort((*odds.T[::-1], *use.T[::-1]))  # Whatever beats a row sorts before it.
    return group_under_best(use, odds, order, limits)


def forward_pass(choices: Choices, corners: Corners, tables: BoundTables, width: float, limits: Limits) -> PassResult:
    """With a finite `width` only so many partial designs go on, and the pass proves nothing."""
    layers = choices.layers
    left, masses = choices.capacities[None], np.zeros((1, len(layers[0]), choices.weights.size))
    masses[:, choices.root] = 1
    least = [choices.options(depth)[0].min(axis=0, initial=2**40 + 1) for depth in range(len(layers))]
    steps, history, capped, ends = [], [], set(), set[int]()
    for depth, layer in enumerate(layers):
        use, chances = choices.options(depth)
        nodes = len(layers[depth + 1]) if depth + 1 < len(layers) else OPEN
        kept, room = [np.empty(0, np.int64)], [np.empty(0)]
        size = (max(nodes, len(layer)) + chances.shape[1]) * choices.weights.size
        step = max(1, _NUMBERS_AT_ONCE // (size + nodes * len(corners.rows) + len(corners.numbers)))
        for start in range(0, len(left) * len(use), step):
            limits.check()
            numbers = np.arange(start, min(start + step, len(left) * len(use)))
            after = left[numbers // len(use)] - use[numbers % len(use)]
            fits = (after >= sum(least[depth + 1 :])).all(axis=1)
            parents, options = np.divmod(numbers[fits], len(use))
            reached = _advanced(masses[parents], layer, nodes, chances[options])
            still_open, spare = _open(tables, corners, depth + 1, reached, after[fits, -1])
            if (beyond := choices.is_beyond_cap(depth, options[still_open])).any():
                capped.add(depth)
            kept.append(numbers[fits][still_open[~beyond]])
            room.append(spare[~beyond])
            if sum(map(len, kept)) > min(_MOST_KEPT, choices.most_masses / size):
                raise Uncertifiable("the bounds that a certificate can use leave too many partial designs open")
        numbers = np.concatenate(kept)
        if len(numbers) > width:
            numbers = numbers[np.argsort(-np.concatenate(room))[: int(width)]]
        limits.reserve(16 * size * len(numbers))
        steps.append({"kept": numbers.tolist()})
        parents, options = np.divmod(numbers, max(1, len(use)))
        left = left[parents] - use[options]
        masses = _advanced(masses[parents], layer, nodes, chances[options])
        ends |= set(layer[OPEN:].ravel().tolist()) & {FAILURE, SUCCESS}
        if nodes == OPEN + 1 and len(ends) == 1 and len(numbers):  # Only now is one partial design plainly the better.
            cases = corners.rows.any(axis=0)
            worse, better = (
                masses[:, node][:, cases] for node in ((FAILURE, OPEN) if FAILURE in ends else (OPEN, SUCCESS))
            )
            groups, leaders = grouped(-left, worse, better, limits)
            steps[-1]["groups"] = groups.tolist()
            left, masses, parents, options = left[leaders], masses[leaders], parents[leaders], options[leaders]
        history.append((parents, options))
    data = {
        "corners": corners.numbers,
        "count": ["failure" if counts_failures else "success" for counts_failures in corners.failures],
        "rows": corners.rows.tolist(),
        "cell": tables.cell,
        "layers": steps,
    }
    return PassResult(data, capped, _traced(history) if len(left) else None)


def _advanced(masses: Floats, layer: Ints, nodes: int, chances: Floats) -> Floats:
    after = np.zeros((nodes, len(masses), masses.shape[2])).swapaxes(0, 1)  # Each node's masses lie together.
    after[:, :OPEN] = masses[:, :OPEN]
    for node, children in enumerate(layer[OPEN:].tolist(), OPEN):
        for child, chance in zip(children, chances.swapaxes(0, 1), strict=False):
            after[:, child] += masses[:, node] * chance
    return after


def _open(tables: BoundTables, corners: Corners, depth: int, masses: Floats, left: Ints) -> tuple[Ints, Floats]:
    """The partial designs that may still reach a corner, and by how much they pass the one that they pass the most."""
    indices, spare = np.arange(len(masses)), np.full((len(masses), len(corners.numbers)), np.inf)
    by_side = corners.rows.reshape(len(corners.rows), len(corners.failures), -1)
    for row in np.flatnonzero((by_side == by_side[:, :, :1]).all(axis=(1, 2))).tolist():
        bounds = tables.bounds(depth, masses[indices], left[indices], row)
        spare = np.minimum(spare, corners.thresholds @ by_side[row, :, 0] - bounds[:, None])
        still_open = (spare >= 0).any(axis=1)
        indices, spare = indices[still_open], spare[still_open]
    return indices, spare.max(axis=1)


def _traced(history: list[tuple[Ints, Ints]]) -> list[int]:
    index, chosen = 0, []
    for parents, options in reversed(history):
        chosen.append(int(options[index]))
        index = int(parents[index])
    return chosen[::-1]
