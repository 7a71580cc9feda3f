"""Sampling, against exact values, and the probability of a user's own list of vectors."""

import itertools

import pytest

import mpmodels
from mpmodels.core.answers import Sampling
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.flow.sampling import estimate
from mpmodels.kinds.flow import conditions
from tests.kinds.flow.instances import constrained_instance, random_instance
from tests.kinds.flow.test_conditions import PAIR, triangle
from tests.stopping import StopAfter

pytestmark = pytest.mark.filterwarnings("ignore:.*(nothing in this instance uses|is not used)")


def complete_graph(nodes, failure, time_limit=3):
    edges = [{"from": a, "to": b} for a, b in itertools.combinations(range(nodes), 2)]
    network = {"defaults": {"capacity": {0: failure, 1: 2 * failure, 3: round(1 - 3 * failure, 9)}}, "edges": edges}
    demands = [{"source": a, "sink": a + 1, "amount": 2, "time_limit": time_limit} for a in (0, 2)]
    return triangle(network, demands=demands, timed_paths="used")


@pytest.mark.parametrize("share", [0.3, 0.01, 1e-4])
@pytest.mark.parametrize("stopped", [False, True])
def test_intervals_cover_the_truth_at_least_as_often_as_they_claim(share, stopped):
    """Also where most runs see no failure, and where a run stops as soon as it has seen few."""
    known, truth, misses = Chance(0.5, 1e-9, 0.5 - 1e-9), 1e-9 + (0.5 - 1e-9) * share, 0
    for seed in range(150):

        def trial(generator, count, limits):
            failing = generator.binomial(count, share)
            if stopped and failing < count * share:
                limits.stop("time-limit")
            return failing, 0

        worst, point, best, _ = estimate(known, trial, Sampling(seed, 1000, 0.8), Limits(workers=1))
        assert known.failure <= best.failure <= point.failure <= worst.failure
        misses += not best.failure <= truth <= worst.failure
    assert misses <= 0.2 * 150


def test_undecided_samples_count_against_both_ends_and_a_stop_keeps_a_checkpoint():
    """Half of the samples are undecided and none fails, so any share up to a half is possible."""
    limits = StopAfter(7)
    found = estimate(Chance(0.0, 0.0, 1.0), lambda _, count, __: (0, count // 2), Sampling(), limits)
    assert 0 < found.samples < 2000 and limits.reason == "time-limit"
    assert found.best.failure == 0 and 0.5 < found.worst.failure < 0.6


@pytest.mark.parametrize("seed", range(18))
def test_an_estimate_encloses_the_exact_value_of_any_instance(seed, monkeypatch):
    """With intervals, terminals, a random demand, constraints, or only one listed path a demand."""
    problem = (constrained_instance if seed % 4 == 3 else random_instance)(seed)
    exact = mpmodels.evaluate(problem).values
    monkeypatch.setattr(conditions, "_BOXES_BEFORE_SAMPLING", 1)
    if seed % 3 == 0:
        monkeypatch.setattr(conditions, "_MOST_PATHS", 1)
        monkeypatch.setattr(conditions, "_SOME_PATHS", 1)
    result = mpmodels.evaluate(problem.replace(), method="monte-carlo", samples=500, confidence=0.9999, seed=seed)
    assert result.status == "estimated"
    for name, value in exact.items():
        for low, high in (result.intervals[name], result.bounds[name]):
            assert low * (1 - 1e-9) <= value <= high * (1 + 1e-9), name


def test_rare_failures_are_estimated_from_the_open_boxes_alike_on_any_number_of_workers(monkeypatch):
    """Plain sampling would need billions of samples to see one failure."""
    problem = complete_graph(5, 0.001)
    exact = mpmodels.evaluate(problem).values["unreliability"]
    monkeypatch.setattr(conditions, "_BOXES_BEFORE_SAMPLING", 300)
    one, three = (mpmodels.evaluate(problem, method="monte-carlo", samples=3000, workers=n) for n in (1, 3))
    assert (one.values, one.intervals) == (three.values, three.intervals)
    low, high = one.intervals["unreliability"]
    assert exact < 1e-9 and exact / 3 < low < exact < high < 3 * exact
    assert high < one.bounds["unreliability"][1]


def test_a_list_has_the_probability_of_its_union():
    """Incomparable vectors all count, one above another adds nothing, and a number between levels is rounded up."""
    problem = triangle(**PAIR, demand=2)
    vectors = [[2, 0, 0], [0, 1.5, 2], [2, 1, 1], [3, 0, 0]]
    for method in ("auto", "rsdp", "inclusion-exclusion"):
        values = mpmodels.evaluate(problem, vectors={"vectors": vectors}, method=method).values
        assert values["reliability"] == pytest.approx(0.7 + 0.3 * 0.7 * 0.7)
