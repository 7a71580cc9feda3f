"""Kernels that take records and call subroutines must compute what the same Python does with plain tuples."""

import copy
from typing import NamedTuple

import numpy as np
import pytest
from numba.core.errors import TypingError

from mpmodels.core.kernels import borrowing
from mpmodels.core.records import record
from mpmodels.core.subroutines import subroutine


@record
class Extra(NamedTuple):
    weights: np.ndarray


@record
class Data(NamedTuple):
    cube: np.ndarray
    order: np.ndarray
    marks: np.ndarray
    factor: float
    extra: Extra | None
    sums: np.ndarray


@subroutine
def weighted(extra, value, place):
    return value * 1.0 if extra is None else value * extra.weights[place]


@borrowing
def add_up(data, depth):
    for position in range(len(data.order)):
        row = data.order[position]
        for column in range(len(data.marks)):
            for layer in range(depth):
                data.sums[row, column] += weighted(data.extra, data.cube[row, column, layer], layer) * data.factor
                data.cube[row, column, layer] = -layer
            data.marks[column] = data.marks[column] != (data.sums[row, column] > 0)
    return weighted(data.extra, 3, 1)


def random_data(seed, has_extra, layout):
    """The sides differ, so that a wrong stride shows. The cube is a slice, which does not begin at its buffer."""
    random = np.random.default_rng(seed)
    cube = np.asarray(random.integers(-30_000, 30_000, (6, 3, 4), np.int16)[1:], order=layout)
    extra = Extra(random.random(4)) if has_extra else None
    return Data(cube, random.permutation(5).astype(np.uint32), random.random(3) < 0.5, 0.5, extra, np.zeros((5, 3)))


@pytest.mark.parametrize("has_extra", [False, True])
@pytest.mark.parametrize("layout", ["C", "F"])
def test_a_kernel_reads_and_writes_the_items_that_python_does(has_extra, layout, monkeypatch):
    """With narrow and unsigned integers, truth values, either order in memory, and a record or None in the record."""
    cases = [random_data(seed, has_extra, layout) for seed in range(3)]
    expected = copy.deepcopy(cases)
    results = [add_up(data, 4) for data in cases]
    monkeypatch.setitem(globals(), "weighted", weighted.py_func)
    assert results == [add_up.py_func(data, 4) for data in expected]
    for ours, theirs in zip(cases, expected, strict=True):
        for name in ("cube", "marks", "sums"):
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))


def test_an_array_that_is_read_only_cannot_be_written():
    data = random_data(0, False, "C")
    data.sums.flags.writeable = False
    with pytest.raises(TypingError, match="setitem"):
        add_up(data, 4)
