"""Every method, the evaluators and the complete model against all designs, under random constraints."""

import itertools
import math

import numpy as np
import pytest

import heuristics
import mpmodels
from mpmodels import kinds
from tests.kinds.routing.constraints import is_solution
from tests.kinds.sequencing.instances import constrained, exact_loss
from validation.reference import Infeasible


def every_design(problem):
    """Each design with its exact loss by the reference evaluator, or None if it is infeasible."""
    nodes, elements = [node.id for node in problem.nodes], [element.id for element in problem.elements]
    for places in itertools.permutations(nodes, len(elements)):
        design = dict.fromkeys(nodes) | dict(zip(places, elements, strict=True))
        try:
            yield design, exact_loss(problem, design)
        except Infeasible:
            yield design, None


@pytest.mark.parametrize("seed", range(30))
def test_every_method_finds_the_best_feasible_sequence(seed):
    """Identical elements, which a constraint may tell apart, and empty nodes occur. Ties are listed once a type."""
    problem = constrained(seed, 4, may_conflict=True)
    kind, (designs, losses) = kinds.of(problem), zip(*every_design(problem), strict=True)
    rows = np.array([kind.encode(design) for design in designs])
    assert np.isnan(kind.evaluate_rows(rows)[:, 0]).tolist() == [loss is None for loss in losses]
    best = min((loss for loss in losses if loss is not None), default=None)
    for method in ["enumeration", "branch-and-bound"] + ["milp"] * (problem.cost_limit is None):
        for ties in (False, True):
            result = mpmodels.solve(problem, method=method, all_ties=ties, workers=1)
            assert result.status == ("infeasible" if best is None else "optimal")
            for solution in result.solutions:
                assert float(exact_loss(problem, solution.design)) == pytest.approx(float(best), rel=1e-9, abs=0)
        found = {tuple(kind.pipeline.type_of[kind.encode(solution.design)]) for solution in result.solutions}
        tied = [loss is not None and loss == best for loss in losses]
        assert set(map(tuple, kind.pipeline.type_of[rows[tied]])) <= found


@pytest.mark.parametrize("seed", range(8))
def test_every_feasible_design_is_a_solution_of_the_complete_model(seed):
    """Identical elements may stand in any order."""
    problem = constrained(seed, 4)
    for design, loss in every_design(problem):
        if loss is not None:
            model = kinds.of(problem).export(None, None, solver := ["milp", "cpsat"][seed // 2 % 2])
            values = {("choice", node, element): 1 for node, element in design.items() if element}
            assert model.complete and is_solution(model, values, solver)


def test_constraints_that_no_descent_meets_are_still_solved():
    """One sequence alone has this weighted sum of places."""
    total = " + ".join(f"{node * 7**element} * {node}[{element}]" for node in range(1, 7) for element in range(1, 7))
    order = [4, 6, 1, 5, 3, 2]
    side = sum(node * 7**element for node, element in enumerate(order, 1))
    problem = mpmodels.generate("sequencing", nodes=6).replace(constraints=[f"{total} == {side}"])
    (solution,) = mpmodels.solve(problem, method="branch-and-bound").solutions
    assert list(map(int, solution.design.values())) == order


def test_a_breach_is_quoted_and_the_paper_s_algorithm_avoids_it():
    """The instance's own order breaks the constraint."""
    problem = mpmodels.generate("sequencing", nodes=6).replace(constraints=["1[1] + 2[2] == 0", "3[6] == 1"])
    assert mpmodels.evaluate(problem, [1, 2, 3, 4, 5, 6]).reason == "it breaks the constraint 1[1] + 2[2] == 0"
    (found,) = heuristics.search(problem, evaluations=500).solutions
    assert found.design["3"] == "6" and math.isfinite(exact_loss(problem, found.design))
