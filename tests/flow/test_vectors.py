import itertools
import operator
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

import pytest

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.antichain import Antichain, minimal_only
from mpmodels.flow.enumeration import by_levels, by_path_flows
from mpmodels.flow.feasibility import feasibility_test, flows_prove, is_feasible
from mpmodels.flow.paths import simple_paths
from mpmodels.flow.system import Arc, ArcDemand, FlowSystem, SplitDemand, Topology
from mpmodels.flow.translate import system_of
from mpmodels.flow.vectors import VECTOR_METHODS, iterate_vectors, system_blocks
from tests.flow.instances import (
    cuts_by_definition,
    graph_of,
    minimal_by_definition,
    random_problem,
    random_system,
    rows_of,
    system_works,
    vectors_by_definition,
)


def minimal_vectors(system, method, limits):
    return sorted(iterate_vectors(system, method, limits))


@pytest.mark.parametrize("seed", range(30))
def test_every_method_lists_the_minimal_vectors_of_a_network(seed):
    problem = random_problem(seed, edges=5)
    system, expected = system_of(graph_of(problem)), vectors_by_definition(problem)
    for method in VECTOR_METHODS:
        assert minimal_vectors(system, method, Limits()) == expected, method
    assert sorted(by_levels(feasibility_test(system, Limits()), system.top)) == expected
    if system.demands[0].amount < 10:
        assert sorted(by_path_flows(system, Limits())) == expected


@pytest.mark.parametrize("seed", range(40))
def test_every_method_lists_the_minimal_vectors_of_several_demands(seed):
    system = random_system(seed)
    expected = minimal_by_definition(system.levels, partial(system_works, system))
    for method in VECTOR_METHODS:
        assert minimal_vectors(system, method, Limits()) == expected, method
    assert (
        minimal_by_definition([range(len(own)) for own in system.levels], lambda v: is_feasible(system, v, Limits()))
        == expected
    )


@pytest.mark.parametrize("seed", range(40))
def test_boxes_list_the_vectors_and_every_method_the_cuts_of_several_demands(seed):
    system = random_system(seed)
    works = cache(partial(system_works, system))
    assert rows_of(system_blocks(system, "auto", Limits())) == minimal_by_definition(system.levels, works)
    for method in VECTOR_METHODS if seed < 10 else ("auto", "enumeration"):
        assert rows_of(system_blocks(system, method, Limits(), cuts=True)) == cuts_by_definition(system.levels, works)


@pytest.mark.parametrize("method", VECTOR_METHODS)
def test_opposite_demands_in_arc_form_share_an_undirected_edge(method):
    topology = Topology((Arc(0, 0, 1), Arc(0, 1, 0), Arc(1, 0, 1)), (None, None))
    system = FlowSystem(((0, 1, 2, 3), (0, 2)), (ArcDemand(2, topology, 0, 1), ArcDemand(1, topology, 1, 0)))
    assert minimal_vectors(system, method, Limits()) == [(1, 1), (3, 0)]


@pytest.mark.parametrize("method", VECTOR_METHODS)
@pytest.mark.parametrize(("miss", "expected"), [(0, [(0, 0)]), (Fraction(1, 10**12), [(0, 1), (1, 0)])])
def test_a_time_limit_is_compared_exactly(method, miss, expected):
    system = FlowSystem(((3, 4), (7, 8)), (SplitDemand(1, ((0, 1),), Fraction(10, 21) - miss),))
    assert minimal_vectors(system, method, Limits()) == expected


@pytest.mark.parametrize("method", VECTOR_METHODS[1:])
def test_large_levels_one_unit_apart_are_told_apart(method):
    large, topology = 10**9, Topology((Arc(0, 0, 1), Arc(1, 0, 1)), (None, None))
    system = FlowSystem(((0, large - 1, large), (0, large, large + 1)), (ArcDemand(2 * large, topology, 0, 1),))
    assert minimal_vectors(system, method, Limits()) == [(1, 2), (2, 1)]
    assert rows_of(system_blocks(system, method, Limits(), cuts=True)) == [(0, 2), (1, 1), (2, 0)]


