import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.blocks import as_block
from mpmodels.flow.boxes import FlowSearch, decomposition, system_chances
from mpmodels.flow.boxes import table as path_table
from mpmodels.flow.feasibility import working_loads
from mpmodels.flow.paths import simple_paths
from mpmodels.flow.system import Arc, FlowSystem, SplitDemand, Topology
from tests.flow.instances import random_system, system_works
from tests.stopping import StopAfter


def random_tables(system, seed):
    """Two tables, with probabilities from 1e-30 to almost 1. The second has levels without any."""
    rng = random.Random(seed)
    tables = np.zeros((2, len(system.levels), max(map(len, system.levels))))
    for number, element in itertools.product(range(2), range(len(system.levels))):
        weights = [rng.random() * rng.choice([1, 1, 1e-8, 1e-30, 1 - number]) for _ in system.levels[element]]
        weights[rng.randrange(len(weights))] = 1
        tables[number, element, : len(weights)] = np.array(weights) / sum(weights)
    return tables


def mesh(size, limit, timed_paths="used"):
    """Two demands of 2 that cross a complete graph, which has many paths for its few edges."""
    pairs = list(itertools.combinations(range(size), 2))
    arcs = tuple(Arc(e, *ends) for e, pair in enumerate(pairs) for ends in (pair, pair[::-1]))
    paths = [tuple(simple_paths(Topology(arcs, (None,) * size), *ends, Limits())) for ends in ((0, 1), (2, 3))]
    return FlowSystem(((0, 1, 3),) * len(pairs), tuple(SplitDemand(2, own, limit, timed_paths) for own in paths))


@pytest.mark.parametrize("seed", range(150))
def test_boxes_agree_with_trying_every_flow_in_every_state(seed):
    system = random_system(seed)
    states = list(itertools.product(*(range(len(own)) for own in system.levels)))
    works = [system_works(system, system.capacities(state)) for state in states]
    assert FlowSearch(system, Limits()).works(as_block(states, 4), Limits()).tolist() == works
    tables = random_tables(system, seed)
    for table, chance in zip(tables, system_chances(system, tables, Limits()), strict=True):
        masses = np.array([math.prod(table[range(4), state]) for state in states])
        expected = masses[works].sum(), masses[np.logical_not(works)].sum()
        assert chance.exact
        assert (chance.success, chance.failure) == pytest.approx(expected, rel=2e-10, abs=0)


@pytest.mark.parametrize(("limit", "timed_paths"), [(None, "all"), (Fraction(7, 3), "used"), (Fraction(4), "all")])
def test_the_search_decides_states_with_more_paths_than_it_first_tries(limit, timed_paths):
    """These reach the cuts, the demands taken alone and the search of all paths."""
    system = mesh(6, limit, timed_paths)
    states = np.random.default_rng(1).choice(3, (120, 15), p=[0.5, 0.35, 0.15])
    states[:40] = np.maximum(states[:40], 1)
    states[:40, :5] *= np.random.default_rng(2).random((40, 5)) < 0.4
    expected = [working_loads(system, tuple(state), Limits()) is not None for state in states.tolist()]
    assert 10 < sum(expected) < 110
    assert FlowSearch(system, Limits()).works(as_block(states, 15), Limits()).tolist() == expected


@pytest.mark.parametrize(("miss", "success"), [(0, 0.25), (Fraction(1, 10**60), 0)])
def test_a_tie_in_time_is_decided_where_the_levels_have_no_small_common_multiple(miss, success):
    first, second = 10**12 + 39, 10**12 + 61
    demand = SplitDemand(1, ((0, 1),), Fraction(1, first) + Fraction(1, second) - miss)
    [chance] = system_chances(FlowSystem(((0, first), (0, second)), (demand,)), np.full((1, 2, 2), 0.5), Limits())
    assert (chance.success, chance.undecided) == (success, 0)


def test_every_kind_of_stop_leaves_useful_bounds_that_hold(monkeypatch):
    system, tables = mesh(5, Fraction(2)), np.tile([0.05, 0.1, 0.85], (1, 10, 1))
    [exact] = system_chances(system, tables, Limits(workers=1))
    assert system_chances(system, tables, Limits(workers=3)) == [exact]
    monkeypatch.setattr(decomposition, "_FIRST_BOXES", 20)
    stopped = [system_chances(system, tables, limits) for limits in (Limits(0), StopAfter(3))]
    stopped.append(system_chances(system, tables, Limits(), most_boxes=50))
    monkeypatch.setattr(decomposition, "_MOST_BYTES", 1000)
    stopped.append(system_chances(system, tables, short_of_memory := Limits()))
    assert short_of_memory.reason == "memory-limit"
    for [chance] in stopped:
        assert 0 < chance.undecided < 0.05
        assert chance.success <= exact.success and chance.failure <= exact.failure
        assert chance.success + chance.failure + chance.undecided == pytest.approx(1, abs=1e-14)


def test_a_stopped_search_looks_at_no_further_box():
    """Even a box that fails at a glance is left: with 100,000 paths, those glances once took seconds in all."""
    search, stopped = FlowSearch(mesh(4, None), Limits()), Limits()
    stopped.stop("time-limit")
    split = search.split(np.zeros((5, 2, 6), np.int16), np.zeros((6, 3)), 1000, stopped)
    assert len(split.unfinished) == 5


def test_a_table_that_does_not_fit_is_not_built():
    """Its size is reserved beforehand, since polling would notice it too late."""
    with pytest.raises(Stopped):
        FlowSearch(mesh(4, None), Limits(memory_limit=1))


def test_rerouting_finds_flows_that_a_short_search_misses_and_only_true_ones(monkeypatch):
    """The depth-first search without a limit on its steps confirms each state that is said to work."""
    pairs = [(node, node + 4) for node in range(12)] + [(node, node + 1) for node in range(16) if node % 4 < 3]
    grid = Topology(tuple(Arc(e, *ends) for e, pair in enumerate(pairs) for ends in (pair, pair[::-1])), (None,) * 16)
    paths = [tuple(simple_paths(grid, *ends, Limits())) for ends in ((0, 15), (3, 12), (1, 14), (4, 11))]
    system = FlowSystem(((0, 2, 4),) * 24, tuple(SplitDemand(2, own, Fraction(7, 2), "used") for own in paths))
    states = np.random.default_rng(1).choice(3, (60, 24), p=[0.03, 0.17, 0.8]).astype(np.int16)
    boxes, guide, rerouting = np.stack([states, states], axis=1), np.zeros((24, 3)), FlowSearch(system, Limits())
    monkeypatch.setattr(path_table, "_MANY_PATHS", 10**9)
    plain = FlowSearch(system, Limits())
    found, without = (search.split(boxes, guide, 4096, Limits()).working[:, 0] for search in (rerouting, plain))
    assert len(found) > len(without)
    assert plain.works(found, Limits()).all()
