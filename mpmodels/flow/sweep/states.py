"""What every way of summarising the past offers to a sweep."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Words
from mpmodels.flow.sweep.parts import NetworkPart


class Children(NamedTuple):
    """What becomes of some states at each level of the next part."""

    keys: Words
    """Indexed [word, level, parent], so that loops over parents vectorise."""
    fates: NDArray[np.uint8]
    """Indexed [level, parent]: FAILURE, SUCCESS or OPEN, as in a diagram."""


class StateEncoding(Protocol):
    """States as rows of words: equal rows have the same future. Step k decides `parts[k]`."""

    parts: list[NetworkPart]
    is_wide: bool
    """Whether the frontier is so wide that dropping states may leave poor bounds."""

    def first(self) -> Words:
        """The one state before any step."""

    def words(self, step: int) -> int:
        """The length of a state after this step."""

    def expand(self, step: int, rows: Words) -> Children:
        """Take a step from each row. Words past the state's length are ignored."""

    def failure_bounds(self, step: int, rows: Words) -> tuple[Floats, Floats]:
        """A low and a high bound on each state's chance to fail, before this step. By default nothing is known."""
        return np.zeros(len(rows)), np.ones(len(rows))
