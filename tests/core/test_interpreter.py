"""An interpreted kernel must give the compiled one's result to the last bit, or none."""

import copy
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

import mpmodels
from mpmodels.core.compilation import Abandoned
from mpmodels.core.interpreter import interpret

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Data(NamedTuple):
    small: np.ndarray
    flags: np.ndarray
    words: np.ndarray
    reals: np.ndarray


def whole_numbers(data, out):
    """Each line differs between Numba and plain Python or NumPy."""
    for index, small in enumerate(data.small):
        word = data.words[index]
        first, second = data.flags[index]
        out[index, 0] = small * small + (data.small[index] << 20)
        out[index, 1] = first + second + ~first
        out[index, 2] = np.int64(word * GOLDEN >> np.uint64(7))
        out[index, 3] = (word & -8) >> 3
        out[index, 4] = np.int64(word) * 6364136223846793005 >> 28
        out[index, 5] += np.int64(~word - GOLDEN) >> 1
    for index, (first, second) in enumerate(data.flags):
        out[index, 1] += (first + second) * (max(data.small) + min(*(data.small[index], 5)))
    return 1 << 63


def real_numbers(data, out):
    for index in range(len(data.reals)):
        real = data.reals[index]
        out[index, 0] = math.log(real) + math.log1p(real)
        out[index, 1] = math.exp(real) - math.expm1(-real)
        out[index, 2] = data.small[index] / real
        out[index, 3] = real**2 + math.sqrt(real) ** 0.3
        out[index, 4] = max(math.sqrt(-real), real) + min(real, math.nan)
        row = out[index, 5:]
        row += np.exp(data.reals[index : index + 1])
    return data.reals[5:].sum()


@pytest.mark.parametrize(("function", "kind"), [(whole_numbers, np.int64), (real_numbers, float)])
def test_the_arithmetic_is_that_of_the_compiled_kernel(function, kind):
    """With narrow integers, truth values, words that wrap, and reals that leave a function's domain."""
    random = np.random.default_rng(1)
    data = Data(
        random.integers(-(2**31), 2**31, 300, np.int32),
        random.random((300, 2)) < 0.5,
        random.integers(0, 2**64, 300, np.uint64),
        np.array([0.0, 1e-300, 800.0, 1e300, math.inf, *random.random(295)]),
    )
    ours, theirs = np.ones((2, 300, 6), kind)
    assert interpret(function, (data, ours), lambda: True) == numba.njit(error_model="numpy")(function)(data, theirs)
    np.testing.assert_array_equal(ours, theirs)


def endless(table, vector):
    table[0].fill(7)
    row = table[1]
    row += 1
    while True:
        table[0, 1], vector[:2] = 5, 3
        vector[2] += 1


def sorting(table, vector):
    vector[0] = 9
    table.sort()


def narrow_real(table, vector):
    vector[0] = 9
    return np.float32(0.1) * 3


@pytest.mark.parametrize("function", [endless, sorting, narrow_real])
def test_a_call_that_is_too_long_or_unknown_leaves_its_arguments_as_they_were(function):
    """The compiled kernel then starts from the same arguments."""
    arguments = (np.arange(6)[::-1].reshape(2, 3).copy(), np.zeros(3))
    before, answers = copy.deepcopy(arguments), iter([True, True, False])
    with pytest.raises(Abandoned):
        interpret(function, arguments, answers.__next__)
    assert all(map(np.array_equal, arguments, before))


FIRST_RUN = """
import json, sys, mpmodels
from mpmodels.core import compilation, kernels
kernels._SECONDS_TO_INTERPRET = 1e9
compilation.BACKGROUND._start = lambda orders: None
compilation.BACKGROUND.outrun = lambda order: sys.exit(f"{order.name} could not be interpreted")
print(json.dumps([getattr(mpmodels, verb)(name).to_dict() for verb, name in json.loads(sys.argv[1])]))
assert len(compilation.BACKGROUND._backlog) > 10, "too few kernels were interpreted"
"""


def test_a_first_run_gives_the_results_of_a_compiled_one(tmp_path):
    """With an empty cache, and no end to interpreting, for the methods of several kinds."""
    runs = [("evaluate", name) for name in ("grid-3x3", "interval-1", "routing-6")]
    runs += [("minimal_vectors", "bridge"), ("solve", "lines-6"), ("solve", "lev-4a"), ("solve", "rrap-series")]
    runs += [("solve", name) for name in ("least-cost-network", "capacity-expansion", "three-objectives")]
    runs += [("evaluate", str(Path(__file__).parents[1] / "samples" / "instances" / "fault-tree-1.xml"))]
    timed = mpmodels.load("bridge").replace(time_limit=2.5, timed_paths="used").model_dump(mode="json")
    runs += [("evaluate", timed), ("minimal_vectors", timed)]
    environment = os.environ | {"MPMODELS_COMPILE": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    first = json.loads(subprocess.check_output([sys.executable, "-c", FIRST_RUN, json.dumps(runs)], env=environment))
    for (verb, name), interpreted in zip(runs, first, strict=True):
        apart = {"seconds": None, "versions": None}
        assert interpreted | apart == getattr(mpmodels, verb)(name).to_dict() | apart
