import itertools
from dataclasses import replace

import numpy as np
import pytest

from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.sweep.evaluation import importance, reliability


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("connectivity", [False, True])
def test_reliability_agrees_with_brute_force(networks, connectivity):
    uncertain = 0
    for seed in range(200):
        graph, probabilities = networks.awkward(seed, connectivity=connectivity)
        chance = reliability(graph, probabilities, Limits())
        assert (chance.success, chance.failure) == close(networks.brute_force(graph, probabilities)), seed
        assert chance.undecided == 0
        uncertain += chance.success * chance.failure > 0
    assert uncertain > 80


@pytest.mark.parametrize(
    ("size", "options", "expected"),
    [
        (4, {}, 0.892238708980165),  # As relibmss 0.21.1 finds.
        (10, {"demand": 1, "chances": (0.1, 0.9)}, 0.97566162314156),  # As Graphillion 2.1 finds.
    ],
)
def test_grids_agree_with_other_tools(networks, size, options, expected):
    assert reliability(*networks.grid(size, size, **options), Limits()).success == close(expected)


def test_partitions_agree_with_tables_of_several_words(networks):
    graph, probabilities = networks.uniform(list(itertools.combinations(range(11), 2)), 1, (0.7, 0.3))
    # Flow never returns to the source, so directing an edge out of it changes only the kind of state.
    mixed = replace(graph, edges=((0, 1, True), *graph.edges[1:]))
    by_partitions, by_tables = (reliability(each, probabilities, Limits()) for each in (graph, mixed))
    assert by_tables.failure == close(by_partitions.failure)


def test_a_demand_of_nothing_is_always_met(networks):
    graph, probabilities = networks.grid(2, 2, demand=0)
    assert reliability(graph, probabilities, Limits()).success == 1


def test_importance_agrees_with_fixing_each_element(networks):
    for seed in range(40):
        graph, probabilities = networks.awkward(seed, most_states=500, most_nodes=5)
        found = importance(graph, probabilities, Limits())
        works = networks.all_flows(graph) >= graph.demand
        for element, levels in enumerate(graph.levels):
            given = []
            for level in range(len(levels)):
                fixed = probabilities.copy()
                fixed[element] = np.arange(fixed.shape[1]) == level
                masses = networks.state_masses(graph, fixed)
                given.append(masses[~works].sum())
                assert found.success[element, level] == close(masses[works].sum())
                assert found.failure[element, level] == close(given[-1])
            birnbaum = found.failure[element, 0] - found.failure[element, -1]
            assert birnbaum == pytest.approx(given[0] - given[-1], abs=1e-12 * given[0])


def test_importance_says_which_limit_stopped_it(networks):
    limits = Limits(memory_limit=1)
    with pytest.raises(Stopped):
        importance(*networks.grid(5, 5), limits)
    assert limits.reason == "memory-limit"
