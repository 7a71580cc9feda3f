"""Every method, the evaluators, the reduction and the complete model against all routings, under constraints."""

import numpy as np
import pyomo.environ as pyo
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from tests.kinds.routing.constraints import is_solution, random_constraints
from tests.kinds.routing.instances import awkward, every_routing, grid
from tests.kinds.routing.test_search import unaided  # noqa: F401
from validation import reference


def constrained(seed):
    """An awkward instance, or a grid with identical commodities, and constraints that are tight at a random routing."""
    generator, routings = np.random.default_rng(seed), []
    while len(routings) < 3:
        problem = grid(3, (10, 10)) if seed % 4 == 0 else awkward(int(generator.integers(10**6)))
        routings = [design for design, values in every_routing(problem) if values]
    design = routings[generator.integers(len(routings))]
    terms = {f"{name}[{edge.id}]": edge.id in path for name, path in design.items() for edge in problem.network.edges}
    terms |= {f"{name}.count": len(path) for name, path in design.items()}
    return problem.replace(constraints=random_constraints(generator, terms, may_conflict=seed % 3 == 0))


@pytest.mark.parametrize("seed", range(32))
def test_every_method_finds_the_best_feasible_routing_and_its_ties(seed, request):
    """Only commodities that no constraint tells apart may have their permutations left out."""
    if seed % 8 < 6:
        request.getfixturevalue("unaided")
    problem = constrained(seed)
    kind, (designs, values) = kinds.of(problem), zip(*every_routing(problem), strict=True)
    rows = np.array([kind.encode(design) for design in designs])
    assert np.isnan(kind.evaluate_rows(rows)[:, 0]).tolist() == [each is None for each in values]

    def unpermuted(design):
        return sorted(zip(kind.graph.shipments, map(sorted, design.values()), strict=True))

    feasible = [(next(iter(v.values())), unpermuted(d)) for d, v in zip(designs, values, strict=True) if v]
    best = max(feasible, default=[None])[0]
    optimal = {str(key) for value, key in feasible if (best - value) * 10**12 <= best * (1 - best)}
    for method in ("enumeration", "branch-and-bound", "cpsat", "milp")[: 4 if seed % 4 else 3]:
        if len(optimal) < 5 or method in ("enumeration", "branch-and-bound"):  # A solver takes one solve a tie.
            ties = mpmodels.solve(problem, method=method, all_ties=True, workers=1)
            assert sorted(str(unpermuted(solution.design)) for solution in ties.solutions) == sorted(optimal)
        result = mpmodels.solve(problem, method=method, workers=1)
        assert result.status == ("optimal" if feasible else "infeasible")
        for solution in result.solutions:
            found = next(iter(reference.evaluate(problem, solution.design, Limits()).values()))
            assert (best - found) * 10**9 <= best * (1 - best)


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 7])
def test_the_network_s_reliability_counts_only_routings_that_keep_the_constraints(seed):
    """With a time limit it starts from a routing of the local search."""
    problem = constrained(seed)
    truth = {name: float(value) for name, value in reference.evaluate(problem, None, Limits()).items()}
    assert mpmodels.evaluate(problem, time_limit=1000).values == pytest.approx(truth, rel=1e-9, abs=0)
    with pytest.raises(mpmodels.InputError, match="cannot honour constraints"):
        mpmodels.minimal_vectors(problem, method="cpsat")


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 9])
def test_every_feasible_routing_is_a_solution_of_the_complete_model(seed):
    """Identical commodities may take their paths in any order."""
    problem = constrained(seed)
    edges = [edge.id for edge in problem.network.edges]
    for design in [design for design, values in every_routing(problem) if values][:12]:
        model = kinds.of(problem).export(None, None, solver := ["milp", "cpsat"][seed % 2])
        values = {("choice", name, edge): int(edge in path) for name, path in design.items() for edge in edges}
        assert model.complete and is_solution(model, values, solver)


@pytest.mark.parametrize("solver", ["milp", "cpsat"])
def test_a_cycle_beside_the_path_does_not_meet_a_constraint(solver):
    """The triangle c, d, e hangs on the only path, and there is time to go round it."""
    edges = [{"id": a + b, "from": a, "to": b} for a, b in ("ac", "cb", "cd", "de", "ec")]
    problem = mpmodels.load(
        {"kind": "routing", "network": {"defaults": {"capacity": 5, "lead_time": 1}, "edges": edges}}
        | {"commodities": [{"source": "a", "sink": "b", "amount": 1, "time_limit": 20}]}
    )
    assert not is_solution(kinds.of(problem).export(None, None, solver), {("choice", "1", "de"): 1}, solver)
    assert mpmodels.solve(problem.replace(constraints=["1[de] == 1"]), method=solver).status == "infeasible"


def test_the_reduction_keeps_an_edge_that_a_constraint_names():
    """Its lower bound is then one for the constrained instance."""
    problem = mpmodels.load("routing-6")
    edge, commodity = mpmodels.reduce_network(problem).steps[1].removed[0], problem.commodities[0].id
    result = mpmodels.reduce_network(problem.replace(constraints=[f"{commodity}[{edge}] == 1"]), 3)
    assert len(result.steps) > 1 and not any(edge in step.removed for step in result.steps)
    assert all(edge in step.design[commodity] for step in result.steps if step.design)


@pytest.mark.parametrize(("backend", "most", "works"), [("pyomo", 100, True), ("pyomo", 0, False), ("cpsat", 0, False)])
def test_an_addition_to_one_routing_s_model_holds_or_fails_as_a_whole(backend, most, works):
    """The routing puts a load on the first edge of its first path."""
    (best,) = mpmodels.solve("routing-6").solutions
    model = mpmodels.build_model("routing-6", backend, design=best.design)
    row = model.load[next(iter(best.design.values()))[0]] <= most
    model.native.add(row) if backend == "cpsat" else model.native.add_component("light", pyo.Constraint(expr=row))
    assert mpmodels.evaluate(model).values["reliability"] == best.values["reliability"] * works
    assert mpmodels.minimal_vectors(model).count == works
