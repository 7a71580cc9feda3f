"""Branch and bound: beam searches under ever stronger bounds, then a search that leaves nothing out.

A beam that never fills is a proof. One that does still improves the best design and the bound, so a stopped run has
both. A stronger bound is built when searching has cost about as much as building it will. Effort is counted in
operations, never in seconds, so the answer depends neither on the machine's speed nor on the number of workers.
"""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Stopped
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.methods.bounds.relaxation import DelayedRelaxation
from mpmodels.kinds.sequencing.methods.bounds.subsets import SubsetRelaxation
from mpmodels.kinds.sequencing.methods.bounds.windows import WindowRelaxation
from mpmodels.kinds.sequencing.methods.local_search import descend, shake_and_descend
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.kinds.sequencing.methods.prefixes import PrefixTree
from mpmodels.kinds.sequencing.methods.programme import offer_any_feasible
from mpmodels.kinds.sequencing.walk import values
from mpmodels.search.runner import ExactRun

_WIDTHS = (1000, 4000, 16_000, 64_000)
_WIDEST = 500_000
_LONGEST_DELAY = 5
_MOST_CHILDREN = 2**24  # Of one layer of a beam, before the best are chosen.
_MOST_TABLE_BYTES = 950 * 2**20  # Keeps a run within about 1.3 GB, unless even the shortest delay needs more.
_MOST_DOUBLE_BYTES = 600 * 2**20  # Single precision cannot tell near ties apart, so only larger tables use it.


def branch_and_bound(losses: SequenceLosses, run: ExactRun) -> None:
    """Offer an optimal sequence, or with ties each one. Raises Stopped."""
    archive, limits, generator = run.archive, run.limits, np.random.default_rng(0)
    descent_work = descend(losses, run, losses.best(archive))
    if not len(archive):  # The tables and the beams need a design to aim at.
        offer_any_feasible(losses, run)
    if not len(archive) or archive.excludes([0.0]):
        return
    shake_and_descend(losses, run, descent_work * losses.chain.size, generator)
    losses = losses.suited_to(archive)
    chain = losses.chain
    relaxations = _relaxations(chain, losses.tolls(), limits.bytes_left * 0.6)
    if not relaxations:  # There will be no proof, but time that the user has granted can still improve the design.
        if limits.time_limit is not None:
            shake_and_descend(losses, run, descent_work * chain.size**2, generator)
        raise Stopped

    def tree_under(relaxation: DelayedRelaxation) -> tuple[PrefixTree, int]:
        """The tree with this relaxation, whose tables replace the others', and the greatest width that then fits."""
        for other in relaxations:
            other.tables = []
        best = float(values(chain, losses.best(archive)[None])[0])
        relaxation.build(best, lambda bound: archive.raise_floors(losses.floor(bound)), limits)
        prefix_bytes = 48 * len(chain.counts) + 16 * chain.size + 64  # With its children, and copies.
        widest = min(_WIDEST, _MOST_CHILDREN // len(chain.counts), limits.bytes_left // (2 * prefix_bytes))
        return PrefixTree(losses, relaxation), max(1, widest)

    strengths: dict[DelayedRelaxation, float] = {}  # The bound that each gives with the narrowest beam.
    for relaxation, following in zip_longest(relaxations, relaxations[1:]):
        shake_and_descend(losses, run, relaxation.work / 16, generator)
        tree, widest = tree_under(relaxation)
        for width in (*_WIDTHS, widest) if following else _WIDTHS:
            if (bound := tree.beam(min(width, widest), run)) >= losses.ceiling(archive):
                return
            strengths.setdefault(relaxation, bound)
            work = width * chain.size * tree.prefix_work
            shake_and_descend(losses, run, work / 8, generator)
            if following and 8 * work > following.work:
                break
    strongest = max(reversed(relaxations), key=strengths.__getitem__)
    if strongest is not relaxations[-1]:
        tree, widest = tree_under(strongest)
    tree.grow(widest, run)
    run.search(tree)


def _relaxations(chain: MarkovChain, tolls: Floats, room: float) -> list[DelayedRelaxation]:
    """Those that suit the chain and fit in memory, cheapest first."""
    delays, prices = range(1, min(chain.size, _LONGEST_DELAY) + 1), np.zeros(len(chain.counts))
    subsets = _fitting([_subsets(chain, tolls, delay, min(room, _MOST_DOUBLE_BYTES)) for delay in delays], room)
    windows = _fitting([WindowRelaxation(chain, tolls, delay, prices) for delay in delays], room)
    if chain.remembers_cost:
        # Prices hardly restrain a planner who knows the cost so far: it saves the best elements for its unlucky paths.
        return subsets or windows
    # After as many nodes as the longest reach less one, what the planner knew of the cover is worth nothing.
    enough = max(1, max(chain.widths) - 2)
    return windows[:enough] if len(windows) >= enough else sorted(windows + subsets, key=lambda r: r.work)


def _subsets(chain: MarkovChain, tolls: Floats, delay: int, room: float) -> SubsetRelaxation:
    """In single precision where double does not fit. That is safe for chances, which cannot overflow."""
    double = SubsetRelaxation(chain, tolls, delay)
    return SubsetRelaxation(chain, tolls, delay, np.float32) if double.size > room and chain.remembers_cost else double


def _fitting(relaxations: Sequence[DelayedRelaxation], room: float) -> list[DelayedRelaxation]:
    return [r for r in relaxations if r.size <= (room if r.delay == 1 else min(room, _MOST_TABLE_BYTES))]
