import numpy as np

from mpmodels.diagrams.diagram import OPEN
from mpmodels.flow.sweep.layer import Arrivals, Layer, masses
from mpmodels.flow.sweep.states import Children


def copies_of_one_state(count):
    arrivals, parents = Arrivals(1, 1, count, 16), np.full((count, 1), 1 / count).view(np.uint64)
    arrivals.put(
        0, Children(np.ones((1, 1, count), np.uint64), np.full((1, count), OPEN, np.uint8)), parents, np.ones(1)
    )
    return arrivals


def test_copies_that_all_fall_into_one_shard_are_not_taken_for_a_lack_of_memory():
    """Dense networks give such rounds, and the more so with more workers."""
    arrivals = copies_of_one_state(2**15)
    layer = Layer(1, 2**15, 2**15, 16, len(arrivals.rows))
    assert layer.merge(arrivals, 1) is not None
    assert masses(np.concatenate(layer.shards)).tolist() == [1.0]
    assert Layer(1, 2**14, 2**14, 16, len(arrivals.rows)).merge(arrivals, 1) is None
