"""Finding the designs that a population holds more than once."""

import numpy as np

from mpmodels.core.arrays import Mask, Rows


def copies(rows: Rows) -> Mask:
    """For each row, whether an earlier one equals it."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel().tolist()
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(key, index) != index for index, key in enumerate(keys)])
