"""One pass over the subsystems, which keeps the partial designs that no bound closes."""

from typing import Any, NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS
from mpmodels.kinds.certification import Uncertifiable
from mpmodels.kinds.redundancy.certificate.listing import Listing, grouped
from mpmodels.kinds.redundancy.certificate.tables import BoundTables

_NUMBERS_AT_ONCE = 2**20
_MOST_KEPT = 3_000_000


class Corners(NamedTuple):
    """The corners of one pass. Each side counts `failures` or else minus successes, and `thresholds` are so counted."""

    numbers: list[int]
    failures: Mask
    thresholds: Floats  # By corner and side.
    rows: Floats  # By row and case.


class PassResult(NamedTuple):
    data: dict[str, Any]  # The pass as the certificate holds it.
    capped: set[int]  # The depths at which an option beyond the cap stayed open, which makes the pass void.
    survivor: list[int] | None  # The options of a whole design that stayed open.


def forward_pass(listing: Listing, corners: Corners, tables: BoundTables, width: float, limits: Limits) -> PassResult:
    """With a finite `width` only so many partial designs go on, and the pass proves nothing."""
    layers = listing.diagram.layers
    left, masses = listing.capacities[None], np.zeros((1, len(layers[0]), listing.weights.size))
    masses[:, -1] = 1
    least = [listing.options(depth)[0].min(axis=0, initial=2**40 + 1) for depth in range(len(layers))]
    steps, history, capped, ends = [], [], set(), set[int]()
    for depth, layer in enumerate(layers):
        use, failure, success = listing.options(depth)
        nodes = len(layers[depth + 1]) if depth + 1 < len(layers) else OPEN
        kept, room = [np.empty(0, np.int64)], [np.empty(0)]
        step = max(1, _NUMBERS_AT_ONCE // (nodes * (listing.weights.size + len(corners.rows)) + len(corners.numbers)))
        for start in range(0, len(left) * len(use), step):
            limits.check()
            numbers = np.arange(start, min(start + step, len(left) * len(use)))
            after = left[numbers // len(use)] - use[numbers % len(use)]
            fits = (after >= sum(least[depth + 1 :])).all(axis=1)
            parents, options = np.divmod(numbers[fits], len(use))
            reached = _advanced(masses[parents], layer, nodes, failure[options], success[options])
            still_open, spare = _open(tables, corners, depth + 1, reached, after[fits, -1])
            if (beyond := listing.is_beyond_cap(depth, options[still_open])).any():
                capped.add(depth)
            kept.append(numbers[fits][still_open[~beyond]])
            room.append(spare[~beyond])
            if sum(map(len, kept)) > _MOST_KEPT:
                raise Uncertifiable("the bounds that a certificate can use leave too many partial designs open")
        numbers = np.concatenate(kept)
        if len(numbers) > width:
            numbers = numbers[np.argsort(-np.concatenate(room))[: int(width)]]
        steps.append({"kept": numbers.tolist()})
        parents, options = np.divmod(numbers, max(1, len(use)))
        left = left[parents] - use[options]
        masses = _advanced(masses[parents], layer, nodes, failure[options], success[options])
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


def _advanced(masses: Floats, layer: Ints, nodes: int, failure: Floats, success: Floats) -> Floats:
    after = np.zeros((len(masses), nodes, masses.shape[2]))
    after[:, :OPEN] = masses[:, :OPEN]
    for node, (if_failed, if_works) in enumerate(layer[OPEN:].tolist(), OPEN):
        after[:, if_failed] += masses[:, node] * failure
        after[:, if_works] += masses[:, node] * success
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
