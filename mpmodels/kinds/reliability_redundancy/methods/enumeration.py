"""Plain implicit enumeration, and for free reliabilities the same over a grid. Both are cross-checks.

Subsystems are decided in turn. A partial design is dropped if it breaks a limit beside the least uses of the others, or
if it could not beat the best design even with each of the others at its best. Nothing of the branch and bound is used.
"""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.odds import odds_against
from mpmodels.kinds.reliability_redundancy.evaluation import Allocation, from_rows, subsystem_chances
from mpmodels.search.runner import ExactRun

_BLOCK = 2**16  # Partial designs that are held at once for each subsystem.
_ROUNDING = 1e-12  # Far above the relative error of a sum of uses.
_GRID_DESIGNS = 1e10  # The first grid has about so many designs, nearly all of which are dropped early.
_FINER_GRIDS = 12


class _Choices(NamedTuple):
    """What one subsystem may be given. `uses` are rounded down, and have a column for each limit."""

    counts: Ints
    reliabilities: Floats
    uses: Floats


def seconds(allocation: Allocation) -> float:
    """A rough estimate, which allows for pruning by taking the number of designs to the power 0.6."""
    return 1e-6 * math.exp(min(0.6 * np.log(allocation.max_counts - allocation.min_counts + 1).sum(), 100))


def prove(allocation: Allocation, run: ExactRun) -> None:
    counts = [list(subsystem.counts) for subsystem in allocation.problem.subsystems]
    _enumerate(allocation, run, counts, allocation.lowest[:, None])


def search_grid(allocation: Allocation, run: ExactRun) -> None:
    """Try every count on an even grid of reliabilities, and then ever finer grids around the best design."""
    counts = [list(subsystem.counts) for subsystem in allocation.problem.subsystems]
    low, high = allocation.lowest, allocation.highest
    run.limits.refuse_if_hopeless(seconds(allocation) * 3.0 ** min((low < high).sum(), 99) > 1e5, "a grid", "auto")
    room = math.log(_GRID_DESIGNS) - sum(math.log(len(each)) for each in counts)
    points = int(np.clip(math.exp(room / (low < high).sum()), 5, 25))
    for _ in range(_FINER_GRIDS + 1):
        _enumerate(allocation, run, counts, np.linspace(low, high, points).T)
        if not len(run.archive):
            return
        best_counts, best = from_rows(run.archive.best)
        counts, reach = [[count] for count in best_counts.tolist()], (high - low) / 4
        low, high = np.maximum(best - reach, allocation.lowest), np.minimum(best + reach, allocation.highest)


def _choices(allocation: Allocation, subsystem: int, counts: list[int], reliabilities: Floats) -> _Choices:
    pairs = [(count, reliability) for count in counts for reliability in np.unique(reliabilities).tolist()]
    usages = [allocation.usages[name][subsystem] for name in allocation.limited]
    uses = np.array([[usage.at(*pair).floor for usage in usages] for pair in pairs])
    all_counts, all_reliabilities = map(np.array, zip(*pairs, strict=True))
    return _Choices(all_counts, all_reliabilities, uses - _ROUNDING * np.abs(uses))


def _enumerate(allocation: Allocation, run: ExactRun, counts: list[list[int]], reliabilities: Floats) -> None:
    """Offer the best of the designs that take each subsystem's count and reliability from these lists."""
    size, archive, choices = allocation.size, run.archive, []
    for subsystem in range(size):
        run.check()
        choices.append(_choices(allocation, subsystem, counts[subsystem], reliabilities[subsystem]))
    chances = [subsystem_chances(each.counts, each.reliabilities) for each in choices]
    least = np.array([each.uses.min(axis=0) for each in choices])
    limits = allocation.limits + _ROUNDING * np.abs(allocation.limits)
    stack = [(np.zeros((1, 0), np.int64), np.zeros((1, len(limits))))]
    while stack:
        run.check()
        taken, used = stack.pop()
        depth = taken.shape[1]
        totals = used[:, None] + choices[depth].uses
        parents, picks = np.nonzero((totals + least[depth + 1 :].sum(axis=0) <= limits).all(axis=2))
        taken, used = np.column_stack([taken[parents], picks]), totals[parents, picks]
        success = [works[taken[:, i]] if i <= depth else works.max() for i, (works, _) in enumerate(chances)]
        failure = [fails[taken[:, i]] if i <= depth else fails.min() for i, (_, fails) in enumerate(chances)]
        works, fails = allocation.diagram.outcomes(list(zip(failure, success, strict=True)))
        bounds = odds_against(works, fails + np.zeros(len(taken)))
        order = np.argsort(bounds, kind="stable")
        order = order[np.isfinite(bounds[order]) & ~archive.excludes_each(bounds[order, None])]
        if depth + 1 < size:
            step = max(1, _BLOCK // len(choices[depth + 1].counts))
            blocks = [order[start : start + step] for start in range(0, len(order), step)]
            stack += [(taken[block], used[block]) for block in reversed(blocks)]
            continue
        for index in order:
            if archive.excludes([bounds[index]]):
                break
            run.check()
            chosen = list(zip(choices, taken[index], strict=True))
            design = np.array([c.counts[k] for c, k in chosen]), np.array([c.reliabilities[k] for c, k in chosen])
            allocation.offer(*design, archive)
