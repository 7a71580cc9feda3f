import json
import subprocess
import sys
import warnings

import pytest

import heuristics
import mpmodels
from mpmodels import InputError

INSTANCES = ("lines-6", "allocation-6-edges", "lev-4a", "pipeline-10", "routing-6")
PROBLEMS = {name: mpmodels.load(name) for name in INSTANCES}
EVERY = [(name, algorithm) for name, problem in PROBLEMS.items() for algorithm in heuristics.algorithms(problem)]
PIPELINE = PROBLEMS["pipeline-10"]


def course(result):
    return result.solutions, [(step.evaluations, step.values) for step in result.history]


def test_each_kind_lists_its_papers_algorithm_first():
    assert [heuristics.algorithms(problem) for problem in PROBLEMS.values()] == [
        ("nsga3", "nsga2", "random"),
        ("ga", "pso", "aco", "tabu", "random"),
        ("co-sp-nsga2", "nsga2", "random"),
        ("genitor", "random"),
        ("delivery-current", "random"),
    ]
    assert heuristics.search(PIPELINE, evaluations=1).method == "genitor"


@pytest.mark.parametrize(("name", "algorithm"), EVERY)
def test_a_run_keeps_its_budget_repeats_and_reports_true_values(name, algorithm):
    problem, budget = PROBLEMS[name], 111 if name == "routing-6" else 777
    result, again, other = (heuristics.search(problem, algorithm, seed=s, evaluations=budget) for s in (3, 3, 4))
    is_random = algorithm != "delivery-current"
    assert result.evaluations == (budget if is_random else 1)
    assert course(result) == course(again)
    assert (course(result) != course(other)) == is_random
    assert (result.status, result.gap, result.stop_reason, result.seed) == ("feasible", None, None, 3)
    for solution in result.solutions:
        assert mpmodels.evaluate(problem, solution.design).values == pytest.approx(solution.values, rel=1e-12)
        assert any(step.values == pytest.approx(solution.values, rel=1e-12) for step in result.history)
    assert heuristics.SearchResult.model_validate_json(json.dumps(result.to_dict())) == result


@pytest.mark.parametrize(("name", "algorithm"), [pair for pair in EVERY if pair[1] in ("nsga3", "nsga2", "ga", "pso")])
def test_generations_follow_the_initial_population(name, algorithm):
    result = heuristics.search(PROBLEMS[name], algorithm, generations=4, parameters={"population_size": 7})
    assert result.evaluations == 35


def test_the_first_limit_ends_the_run():
    assert heuristics.search(PIPELINE, "random", generations=2, evaluations=10**9).evaluations == 300
    stopped = heuristics.search(PIPELINE, generations=10**9, time_limit=0.05)
    assert stopped.stop_reason == "time-limit"
    assert heuristics.search(PIPELINE, time_limit=0).status == "unknown"
    assert heuristics.search(PIPELINE, evaluations=10**12, memory_limit="1MB").stop_reason == "memory-limit"


def test_ctrl_c_returns_the_best_so_far():
    def interrupted(evaluator):
        import signal

        evaluator.evaluate(evaluator.random_designs(5))
        signal.raise_signal(signal.SIGINT)
        evaluator.evaluate(evaluator.random_designs(5))

    result = heuristics.search(PIPELINE, interrupted)
    assert (result.status, result.stop_reason, result.evaluations) == ("feasible", "interrupted", 5)


@pytest.mark.parametrize(("name", "algorithm"), [pair for pair in EVERY if pair[0] in INSTANCES[:3]])
def test_with_nothing_feasible_nothing_is_returned_or_claimed(name, algorithm):
    result = heuristics.search(PROBLEMS[name].replace(budget=1), algorithm, evaluations=250)
    assert (result.status, result.solutions, result.history) == ("unknown", [], [])


def test_too_few_lines_leave_nothing_feasible():
    problem = PROBLEMS["allocation-6-edges"]
    problem = problem.replace(lines=problem.lines[:4])
    for algorithm in heuristics.algorithms(problem):
        assert heuristics.search(problem, algorithm, evaluations=90).status == "unknown"


def test_parameters_may_be_text_and_are_recorded():
    result = heuristics.search(PIPELINE, evaluations=50, parameters={"population-size": "12", "mutation_rate": "0.5"})
    assert result.parameters == {"population_size": 12, "offspring_per_cycle": 2000, "mutation_rate": 0.5}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "genitr"}, "did you mean 'genitor'"),
        ({"algorithm": "nsga3"}, "choose from genitor, random"),
        ({"algorithm": 3}, "expected a name, a function or a pymoo algorithm"),
        ({"parameters": {"mutation_rat": 1}}, "did you mean 'mutation_rate'"),
        ({"parameters": {"mutation_rate": 1.5}}, "genitor parameter mutation_rate: .* 1, found 1.5"),
        ({"parameters": {"mutation_rate": "nan"}}, "mutation_rate: should be a finite number"),
        ({"parameters": {"population_size": "many"}}, "population_size: .*found 'many'"),
        ({"seed": -1}, "seed: expected a whole number"),
        ({"evaluations": 0}, "evaluations: expected a whole number, 1 or more"),
        ({"evaluations": float("inf")}, "evaluations: expected a whole number"),
        ({"generations": 2.5}, "generations: expected a whole number"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        heuristics.search(PIPELINE, **arguments)


def test_a_flow_instance_has_nothing_to_search():
    with pytest.raises(InputError, match="no design"):
        heuristics.search("bridge")


def test_warnings_are_still_on_after_nsga3():
    heuristics.search(PROBLEMS["lines-6"], evaluations=10)  # Its imports may add filters of their own.
    before = list(warnings.filters)
    heuristics.search(PROBLEMS["lines-6"], evaluations=300)
    assert warnings.filters == before


def test_importing_the_packages_and_listing_every_algorithm_loads_nothing_heavy():
    code = (
        "import sys, heuristics.registry, mpmodels.kinds, validation.studies.api\n"
        "assert all(map(heuristics.registry.of_kind, mpmodels.kinds.NAMES))\n"
        "print({'numba', 'pymoo', 'scipy', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
