"""`Chance.loss` for arrays of chances."""

import numpy as np

from mpmodels.core.arrays import Floats


def odds_against(success: Floats, failure: Floats) -> Floats:
    """The loss of each chance. It is infinite where there is no success."""
    with np.errstate(divide="ignore", over="ignore"):
        return failure / success
