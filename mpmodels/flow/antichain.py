"""Keeps the minimal ones among vectors, and finds the greatest vectors that lie above none of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from mpmodels.core.limits import Limits
from mpmodels.flow.blocks import INDEX
from mpmodels.flow.system import Vector, moved


class Antichain:
    """Vectors of which none is at or above another, provided that none arrives after one that is above it.

    So they may arrive by ascending sum, or in lexicographic order. A set of members is an integer, with a bit for each.
    """

    def __init__(self) -> None:
        self.members: list[Vector] = []
        # For an element and an index, the members that need more than that index.
        self._needing_more: defaultdict[tuple[int, int], int] = defaultdict(int)
        self._indexed = 0  # So many members are in those sets. The others wait until a question needs them.
        self._array = np.empty((0, 0), INDEX)

    def under(self, vector: Vector) -> int:
        """The members at or below the vector."""
        self._catch_up()
        excluded = 0
        for place in enumerate(vector):
            excluded |= self._needing_more[place]
        return excluded ^ (1 << len(self.members)) - 1

    def has_above(self, vector: Vector) -> bool:
        """Whether a member is at or above the vector."""
        self._catch_up()
        members = (1 << len(self.members)) - 1
        for element, index in enumerate(vector):
            if index:
                members &= self._needing_more[element, index - 1]
        return bool(members)

    def add(self, vector: Vector) -> None:
        self.members.append(vector)

    def admit(self, vector: Vector) -> bool:
        """Add the vector unless a member is at or below it."""
        if is_new := not self.under(vector):
            self.add(vector)
        return is_new

    def uncovered(self, top: Vector, limits: Limits) -> Iterator[Vector]:
        """Each maximal vector up to `top` with no member at or below it, once. Raises Stopped.

        Members may be added meanwhile. What comes then is still above no member, but some vectors may be missed.

        The search takes a member that fits the vector at hand, and tries each way to lower one element below it. A
        lowered element stays as it is, and only while some member is kept out by it alone, and by just one level:
        otherwise it could be raised. This is the search for minimal hitting sets of Murakami and Uno (2014).
        """
        # Each entry has the vector, the least that its elements may still become, the members that fit it, for each
        # lowered element the members that it alone keeps out, and how many members there were then.
        stack: list[tuple[Vector, Vector, int, list[int], int]] = [(top, (0,) * len(top), 0, [], -1)]
        while stack:
            limits.check()
            vector, floor, fitting, kept_out, size = stack.pop()
            if not fitting and size < len(self.members):
                fitting = self.under(vector)
                raised = (moved(vector, e, index + 1) for e, index in enumerate(vector) if index < top[e])
                kept_out, size = [self.under(each) & ~fitting for each in raised], len(self.members)
            if not fitting:
                yield vector
                if size < len(self.members):
                    stack.append((vector, floor, 0, [], size))
                continue
            everyone = (1 << self._indexed) - 1
            for element, (least, needed) in enumerate(zip(floor, self._nearest(fitting, floor), strict=True)):
                if needed <= least:
                    continue
                for index in range(least, needed):
                    low_enough = everyone ^ self._needing_more[element, index]
                    if all(map(low_enough.__and__, kept_out)):  # Most ways end here, so this comes first.
                        still_fitting = fitting & low_enough
                        if by_one_level := (fitting ^ still_fitting) & ~self._needing_more[element, index + 1]:
                            alone = [*map(low_enough.__and__, kept_out), by_one_level]
                            lowered = moved(vector, element, index), moved(floor, element, index)
                            stack.append((*lowered, still_fitting, alone, size))
                floor = moved(floor, element, needed)  # The ways still to come leave room for the member here.

    def _catch_up(self) -> None:
        for vector in self.members[self._indexed :]:
            bit, self._indexed = 1 << self._indexed, self._indexed + 1
            for element, index in enumerate(vector):
                for lower in range(index):
                    self._needing_more[element, lower] |= bit

    def _nearest(self, members: int, floor: Vector) -> Vector:
        """Among some members, that which is the fewest levels above `floor`, and so leaves the fewest ways to try."""
        if members.bit_count() == 1:
            return self.members[members.bit_length() - 1]
        if members.bit_length() > len(self._array):
            added = np.array(self.members[len(self._array) :], INDEX)
            self._array = np.concatenate([self._array.reshape(len(self._array), len(floor)), added])
        flags = np.frombuffer(members.to_bytes(len(self._array) // 8 + 1, "little"), np.uint8)
        numbers = np.unpackbits(flags, bitorder="little").view(bool).nonzero()[0]
        return self.members[numbers[np.maximum(self._array[numbers], np.array(floor, INDEX)).sum(axis=1).argmin()]]


def minimal_only(vectors: Iterable[Vector]) -> list[Vector]:
    """The distinct vectors that are above no other, sorted."""
    return sorted(filter(Antichain().admit, sorted(set(vectors), key=sum)))
