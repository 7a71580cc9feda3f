import itertools

import numpy as np
import pytest

import mpmodels
from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow import blocks, listing
from mpmodels.flow.listing import acyclic, listed_blocks, partial_counts, searched_blocks
from mpmodels.flow.listing.family import Family
from mpmodels.flow.sweep.compilation import compile_diagram
from tests.flow.instances import graph_of, random_problem, rows_of, vectors_by_definition


def count_vectors(graph, limits):
    return sum(partial_counts(graph, limits))


def from_diagram(graph):
    return Family.minimal_in(compile_diagram(graph, Limits()), Limits())


@pytest.mark.parametrize("seed", range(60))
def test_the_search_and_the_diagram_list_each_minimal_vector_once(seed, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_ENTRIES", 10)  # Both must resume after every second row.
    problem = random_problem(seed)
    graph, expected = graph_of(problem), vectors_by_definition(problem)
    assert rows_of(from_diagram(graph).blocks(Limits())) == expected
    assert rows_of(listed_blocks(graph, Limits())) == expected
    assert count_vectors(graph, Limits()) == len(expected)
    if graph.demand < 10:
        assert rows_of(searched_blocks(graph, Limits())) == expected


@pytest.mark.parametrize("patience", [0, 300])
def test_pruning_dead_ends_loses_no_vector_of_a_larger_network(patience, monkeypatch):
    monkeypatch.setattr(acyclic, "_PATIENCE", patience)
    graphs = [graph_of(random_problem(seed, edges=13)) for seed in range(60)]
    for graph in (graph for graph in graphs if graph.demand < 5):
        assert rows_of(searched_blocks(graph, Limits())) == rows_of(from_diagram(graph).blocks(Limits()))


def test_the_4_by_4_grid_has_as_many_vectors_as_relibmss_finds():
    graph = graph_of(mpmodels.load("grid-4x4"))
    vectors = np.concatenate(list(listed_blocks(graph, Limits())))
    assert len(vectors) == len(np.unique(vectors, axis=0)) == from_diagram(graph).count(Limits()) == 30_380


@pytest.mark.parametrize("most_nodes", [1, 10**6])
def test_a_count_that_changes_method_midway_is_right(most_nodes, monkeypatch):
    monkeypatch.setattr(listing, "_BLOCKS_BEFORE_DIAGRAM", 0)
    monkeypatch.setattr(listing, "_MOST_DIAGRAM_NODES", most_nodes)
    monkeypatch.setattr(blocks, "_BLOCK_ENTRIES", 100)
    assert count_vectors(graph_of(mpmodels.load("grid-3x3")), Limits()) == 150
    assert len(rows_of(listed_blocks(graph_of(mpmodels.load("mixed-1")), Limits()))) == 96


def test_a_count_can_exceed_64_bits():
    edges = [{"from": node, "to": node + 1, "capacity": {1: 0.5, 3: 0.5}} for node in range(70) for _ in range(2)]
    problem = mpmodels.load({"kind": "flow", "network": {"edges": edges}, "source": 0, "sink": 70, "demand": 4})
    assert count_vectors(graph_of(problem), Limits()) == 2**70


def test_an_endless_listing_streams_and_stops():
    limits = Limits()
    stream = listed_blocks(graph_of(mpmodels.load("grid-6x6")), limits)
    assert sum(map(len, itertools.islice(stream, 2))) > 0
    limits.stop("interrupted")
    with pytest.raises(Stopped):
        next(stream)


def test_a_listing_that_would_not_end_is_refused_with_its_count(monkeypatch):
    monkeypatch.setattr(listing, "_LONG_LISTING", 10)
    problem = mpmodels.generate("flow", seed=1, rows=8, levels=2, demand=1)
    # The self-avoiding paths between opposite corners of a grid of 8 by 8 nodes.
    with pytest.raises(mpmodels.InputError, match="listing 789,360,053,252 vectors is hopeless"):
        mpmodels.minimal_vectors(problem)