def test_milp_refuses_whole_path_flows_too_large_for_its_tolerances():
    system = FlowSystem(((0, 10**6),), (SplitDemand(10**6, ((0,),)),))
    with pytest.raises(InputError, match="use cpsat"):
        minimal_vectors(system, "milp", Limits())


def test_flows_that_break_a_constraint_prove_nothing():
    demand = SplitDemand(2, ((0,), (1,)), Fraction(1, 2), "used")
    system = FlowSystem(((0, 1, 2), (0, 1, 2)), (demand,))
    assert flows_prove(system, (2, 2), [[1, 1]])
    assert not any(flows_prove(system, (2, 2), [flows]) for flows in ([2, 0], [1, 0], [3, -1]))
    assert not flows_prove(replace(system, demands=(replace(demand, time_limit=None),)), (1, 1), [[2, 0]])


@pytest.mark.parametrize("method", VECTOR_METHODS)
def test_a_stopped_run_is_not_complete(method):
    limits = Limits(time_limit=0)
    with pytest.raises(Stopped):
        next(iterate_vectors(random_system(1), method, limits))
    assert limits.reason == "time-limit"


def test_a_hopeless_enumeration_is_refused():
    system = FlowSystem(((0, 1000),) * 30, (SplitDemand(1000, tuple((e,) for e in range(30))),))
    with pytest.raises(InputError, match="cpsat"):
        minimal_vectors(system, "enumeration", Limits())
    assert len(minimal_vectors(system, "auto", Limits())) == 30


def test_simple_paths_pass_failing_nodes_and_parallel_edges_but_no_loop():
    arcs = (Arc(0, 0, 1), Arc(0, 1, 0), Arc(1, 1, 2), Arc(2, 1, 2), Arc(3, 1, 1), Arc(4, 2, 0))
    assert list(simple_paths(Topology(arcs, (None, 5, 6)), 0, 2, Limits())) == [(0, 5, 1, 6), (0, 5, 2, 6)]


def test_minimal_only_keeps_incomparable_vectors():
    assert minimal_only([(2, 1), (0, 3), (1, 1), (1, 1), (3, 0), (1, 3)]) == [(0, 3), (1, 1), (3, 0)]


@pytest.mark.parametrize("seed", range(30))
def test_the_greatest_vectors_above_none_of_a_list_are_its_cuts(seed):
    """The search drops a vector whose lowered elements are not all needed, and must lose no cut by that."""
    rng, top, known = random.Random(seed), (3, 1, 2, 4, 0), Antichain()
    for vector in minimal_only(tuple(rng.randint(0, own) for own in top) for _ in range(seed)):
        known.add(vector)
    levels = [range(own + 1) for own in top]
    expected = cuts_by_definition(levels, lambda v: any(all(map(operator.le, own, v)) for own in known.members))
    assert sorted(known.uncovered(top, Limits())) == expected


def test_milp_does_not_visit_the_millions_of_cuts_of_long_parallel_paths():
    """It turns to forbidding the vectors that it has found."""
    paths = tuple(tuple(range(first, first + 6)) for first in range(0, 60, 6))
    system = FlowSystem(((0, 1),) * 60, (SplitDemand(1, paths),))
    assert len(minimal_vectors(system, "milp", Limits())) == 10


def test_cpsat_lists_flows_with_too_many_cycles_to_forbid_one_by_one():
    """Two of nine fully joined nodes have no capacity. The other seven have 326 paths between any two of them."""
    ends = [*itertools.combinations(range(9), 2)]
    arcs = tuple(Arc(edge, *way) for edge, pair in enumerate(ends) for way in (pair, pair[::-1]))
    levels = tuple((0, 1) if max(pair) < 7 else (0,) for pair in ends)
    system = FlowSystem(levels, (ArcDemand(1, Topology(arcs, (None,) * 9), 0, 1),))
    assert len(minimal_vectors(system, "cpsat", Limits())) == 326
