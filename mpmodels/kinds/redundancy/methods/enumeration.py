"""Plain implicit enumeration, the ground truth: every way to fill each subsystem, then every combination that fits.

It has one pruning rule. A partial design is dropped if it would be beaten even were the other subsystems free and
sure to work.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Ints
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.evaluation import Chances, chances_of, in_series, in_structure, losses_of
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.kinds.redundancy.scaled import UNLIMITED, ScaledProblem
from mpmodels.search.archive import MARGIN
from mpmodels.search.runner import ExactRun

MOST_FILLINGS = 300_000  # Of one subsystem.
BLOCK = 10_000
MOST_DESIGNS = 1e10
INSTEAD = "the method branch-and-bound"


class Fillings(NamedTuple):
    """The ways to fill one subsystem."""

    subsystem: int
    counts: Ints
    use: Ints
    chances: Chances

    def at(self, rows: Ints | int) -> Chances:
        return self.chances[0][rows], self.chances[1][rows]


def prove(problem: ScaledProblem, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    view, capacity = ArchiveView(problem, run.archive, run.limits), problem.capacity.copy()
    if not view.least_cost:
        _enumerate(view, capacity, run)
        return
    # The first budget that buys a feasible design buys the cheapest, and the last one buys everything.
    dearest = min(int(capacity[0]), problem.count_limits.astype(object) @ problem.use[:, 0].astype(object))
    capacity[0] = 0
    while True:
        _enumerate(view, capacity, run)
        if len(run.archive) or capacity[0] == dearest:
            return
        run.archive.raise_floors(view.bounds(capacity[0]))
        capacity[0] = min(dearest, capacity[0] + capacity[0] // 4 + 1)


def _enumerate(view: ArchiveView, capacity: Ints, run: ExactRun) -> None:
    problem, limits = view.problem, view.limits
    # The last subsystem is tried as one array, so it is the one with the most fillings.
    stages = [_fillings(problem, index, capacity, limits) for index in range(problem.subsystems)]
    stages.sort(key=lambda stage: len(stage.use))
    if not len(stages[0].use):
        return
    designs = _affordable_designs(stages, capacity)
    limits.refuse_if_hopeless(designs > MOST_DESIGNS, f"enumerating about {designs:.0e} designs", INSTEAD)
    least = np.array([stage.use.min(axis=0) for stage in stages])
    room = capacity - (least.sum(axis=0) - np.cumsum(least, axis=0))  # What the later subsystems leave, at most.
    sure = (np.ones(problem.demand.shape), np.zeros(problem.demand.shape))
    waiting: list[tuple[tuple[int, ...], Ints, Chances]] = [((), np.zeros_like(capacity), sure)]
    while waiting:
        run.check()
        chosen, used, chances = waiting.pop()
        stage = stages[len(chosen)]
        rows = np.flatnonzero(np.all(used + stage.use <= room[len(chosen)], axis=1))
        use = used + stage.use[rows]
        if problem.diagram.is_series:
            success, failure = in_series([chances, stage.at(rows)])
        else:
            parts = {each.subsystem: each.at(row) for each, row in zip(stages, chosen, strict=False)}
            parts[stage.subsystem] = stage.at(rows)
            system = in_structure(problem, (parts.get(index, sure) for index in range(problem.subsystems)))
            success, failure = (np.broadcast_to(each, (len(rows), *problem.demand.shape)) for each in system)
        # The margin keeps whatever rounding could turn into a tie, or lift to the required availability.
        losses = losses_of(problem, (success, failure)) * (
            1 - MARGIN * (run.archive.ties or problem.greatest_loss is not None)
        )
        keep = np.flatnonzero(view.would_improve(losses, use, problem.sides))
        if len(chosen) + 1 < len(stages):
            waiting += [((*chosen, rows[k]), use[k], (success[k], failure[k])) for k in keep[::-1]]
        elif len(keep):
            counts = np.empty((len(keep), len(problem.use)), np.int64)
            counts[:, problem.versions(stage.subsystem)] = stage.counts[rows[keep]]
            for earlier, row in zip(stages[:-1], chosen, strict=True):
                counts[:, problem.versions(earlier.subsystem)] = earlier.counts[row]
            view.offer(counts)


def _fillings(problem: ScaledProblem, subsystem: int, capacity: Ints, limits: Limits) -> Fillings:
    blocks = []
    for counts in list(_counts(problem, subsystem, capacity, limits)):
        success, failure = chances_of(problem, counts, limits, subsystem)
        keep = counts.sum(axis=1) >= problem.min_counts[subsystem]
        keep &= np.all(problem.use_of(subsystem, counts) <= capacity, axis=1)
        if subsystem in problem.diagram.in_series:
            keep &= problem.available_enough(losses_of(problem, (success, failure)) * (1 - MARGIN))
        blocks.append((counts[keep], success[keep], failure[keep]))
    counts, success, failure = map(np.concatenate, zip(*blocks, strict=True))
    return Fillings(subsystem, counts, problem.use_of(subsystem, counts), (success, failure))


def _counts(problem: ScaledProblem, subsystem: int, capacity: Ints, limits: Limits) -> Iterator[Ints]:
    """All rows of counts that fit, in blocks small enough to check the limits between them."""
    uses, count_limits = problem.use[problem.versions(subsystem)], problem.count_limits[problem.versions(subsystem)]
    mixable = problem.mixable[problem.versions(subsystem)]
    waiting, total = [np.zeros((1, 0), np.int64)], 1.0
    while waiting:
        limits.check()
        counts = waiting.pop()
        if (version := counts.shape[1]) == len(uses):
            yield counts
            continue
        left, use = capacity - counts @ uses[:version], uses[version]
        most = np.minimum(count_limits[version], problem.max_counts[subsystem] - counts.sum(axis=1))
        most[counts[:, ~(mixable[:version] & mixable[version])].any(axis=1)] = 0
        choices = 1 + np.minimum(most, np.where(use > 0, left // np.maximum(use, 1), UNLIMITED).min(axis=1))
        total += choices.sum(dtype=float) - len(counts)
        limits.refuse_if_hopeless(
            total > MOST_FILLINGS, f"enumerating over {MOST_FILLINGS:,} ways to fill a subsystem", INSTEAD
        )
        if total > BLOCK:
            limits.reserve(total * 16 * (len(uses) + 2 * problem.demand.size))
        parents = np.repeat(np.arange(len(counts)), choices)
        counts = np.column_stack([counts[parents], np.arange(len(parents)) - (np.cumsum(choices) - choices)[parents]])
        waiting += np.split(counts, range(BLOCK, len(counts), BLOCK))


def _affordable_designs(stages: list[Fillings], capacity: Ints) -> float:
    """Roughly how many combinations fit the scarcest resource."""
    estimates = []
    for resource, most in enumerate(capacity):
        ways = np.ones(1)
        for stage in stages:
            shares = (stage.use[:, resource] * (1000 / max(most, 1))).astype(np.int64)
            ways = np.minimum(np.convolve(ways, np.bincount(shares))[:1001], 1e200)
        estimates.append(float(ways.sum()))
    return min(estimates)
