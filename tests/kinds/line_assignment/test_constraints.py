"""Constraints in every route, against the reference evaluator and enumeration."""

import itertools

import numpy as np
import pytest

import heuristics
import mpmodels
from mpmodels import kinds
from mpmodels.core.fronts import front_indices
from mpmodels.kinds.line_assignment.methods import branch_and_bound
from tests.kinds.assignment_constraints import constrained, solves, with_wide_costs
from tests.kinds.line_assignment.instances import awkward, bridge, crowded, every_design, extreme, losses
from tests.kinds.line_assignment.test_mesh import no_diagram
from tests.kinds.line_assignment.test_search import (
    assert_front_to_the_tolerance,
    assert_same_front,
    enumerated_front,
    without_local_search,  # noqa: F401
)


@pytest.mark.parametrize("seed", range(100, 112))
def test_every_evaluator_and_the_complete_model_agree_with_the_reference_on_feasibility(seed):
    """Enumeration then finds the reference's front, and so can stand for it below."""
    problem = constrained(awkward(seed), seed)
    kind, judged = kinds.of(problem), dict(every_design(problem))
    model = kind.export(None, None, "milp")
    assert model.complete
    for lines, values in itertools.islice(judged.items(), 0, None, 3):
        assert (mpmodels.evaluate(problem, lines).status == "exact") == bool(values)
        assert np.isfinite(mpmodels.evaluate_many(problem, [lines])).all() == bool(values)
        assert solves(model, kind.read_design(lines)) == bool(values)
    feasible = [(lines, losses(values)) for lines, values in judged.items() if values]
    front = front_indices([point for _, point in feasible], ties=True)
    assert_same_front(problem, "enumeration", dict(feasible[index] for index in front))


@pytest.mark.parametrize("seed", range(90))
def test_pruning_loses_no_point_and_no_tie_under_constraints(seed, monkeypatch):
    """The instances have equal and dominated lines, and edges in series and side by side."""
    monkeypatch.setattr(branch_and_bound, "STEPS_IN_A_TASK", 10**7 if seed % 5 else 2000)
    monkeypatch.setattr(branch_and_bound, "FEW_DESIGNS", 10**7 if seed % 7 else 0)
    if seed % 3 == 2:
        assert_front_to_the_tolerance(constrained(extreme(seed), seed), "branch-and-bound")
    else:
        problem = constrained(crowded(seed) if seed % 3 else awkward(seed, single_paths=seed % 2), seed)
        assert_same_front(problem, "branch-and-bound", enumerated_front(problem))


@pytest.mark.usefixtures("without_local_search")
@pytest.mark.parametrize("seed", range(12))
def test_the_solvers_find_the_front_under_constraints(seed):
    problem = constrained(awkward(seed), seed)
    assert_same_front(problem, ("milp", "cpsat")[seed % 2], enumerated_front(problem))


@pytest.mark.usefixtures("without_local_search")
@pytest.mark.parametrize("seed", range(8))
def test_the_solvers_lose_no_design_where_costs_run_from_one_to_a_billion(seed):
    assert_front_to_the_tolerance(with_wide_costs(awkward(seed), seed), ("milp", "cpsat")[seed % 2])


def test_a_design_that_breaks_a_constraint_is_told_so_and_has_no_vectors():
    problem = mpmodels.load("lines-6").replace(constraints=["a1[2] + a2[3] <= 1"])
    assert mpmodels.evaluate(problem, [2, 3, 1, 6, 5]).reason == "it breaks the constraint a1[2] + a2[3] <= 1"
    with pytest.raises(mpmodels.InputError, match="breaks the constraint"):
        mpmodels.minimal_vectors(problem, design=[2, 3, 1, 6, 5])


def test_the_search_of_a_mesh_finds_designs_that_few_random_ones_would_lead_to(monkeypatch):
    """One design in 840 keeps the constraint."""
    problem = bridge(0).replace(constraints=["e1[7] + e2[5] + e3[1] + e4[2] == 4"])
    no_diagram(monkeypatch)
    solutions = mpmodels.solve(problem).solutions
    assert {tuple(solution.design.values())[:4] for solution in solutions} == {("7", "5", "1", "2")}


def test_what_is_added_to_the_flows_of_a_design_is_honoured_or_refused():
    """Of two edges side by side, the first and then both may not be used."""
    network = {"edges": [{"id": name, "from": "s", "to": "t", "length": 1} for name in "ab"]}
    lines, demands = [{"cost": 1, "capacity": {0: 0.5, 1.5: 0.5}}] * 2, [{"source": "s", "sink": "t", "amount": 1}]
    problem = mpmodels.load({"kind": "line-assignment", "network": network, "lines": lines, "demands": demands})
    model = mpmodels.build_model(problem, "cpsat", design=[1, 2])
    model.native.add(model.used["a"] == 0)
    assert mpmodels.evaluate(model).values["reliability_1"] == 0.5
    assert list(map(tuple, mpmodels.minimal_vectors(model).vectors)) == [(0, 1.5)]
    with pytest.raises(mpmodels.InputError):
        mpmodels.evaluate(model, method="boxes")
    model.native.add(model.used["b"] == 0)
    assert mpmodels.evaluate(model).status == "infeasible"


def test_a_heuristic_is_led_to_designs_that_keep_the_constraints():
    """Fewer than one design in 100,000 keeps this one."""
    problem = mpmodels.load("lines-20")
    wanted = dict(list(mpmodels.solve(problem).solutions[0].design.items())[:4])
    problem = problem.replace(constraints=[" + ".join(f"{edge}[{line}]" for edge, line in wanted.items()) + " == 4"])
    solutions = heuristics.search(problem, "nsga2", seed=0, evaluations=3000).solutions
    assert solutions
    assert all(solution.design.items() >= wanted.items() for solution in solutions)
