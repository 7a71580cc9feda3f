"""Splits the likeliest boxes first, so that the bounds are useful at once and close in on the exact value.

The boxes are disjoint, so the working, the failing and the undecided mass are each a sum of positive terms.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.limits import Limits, Stopped, progress
from mpmodels.flow.blocks import INDEX, BlockTest
from mpmodels.flow.boxes.search import Boxes, FlowSearch, Split, box_masses
from mpmodels.flow.boxes.table import NEVER
from mpmodels.flow.requirement import with_a_moment
from mpmodels.flow.system import FlowSystem
from mpmodels.search.threads import Threads

_FIRST_BOXES = 200  # So many are split whatever the limits say: some bounds are better than none.
_TASK_BOXES, _ROUND_BOXES = 2048, 16384
_STEPS = 16384  # For the first search of a box. Each further search gets 8 times more, and waits accordingly.
_STEPS_A_BOX = 200  # A box that is easy to decide takes about as long as so many steps.
_MOST_SEARCHES = 12  # No search takes so many steps: what still waits then has run out of paths.
_MOST_BYTES = 1 << 30


class Pile(NamedTuple):
    """Undecided boxes of about the same probability."""

    boxes: Boxes
    mass: Floats  # Of them all, by table.
    searches: int  # How often each has been searched in vain.


class BoxQueue:
    """The state of one decomposition, under several tables of probabilities [table, element, level index].

    Boxes without probability in any table are left out. When memory runs short, the least likely are given up.
    """

    def __init__(self, search: FlowSearch, tables: Floats, limits: Limits) -> None:
        self.search, self._tables, self._limits = search, tables, limits
        self._guide = tables.mean(axis=0)
        self._piles: defaultdict[int, list[Pile]] = defaultdict(list)  # By the binary exponent of their priority.
        self._room = min(_MOST_BYTES, limits.bytes_left // 2)
        self._success, self._failure, self._given_up = np.zeros((3, len(tables)))
        self.searched = self.effort = 0  # In boxes. To the effort, a search that runs out of steps adds its steps too.
        possible = self._guide > 0
        root = np.array([[possible.argmax(axis=1), possible.shape[1] - 1 - possible[:, ::-1].argmax(axis=1)]], INDEX)
        self._root = root
        self._add(self._piled(root, 0))

    @property
    def is_empty(self) -> bool:
        return not self._piles

    def chances(self) -> list[Chance]:
        undecided = sum((pile.mass for piles in self._piles.values() for pile in piles), self._given_up)
        return [Chance(*masses) for masses in np.column_stack([self._success, self._failure, undecided]).tolist()]

    def waiting(self) -> Boxes:
        """The undecided boxes, but for those that were given up."""
        return np.concatenate([self._root[:0], *(pile.boxes for piles in self._piles.values() for pile in piles)])

    def is_exact(self) -> bool:
        """Summing all piles takes time, so the likeliest is asked first."""
        first = self._piles[max(self._piles)][-1].mass if self._piles else self._given_up
        near = (Chance(*masses).exact for masses in zip(self._success, self._failure, first, strict=True))
        return all(near) and all(chance.exact for chance in self.chances())

    def rounds(self) -> Iterator[Split]:
        """Split boxes until none is left or a limit is reached. The result does not depend on the number of workers."""
        with Threads(self._limits) as threads:
            while self._piles:
                tasks = self._take(min(_ROUND_BOXES, 16 + self.searched // 8))
                if self.searched < _FIRST_BOXES and not any(searches for _, searches in tasks):
                    results = [self._run(*task, with_a_moment(self._limits)) for task in tasks]
                else:
                    results = threads.map(self._run, [(*task, self._limits) for task in tasks])
                self.searched += sum(len(boxes) for boxes, _ in tasks)
                for (boxes, searches), (split, piles, (success, failure)) in zip(tasks, results, strict=True):
                    self.effort += len(boxes) + (len(split.unfinished) * _STEPS << 3 * searches) // _STEPS_A_BOX
                    self._success += success
                    self._failure += failure
                    self._add(piles)
                yield from (split for split, _, _ in results)
                progress(f"{self.searched:,} boxes")
                if self.searched >= _FIRST_BOXES and self._limits.reached():
                    return

    def _run(self, boxes: Boxes, searches: int, limits: Limits) -> tuple[Split, list[tuple[int, Pile]], list[Floats]]:
        split = self.search.split(boxes, self._guide, min(_STEPS << 3 * searches, NEVER), limits)
        piles = self._piled(split.remaining, 0) + self._piled(split.unfinished, searches + 1)
        return split, piles, [box_masses(own, self._tables).sum(axis=1) for own in (split.working, split.failing)]

    def _piled(self, boxes: Boxes, searches: int) -> list[tuple[int, Pile]]:
        masses = box_masses(boxes, self._tables)
        greatest = masses.max(axis=0)
        exponents = np.frexp(greatest)[1]
        piles = []
        for exponent in np.unique(exponents[greatest > 0]).tolist():
            rows = np.flatnonzero((exponents == exponent) & (greatest > 0))
            piles.append((exponent - 3 * searches, Pile(boxes[rows], masses[:, rows].sum(axis=1), searches)))
        return piles

    def _add(self, piles: list[tuple[int, Pile]]) -> None:
        for priority, pile in piles:
            if pile.searches > _MOST_SEARCHES:
                self._given_up += pile.mass
                continue
            self._piles[priority].append(pile)
            self._room -= pile.boxes.nbytes
        while self._room < 0 and len(self._piles) > 1:
            self._given_up += self._pop(min(self._piles)).mass

    def _pop(self, priority: int) -> Pile:
        pile = self._piles[priority].pop()
        if not self._piles[priority]:
            del self._piles[priority]
        self._room += pile.boxes.nbytes
        return pile

    def _take(self, count: int) -> list[tuple[Boxes, int]]:
        """The likeliest boxes, about so many, as tasks: boxes and how often they have been searched."""
        taken: defaultdict[int, list[Boxes]] = defaultdict(list)
        while self._piles and count > 0:
            pile = self._pop(max(self._piles))
            taken[pile.searches].append(pile.boxes)
            count -= len(pile.boxes) << 3 * pile.searches
        joined = {searches: np.concatenate(own) for searches, own in taken.items()}
        return [
            (part, searches)
            for searches, boxes in joined.items()
            for part in np.array_split(boxes, min(len(boxes), 1 + (len(boxes) << 3 * searches) // _TASK_BOXES))
        ]


def decomposed(
    system: FlowSystem, tables: ArrayLike, limits: Limits, most_boxes: float, surely_fails: BlockTest | None
) -> BoxQueue | None:
    """The queue once its chances are exact, or a limit or the effort is reached. None if it could not even start."""
    preparing = with_a_moment(limits, 0.5)
    try:
        queue = BoxQueue(FlowSearch(system, preparing, surely_fails), np.ascontiguousarray(tables, np.float64), limits)
    except Stopped:
        limits.stop(preparing.reason or "time-limit")
        return None
    for _ in queue.rounds():
        if queue.effort >= most_boxes or queue.is_exact():
            break
    return queue


def system_chances(
    system: FlowSystem,
    tables: Sequence[Floats] | Floats,
    limits: Limits,
    most_boxes: float = np.inf,
    surely_fails: BlockTest | None = None,
) -> list[Chance]:
    """The chance that the system works under each of the tables [table, element, level index], from one pass.

    The demands list their paths: all, unless there is a test `surely_fails`. A limit, or the effort of about
    `most_boxes` boxes, leaves some mass undecided.
    """
    if (queue := decomposed(system, tables, limits, most_boxes, surely_fails)) is None:
        return [UNKNOWN] * len(tables)
    if queue.is_empty and not queue.is_exact():
        limits.stop("memory-limit")
    return queue.chances()
