"""Placing labels so that they cover neither each other nor what they label. Lengths are in inches."""

import numpy as np
from numpy.typing import ArrayLike

from mpmodels.core.arrays import Floats

FONT_SIZE = 8.5
AROUND = np.array([(1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1)])  # Directions from a point.


def extent(text: str) -> Floats:
    """Half the width and height of a label, with a margin. An estimate is enough, and needs no renderer."""
    lines = text.split("\n")
    return np.array([0.05 + 0.039 * max(map(len, lines)), 0.035 + 0.072 * len(lines)])


class Space:
    """The boxes that are taken so far."""

    def __init__(self) -> None:
        self.centres, self.extents = np.empty((0, 2)), np.empty((0, 2))

    def take(self, centre: ArrayLike, half: ArrayLike) -> None:
        self.centres, self.extents = np.vstack([self.centres, centre]), np.vstack([self.extents, half])

    def overlap(self, centre: Floats, half: Floats) -> bool:
        return bool((np.abs(self.centres - centre) < self.extents + half).all(axis=1).any())

    def place(self, text: str, candidates: Floats, lines: Floats) -> Floats | None:
        """Take the first free one of the candidate centres that covers the fewest points of `lines`, if any is free."""
        half = extent(text)
        free = [centre for centre in candidates if not self.overlap(centre, half)]
        best = min(free, key=lambda centre: (np.abs(lines - centre) < half).all(axis=1).sum(), default=None)
        if best is not None:
            self.take(best, half)
        return best
