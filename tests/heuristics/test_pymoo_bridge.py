import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.core.mixed import MixedVariableGA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.util import default_random_state
from pymoo.util.ref_dirs import get_reference_directions

import heuristics
import mpmodels
from mpmodels import kinds

PERMUTING = {"sampling": PermutationRandomSampling(), "crossover": OrderCrossover(), "mutation": InversionMutation()}


@pytest.mark.parametrize(
    ("name", "algorithm", "generations"),
    [
        ("lines-6", NSGA2(20), 3),
        ("allocation-6-edges", DE(20), 5),
        ("lev-4a", NSGA2(20), 60),
        ("pipeline-10", GA(20, **PERMUTING), 3),
        ("routing-6", GA(20), 3),
    ],
)
def test_stock_algorithms_give_designs_with_the_values_they_report(name, algorithm, generations):
    problem = mpmodels.load(name)
    bridge = heuristics.as_pymoo(problem)
    result = minimize(bridge, algorithm, ("n_gen", generations), seed=1)
    values = mpmodels.evaluate_many(problem, bridge.designs(result.X))
    assert len(values)
    assert values[:, : bridge.n_obj] == pytest.approx(abs(np.atleast_2d(result.F)))


@pytest.mark.parametrize("name", ["lines-20", "allocation-8-edges", "slz-15", "pipeline-10", "routing-26"])
def test_every_design_can_be_expressed(name):
    kind = kinds.with_designs(mpmodels.load(name))
    rows, bridge = kind.random_rows(np.random.default_rng(1), 20), heuristics.as_pymoo(kind.problem)
    assert bridge.designs(rows) == [kind.decode(row) for row in rows]
    assert bridge.designs(None) == []


def test_the_constraint_grows_with_the_excess():
    bridge = heuristics.as_pymoo("lev-4a")
    rows = np.array([[count] * bridge.n_var for count in (1, 2, 3)])
    assert (np.diff(bridge.evaluate(rows)[1][:, 0], prepend=0) > 0).all()


def test_stock_nsga3_repeats_under_constraints_and_is_left_untouched():
    algorithm = NSGA3(get_reference_directions("das-dennis", 5, n_partitions=2), 20)
    problem = mpmodels.load("lines-20")
    first, second = (heuristics.search(problem, algorithm, seed=5, evaluations=150) for _ in range(2))
    assert (first.method, first.evaluations) == ("NSGA3", 150)
    assert first.solutions == second.solutions
    assert algorithm.problem is None


def test_an_algorithm_that_runs_out_of_offspring_ends_the_run():
    problem = mpmodels.load("pipeline-10")
    small = problem.replace(nodes=problem.nodes[:3], elements=problem.elements[:3])
    result = heuristics.search(small, GA(6, **PERMUTING), evaluations=10**6)
    assert result.evaluations == 6
    assert result.solutions[0].values == pytest.approx(mpmodels.solve(small).solutions[0].values)


def directions(objectives):
    return get_reference_directions("das-dennis", objectives, n_partitions=2)


@pytest.mark.parametrize(
    ("name", "algorithm"),
    [
        ("lines-20", UNSGA3(directions(5), pop_size=20)),
        ("pipeline-10", PatternSearch()),
        ("lev-4a", NSGA3(directions(2), 20)),
    ],
)
def test_algorithms_that_forget_their_generator_repeat_all_the_same(name, algorithm, monkeypatch):
    """Every design that the runs evaluate is compared, since the best ones could agree by luck."""
    problem = mpmodels.load(name)
    kind, seen = kinds.with_designs(problem), []
    evaluate_rows = kind.evaluate_rows
    monkeypatch.setattr(kind, "evaluate_rows", lambda rows: seen.extend(rows.tolist()) or evaluate_rows(rows))
    for seed in (5, 5, 6):
        heuristics.search(problem, algorithm, seed=seed, evaluations=100)
    assert seen[:100] == seen[100:200] != seen[200:]


def test_outside_a_run_pymoo_still_draws_fresh_numbers():
    heuristics.search("pipeline-10", PatternSearch(), evaluations=5)
    draw = default_random_state(lambda random_state: random_state.random())
    assert draw() != draw()
    assert draw(seed=3) == np.random.default_rng(3).random()


@pytest.mark.parametrize(("length", "evaluations"), [({"evaluations": 70}, 70), ({"generations": 2}, 45)])
def test_rvea_runs_for_the_length_asked(length, evaluations):
    result = heuristics.search("lines-6", RVEA(directions(5)), **length)
    assert result.solutions and result.evaluations == evaluations


def test_a_mixed_variable_algorithm_takes_the_same_problem():
    bridge = heuristics.as_pymoo("pipeline-10")
    result = minimize(bridge, MixedVariableGA(10), ("n_gen", 2), seed=1)
    assert mpmodels.evaluate_many("pipeline-10", bridge.designs(result.X))[0, 0] == pytest.approx(result.F[0])
