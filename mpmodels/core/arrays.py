"""The array types that signatures use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Words = NDArray[np.uint64]  # Bits, packed 64 to a word.
Flag = NDArray[np.uint8]  # `Limits.flag`, which a kernel polls with `must_stop`.
Rows = NDArray[np.int64]  # Designs as algorithms see them: one row of integers each, or a single such row.
