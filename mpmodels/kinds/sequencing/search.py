"""Branch and bound with dominance: beam searches under ever stronger bounds, then one pass that leaves nothing out.

A beam that never fills is a proof. One that does still improves the incumbent and the floor, so a stopped run has
both. A stronger bound is built when searching has cost about as much as building it will. Effort is counted in
operations, never in seconds, so the answer does not depend on the machine's speed.
"""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.kinds.sequencing.bounds.relaxation import Relaxation
from mpmodels.kinds.sequencing.bounds.subsets import SubsetRelaxation
from mpmodels.kinds.sequencing.bounds.windows import WindowRelaxation
from mpmodels.kinds.sequencing.chain import Chain
from mpmodels.kinds.sequencing.dominance import Dominance
from mpmodels.kinds.sequencing.incumbent import Incumbent
from mpmodels.kinds.sequencing.local_search import descend, explore
from mpmodels.kinds.sequencing.sweep import Sweep

_WIDTHS = (1000, 4000, 16_000, 64_000)
_WIDEST = 500_000
_LONGEST_DELAY = 5
_MOST_TABLE_BYTES = 600 * 2**20  # Keeps a run within about 1 GB, unless even the shortest delay needs more.


def branch_and_bound(incumbent: Incumbent, limits: Limits) -> None:
    chain, generator = incumbent.chain, np.random.default_rng(0)
    descend(incumbent, limits)
    if incumbent.floor >= incumbent.cutoff:
        return
    dominance = Dominance(chain, limits)
    relaxations = _relaxations(chain, limits.bytes_left * 0.6)
    if not relaxations:
        limits.stop("memory-limit")
        raise Stopped
    strengths: dict[Relaxation, float] = {}  # The bound that each gives with the narrowest beam.
    for relaxation, following in zip_longest(relaxations, relaxations[1:]):
        explore(incumbent, relaxation.work / 8, generator, limits)
        sweep, widest = _prepare(relaxation, relaxations, incumbent, dominance, limits)
        for width in (*_WIDTHS, widest) if following else _WIDTHS:
            if (bound := sweep.beam(min(width, widest))) >= incumbent.cutoff:
                return
            strengths.setdefault(relaxation, bound)
            work = width * chain.size * sweep.prefix_work
            explore(incumbent, work / 4, generator, limits)
            progress(f"best {abs(incumbent.value):.6g}, bound {abs(incumbent.floor):.6g}")
            if following and 8 * work > following.work:
                break
    strongest = max(reversed(relaxations), key=strengths.__getitem__)
    if strongest is not relaxations[-1]:
        sweep, widest = _prepare(strongest, relaxations, incumbent, dominance, limits)
    sweep.exhaust(widest)


def _prepare(
    relaxation: Relaxation, others: list[Relaxation], incumbent: Incumbent, dominance: Dominance, limits: Limits
) -> tuple[Sweep, int]:
    """A sweep under this relaxation, whose tables replace the others', and the greatest width that then fits."""
    for other in others:
        other.tables = []
    relaxation.build(incumbent, limits)
    # At worst a block of every length waits, besides a few that are being copied.
    widest = limits.bytes_left // (2 * (incumbent.chain.size + 10) ** 2)
    return Sweep(incumbent, relaxation, dominance, limits), max(1, min(_WIDEST, widest))


def _relaxations(chain: Chain, room: float) -> list[Relaxation]:
    """Those that suit the chain and fit in memory, cheapest first."""
    delays, prices = range(1, min(chain.size, _LONGEST_DELAY) + 1), np.zeros(len(chain.counts))
    subsets = _fitting([SubsetRelaxation(chain, delay) for delay in delays], room)
    windows = _fitting([WindowRelaxation(chain, delay, prices) for delay in delays], room)
    if chain.remembers_cost:
        # Prices hardly restrain a planner who knows the cost so far: it saves the best elements for its unlucky paths.
        return subsets or windows
    # After as many nodes as the longest reach less one, what the planner knew of the cover is worth nothing.
    enough = max(1, max(chain.widths) - 2)
    return windows[:enough] if len(windows) >= enough else sorted(windows + subsets, key=lambda r: r.work)


def _fitting(relaxations: Sequence[Relaxation], room: float) -> list[Relaxation]:
    return [r for r in relaxations if r.size <= (room if r.delay == 1 else min(room, _MOST_TABLE_BYTES))]
