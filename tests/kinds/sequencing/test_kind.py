import itertools
from fractions import Fraction

import pytest

import mpmodels
from mpmodels.core.limits import Limits
from mpmodels.core.memory import resident_bytes
from mpmodels.kinds.sequencing.kind import SequencingKind
from tests.kinds.sequencing.instances import all_sequences, awkward, chains_of, exact_loss
from tests.stopping import StopAfter


def exact_losses(problem):
    """By design, as a tuple, with identical elements in the instance's order."""
    kind = SequencingKind(problem)
    designs = map(kind.decode, kind.pipeline.rows(all_sequences(chains_of(problem)[0])[0]))
    return {tuple(design.values()): exact_loss(problem, design) for design in designs}


@pytest.mark.parametrize("seed", range(50))
def test_every_method_proves_the_exact_optimum(seed):
    problem = awkward(seed, most=5)
    losses = exact_losses(problem)
    least = min(losses.values())
    for method in ["branch-and-bound", "enumeration"] + ["milp"] * (seed < 12 and problem.cost_limit is None):
        result = mpmodels.solve(problem, method=method)
        (solution,) = result.solutions
        assert result.status == "optimal"
        assert losses[tuple(solution.design.values())] <= least * (1 + Fraction(1, 10**9))


@pytest.mark.parametrize("seed", range(16))
def test_all_ties_lists_each_optimal_design_once(seed):
    problem = awkward(seed, most=4)
    losses = exact_losses(problem)
    least = min(losses.values())
    for method in ["branch-and-bound", "enumeration"] + ["milp"] * (problem.cost_limit is None):
        listed = [tuple(s.design.values()) for s in mpmodels.solve(problem, method=method, all_ties=True).solutions]
        assert len(set(listed)) == len(listed)
        assert {design for design, loss in losses.items() if loss == least} <= set(listed)
        assert all(losses[design] <= least * (1 + Fraction(3, 10**10)) for design in listed)


def test_identical_elements_count_as_one():
    elements = [{"reach": {0: 0.5, 1: 0.5}}] * 2 + [{"reach": 0}]
    problem = {"kind": "sequencing", "nodes": [{"transport": 0}] * 4, "elements": elements}
    assert len(mpmodels.solve(problem, all_ties=True).solutions) == 6  # Two pumps, and two nodes without one.


@pytest.mark.parametrize(
    ("limit", "published"), [(None, 56.457), (100, 0.810), (200, 0.936), (0, 0.586)], ids=["mean", "100", "200", "0"]
)
def test_table_iv_is_optimal(limit, published):
    problem = mpmodels.load("pipeline-10").replace(cost_limit=limit)
    fast, plain = (
        mpmodels.solve(problem, method=method).solutions[0].values for method in ("branch-and-bound", "enumeration")
    )
    objective = next(iter(fast))
    assert fast[objective] == pytest.approx(plain[objective], rel=1e-9)
    assert fast[objective] == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize(
    ("method", "limit"),
    [
        ("branch-and-bound", None),
        ("branch-and-bound", 150),
        ("branch-and-bound", 0),
        ("enumeration", 150),
        ("milp", None),
    ],
)
def test_a_run_stopped_at_any_point_has_bounds_that_hold(method, limit):
    problem = mpmodels.generate("sequencing", seed=3, nodes=7, elements=5).replace(cost_limit=limit)
    kind = SequencingKind(problem)
    (least,) = kind.assess(kind.solve("enumeration", Limits()).designs[0]).losses(kind.objectives)
    bounds = set()
    for power in itertools.count():
        outcome = kind.solve(method, StopAfter(int((3 if method == "milp" else 1.2) ** power), "interrupted"))
        if outcome.proven:
            break
        if outcome.designs:
            bounds.add(outcome.bounds[0])
        assert 0 <= outcome.bounds[0] <= least
    assert max(bounds) > 0 if method == "branch-and-bound" else bounds


def test_without_memory_a_run_stops_with_a_design():
    result = mpmodels.solve("pipeline-10", method="branch-and-bound", memory_limit="1MB")
    assert (result.status, result.stop_reason) == ("feasible", "memory-limit")
    low, high = result.bounds["expected_cost"]
    assert low <= 56.456968 <= high


@pytest.mark.parametrize("method", ["enumeration", "milp"])
def test_hopeless_methods_refuse_unless_timed(method):
    problem = mpmodels.generate("sequencing", nodes=30)
    with pytest.raises(mpmodels.InputError, match="hopeless: use branch-and-bound"):
        mpmodels.solve(problem, method=method)
    assert mpmodels.solve(problem, method=method, time_limit=0.05).status == "feasible"


def test_the_chance_of_a_limit_has_no_programme(tmp_path):
    problem = mpmodels.load("pipeline-10").replace(cost_limit=100)
    with pytest.raises(mpmodels.InputError, match="use branch-and-bound or enumeration"):
        mpmodels.solve(problem, method="milp")
    assert "with no objective" in mpmodels.export(problem, tmp_path / "model.lp")


@pytest.mark.parametrize(("seed", "ending"), [(2, ".lp"), (6, ".mps"), (10, ".lp"), (14, ".mps")])
def test_the_exported_model_has_the_same_optimum(seed, ending, tmp_path, optimum_of_file):
    problem = awkward(seed)
    mpmodels.export(problem, path := tmp_path / f"model{ending}")
    optimum = mpmodels.solve(problem).solutions[0].values["expected_cost"]
    assert optimum_of_file(path) == pytest.approx(optimum, rel=1e-4, abs=1e-6)  # HiGHS's own tolerances.


def test_auto_enumerates_only_the_smallest_pipelines():
    methods = [mpmodels.solve(mpmodels.generate("sequencing", nodes=nodes)).method for nodes in (6, 11)]
    assert methods == ["enumeration", "branch-and-bound"]


@pytest.mark.parametrize("method", ["auto", "milp", "enumeration"])
def test_tables_that_pass_the_memory_limit_are_not_built(method):
    """They would take gigabytes. The run still returns a design, whose expected cost needs no table."""
    elements = [{"reach": {0: 0.5, 1 + 4 * number: 0.5}} for number in range(200)]
    problem = mpmodels.load({"kind": "sequencing", "nodes": [{"transport": 1}] * 1000, "elements": elements})
    result = mpmodels.solve(problem, method=method, time_limit=100, memory_limit=resident_bytes() / 2**20 + 300)
    assert (result.status, result.stop_reason) == ("feasible", "memory-limit")
