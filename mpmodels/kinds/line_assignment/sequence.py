"""The front as a sequence of solves: the cheapest design that beats each one found so far in some objective.

The scheme is Sylva and Crema's. When the solver finds no design left, every design is matched or beaten by one that
was found. Each solve is harder than the last, so the neighbours of the designs found are tried between the solves.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from mpmodels.core.arrays import Rows
from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits, progress
from mpmodels.kinds.line_assignment.compiled import Compiled
from mpmodels.kinds.line_assignment.enumeration import Archive
from mpmodels.kinds.line_assignment.model import AssignmentModel
from mpmodels.kinds.line_assignment.thresholds import Thresholds
from mpmodels.search.solvers import open_solver

_NEIGHBOURS_AT_ONCE = 5000


def solve_front(compiled: Compiled, method: str, limits: Limits, all_ties: bool) -> tuple[Rows, bool]:
    """The non-dominated designs found, and whether the solver has shown that no other matters."""
    assignment = AssignmentModel.of(compiled, exact_budget=False)
    assignment.minimise(-1)
    solver = open_solver(method, assignment.model)
    if method == "cpsat":
        solver.options["num_workers"] = 1  # The work is in the last solve, a proof, which a second worker only slows.
    thresholds = [Thresholds(assignment, objective) for objective in range(len(assignment.weights))]
    archive = Archive(compiled, all_ties)
    explored: set[tuple[int, ...]] = set()
    excluded: set[tuple[int, ...]] = set()
    while (reply := solver.solve(limits)).values is not None:
        proposal = reply.values[assignment.placed].argmax(axis=1)
        archive.offer(proposal[None])
        _explore(archive, explored, limits)
        for row in (proposal, *archive.rows):
            if limits.reached():
                return archive.rows, False
            if (key := tuple(row.tolist())) not in excluded:
                excluded.add(key)
                _exclude(compiled, assignment, thresholds, row, all_ties)
        progress(f"{len(archive.rows):,} designs not dominated")
    return archive.rows, reply.finished


def _exclude(
    compiled: Compiled, assignment: AssignmentModel, thresholds: list[Thresholds], row: Rows, ties: bool
) -> None:
    """Cut off the design and, if it is feasible, all that it matches or beats (with `ties`, only those it beats)."""
    model, losses = assignment.model, compiled.losses(row[None])[0]
    model.add(dict.fromkeys(assignment.placed[np.arange(len(row)), row], 1), high=len(row) - 1)
    if np.isnan(losses).any():  # The rounded row may let a design just over the budget through.
        return
    pairs = list(zip(thresholds, losses.tolist(), strict=True))
    ways = [threshold.beating(row, loss) for threshold, loss in pairs]
    if ties:
        ways.append(model.binary("ties"))
        for threshold, loss in pairs:
            threshold.require(loss * (1 + NOISE), ways[-1])
    model.add(dict.fromkeys(ways, 1), low=1)


def _explore(archive: Archive, explored: set[tuple[int, ...]], limits: Limits) -> None:
    """Offer the neighbours of every design in the archive, until none of them enters it."""
    while not limits.reached():
        batch: list[list[int]] = []
        for row in map(tuple, archive.rows.tolist()):
            if row not in explored and len(batch) < _NEIGHBOURS_AT_ONCE:
                explored.add(row)
                batch += _neighbours(row, len(archive.compiled.prices))
        if not batch:
            return
        archive.offer(np.array(batch, dtype=np.int64))


def _neighbours(row: tuple[int, ...], line_count: int) -> Iterator[list[int]]:
    """One edge takes another line, and an edge that had that line takes the one set free."""
    for own, other in itertools.product(row, range(line_count)):
        if other != own:
            yield [other if line == own else own if line == other else line for line in row]
