"""Constraints in every route, against trying every design."""

import math

import numpy as np
import pytest

import heuristics
import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from tests.kinds.assignment_constraints import constrained, solves, with_wide_costs
from tests.kinds.component_allocation.instances import awkward, every_design
from tests.kinds.component_allocation.test_solving import assert_solves, each_tree, unaided  # noqa: F401
from validation import reference

pytestmark = pytest.mark.usefixtures("unaided")


def ruled(seed):
    """With equal and dominated components, and slots in series."""
    return constrained(awkward(seed, most_edges=4, spare=2), seed)


@pytest.mark.usefixtures("each_tree")
def test_the_search_finds_the_best_design_that_keeps_the_constraints():
    for seed in range(80):
        assert_solves(ruled(seed), "branch-and-bound")


@pytest.mark.parametrize("method", ["enumeration", "milp"])
def test_the_cross_checks_find_it_too(method):
    for seed in range(20):
        assert_solves(ruled(seed), method)


def test_the_programme_loses_no_design_where_costs_run_from_one_to_a_billion():
    """In the last two instances every failure rounds to 1, and only the chances of success tell designs apart."""
    for seed in (*range(8), 47, 135):
        assert_solves(with_wide_costs(awkward(seed, most_edges=4), seed), "milp")


@pytest.mark.parametrize(("method", "most"), [("branch-and-bound", 100), ("enumeration", 100), ("milp", 2)])
def test_all_ties_lists_every_optimal_design_that_keeps_the_constraints(method, most):
    checked = 0
    for problem in map(ruled, range(25)):
        kind, (choices, losses) = kinds.of(problem), every_design(problem)
        best = choices[np.isfinite(losses) & (losses <= losses.min(initial=math.inf) * (1 + 1e-12))]
        if 0 < len(best) <= most:
            found = mpmodels.solve(problem, method=method, all_ties=True).solutions
            assert sorted(kind.encode(s.design).tolist() for s in found) == [kind.data.row(c).tolist() for c in best]
            checked += 1
    assert checked


def test_every_evaluator_agrees_with_the_reference_and_every_feasible_design_solves_the_complete_model():
    verdicts = set()
    for problem in map(ruled, range(15)):
        kind = kinds.of(problem)
        model = kind.export(None, None, "milp")
        for row in kind.random_rows(np.random.default_rng(0), 10):
            try:
                is_feasible = bool(reference.evaluate(problem, kind.decode(row), Limits()))
            except reference.Infeasible:
                is_feasible = False
            verdicts.add(is_feasible)
            assert (mpmodels.evaluate(problem, kind.decode(row)).status == "exact") == is_feasible
            assert np.isfinite(kind.evaluate_rows(row[None])).all() == is_feasible
            if is_feasible:
                assert model.complete and solves(model, kind.decode(row))
    assert verdicts == {False, True}


@pytest.mark.parametrize("algorithm", ["ga", "aco", "tabu"])
def test_a_heuristic_is_led_to_designs_that_keep_the_constraints(algorithm):
    """A random design would hardly ever keep them."""
    problem = mpmodels.load("allocation-8-edges").replace(budget=10**6)
    wanted = {edge.id: line.id for edge, line in zip(problem.network.edges[:5], problem.lines, strict=False)}
    problem = problem.replace(constraints=[f"{edge}[{line}] == 1" for edge, line in wanted.items()])
    [solution] = heuristics.search(problem, algorithm, seed=0, evaluations=9000).solutions
    assert solution.design.items() >= wanted.items()
