import pytest

import mpmodels
from mpmodels.core.limits import Limits
from mpmodels.core.memory import resident_bytes
from mpmodels.kinds.routing.currents import currents, potentials, reductions
from tests.kinds.routing.instances import awkward, best_routings


def test_published_potentials_and_currents_of_the_small_example():
    details = mpmodels.evaluate("routing-6", details=True).details
    at = {row["node"]: row["potential"] for row in details["potentials"]}
    assert [at[node] for node in "235"] == pytest.approx([0.575, 0.325, 0.400])
    conductance = (0.021 + 7 * 0.993) / 2
    # The paper prints 0.200 for the chain 1-4-5, which its own potentials put at 0.300.
    expected = [0.425, 0.300, 0.250, 0.175, -0.075, 0.325, 0.300, 0.400]
    assert [row["current"] / conductance for row in details["currents"]] == pytest.approx(expected)


def test_published_potentials_of_the_large_example():
    at = potentials(mpmodels.load("routing-26"), Limits())["1", "26"]
    assert [at[node] for node in ("2", "5", "11", "15")] == pytest.approx([0.889, 0.850, 0.524, 0.394], abs=1e-3)


def currents_of(problem):
    return currents(problem, potentials(problem, Limits()))


def test_several_pairs_add_the_sizes_of_their_currents():
    problem = mpmodels.load("routing-6")
    first, second = problem.commodities[0], problem.commodities[1].replace(source=4, sink=3)
    alone = [abs(currents_of(problem.replace(commodities=[commodity]))) for commodity in (first, second)]
    assert currents_of(problem.replace(commodities=[first, second])) == pytest.approx(sum(alone))


@pytest.mark.parametrize(
    ("name", "removed", "paths"), [("routing-6", ["e5"], [7, 4]), ("routing-26", ["e3", "e4", "e5"], [6, 4])]
)
def test_the_published_reductions(name, removed, paths):
    result = mpmodels.reduce_network(name)
    original, reduced = result.steps
    assert (reduced.removed, [original.paths, reduced.paths]) == (removed, paths)
    assert (result.status, result.kept_optimum, result.lower_bound) == ("complete", True, result.optimum)
    assert reduced.network_reliability <= original.network_reliability
    assert len(result.to_frame()) == 2


def test_further_steps_lose_the_optimum_and_end_at_one_path():
    result = mpmodels.reduce_network("routing-6", steps=100)
    assert result.kept_optimum is False
    assert result.lower_bound < result.optimum
    assert result.steps[-1].paths == 1


@pytest.mark.parametrize("seed", range(25))
def test_no_step_disconnects_a_commodity_or_gains(seed):
    problem = awkward(seed)
    best = best_routings(problem)[0] or 0
    for reduction in reductions(problem, Limits()):
        for commodity in problem.commodities:
            assert best_routings(reduction.problem.replace(commodities=[commodity]))[1]
        best, before = best_routings(reduction.problem)[0] or 0, best
        assert best <= before


def test_a_stopped_reduction_claims_nothing():
    result = mpmodels.reduce_network("routing-6", time_limit=0)
    assert (result.status, result.optimum, result.kept_optimum, result.seconds_saved) == ("stopped", None, None, None)


def test_other_kinds_are_refused():
    with pytest.raises(mpmodels.InputError, match="only a routing instance"):
        mpmodels.reduce_network("lines-6")


def test_a_circuit_that_passes_the_memory_limit_is_not_built():
    """The matrices of 4,000 nodes would take half a gigabyte."""
    edges = [{"from": node, "to": node + 1, "capacity": 1, "lead_time": 0} for node in range(4000)]
    commodity = {"source": 0, "sink": 1, "amount": 1, "time_limit": 1}
    problem = mpmodels.load({"kind": "routing", "network": {"edges": edges}, "commodities": [commodity]})
    result = mpmodels.reduce_network(problem, memory_limit=resident_bytes() / 2**20 + 200)
    assert (result.status, result.stop_reason, len(result.steps)) == ("stopped", "memory-limit", 1)
