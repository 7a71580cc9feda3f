import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from tests.kinds.line_assignment.instances import awkward, every_design, losses
from validation import reference

LINE = {"cost": 1, "capacity": {0: 0.1, 2: 0.9}}


def instance(edges, demands, lines, **more):
    edges = [{"id": f"a{n}", "from": a, "to": b, "length": 1} for n, (a, b) in enumerate(edges, 1)]
    network = {"edges": edges, "directed": True, "nodes": more.pop("nodes", [])}
    demands = [{"source": "s", "sink": "t", "amount": 1} | demand for demand in demands]
    return mpmodels.load({"kind": "line-assignment", "network": network, "demands": demands, "lines": lines, **more})


def test_first_row_of_the_published_table():
    values = mpmodels.evaluate("lines-6", [2, 3, 1, 6, 5]).values
    assert list(values.values()) == pytest.approx([0.893855, 0.90307, 0.90307, 0.91238, 775000], rel=1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_boxes_unions_and_the_diagram_agree_with_the_reference(seed):
    problem = awkward(seed)
    kind = kinds.with_designs(problem.replace())  # The copy has no diagram.
    designs = list(every_design(problem))[::7]
    batch = mpmodels.evaluate_many(problem, [lines for lines, _ in designs])
    for index, ((lines, exact), row) in enumerate(zip(designs, batch, strict=True)):
        method = kind.evaluation_methods[index % len(kind.evaluation_methods)]
        assessment = kind.evaluate(kind.read_design(lines), method, Limits())
        assert (assessment.reason is not None) == (exact is None) == np.isnan(row).all()
        if exact:
            expected = pytest.approx([float(exact[name]) for name in kind.value_names], rel=1e-12, abs=0)
            assert row.tolist() == expected
            assert list(assessment.values.values()) == expected
            if method != "inclusion-exclusion":
                assert assessment.losses(kind.objectives) == pytest.approx(losses(exact), rel=1e-12, abs=0)


def test_an_idle_path_that_others_slow_down_matters_only_if_all_are_timed():
    demands = [{"time_limit": 0.5}, {"sink": "m", "amount": 2}]
    problem = instance(["st", "sm", "mt"], demands, [LINE] * 3, timed_paths="used")
    assert mpmodels.evaluate(problem, [1, 2, 3]).values["reliability_1"] == pytest.approx(0.81)
    assert mpmodels.evaluate(problem.replace(timed_paths="all"), [1, 2, 3]).status == "infeasible"


def test_time_and_budget_are_compared_exactly():
    lines = [{"cost": 0.1, "capacity": 10}, {"cost": 0.2, "capacity": 5}]
    problem = instance(["sm", "mt"], [{"time_limit": 0.3}], lines, budget=0.3)
    assert mpmodels.evaluate_many(problem, [[1, 2]])[0] == pytest.approx([1, 0.3])
    assert mpmodels.solve(problem).status == "optimal"
    tighter = problem.replace(budget="0.29999999999999999999")
    assert np.isnan(mpmodels.evaluate_many(tighter, [[1, 2]])).all()
    assert {mpmodels.solve(tighter, method=m).status for m in ("auto", "milp", "cpsat")} == {"infeasible"}


@pytest.mark.parametrize(
    ("problem", "design", "reason"),
    [
        ("lines-6", [3, 3, 1, 5, 6], "line 3 is used on a1 and a2"),
        ("lines-20", [2, 3, 8, 5, 6], "a3 must carry 4, but line 8 carries at most 3"),
        ("lines-6-time-2", [2, 3, 1, 6, 5], "the time limits cannot all be kept, even at full capacity"),
        (instance(["st"], [{}], [LINE], budget=0.5), [1], "the cost of 1 exceeds the budget of 0.5"),
        (instance(["ts"], [{}], [LINE]), [1], "no path leads from s to t"),
        (
            instance(["st"] * 2, [{"amount": 5}], [LINE] * 2),
            [1, 2],
            "the demands cannot all be met, even at full capacity",
        ),
        (
            instance(["st"], [{"amount": 2}], [LINE], nodes=[{"id": "s", "capacity": 1}]),
            [1],
            "s must carry 2, but that node carries at most 1",
        ),
    ],
)
def test_reasons_in_words(problem, design, reason):
    problem = mpmodels.load(problem)
    result = mpmodels.evaluate(problem, design)
    assert (result.status, result.reason) == ("infeasible", reason)
    assert np.isnan(mpmodels.evaluate_many(problem, [design])).all()
    with pytest.raises(reference.Infeasible, match=reason):
        reference.evaluate(problem, result.design, Limits())


@pytest.mark.parametrize("method", ["auto", "rsdp"])
def test_an_evaluation_without_time_still_has_useful_bounds(method):
    problem, design = mpmodels.generate("line-assignment", seed=0, nodes=7, edges=12), list(range(1, 13))
    stopped = mpmodels.evaluate(problem.replace(), design, method=method, time_limit=0)
    exact = mpmodels.evaluate(problem.replace(), design).values
    assert (stopped.status, stopped.stop_reason, stopped.values["cost"]) == ("bounded", "time-limit", exact["cost"])
    low, high = stopped.bounds["reliability_1"]
    assert 0.5 < low < exact["reliability_1"] < high < 1


@pytest.mark.parametrize("method", ["auto", "enumeration", "cpsat", "milp"])
def test_vectors_round_loads_up_to_levels_and_keep_the_time_limit(method):
    lines = [{"cost": 1, "capacity": {0: 0.1, 1: 0.1, 2.5: 0.8}}] * 2
    problem = instance(["sm", "mt"], [{"time_limit": 1.4}], lines)
    assert sorted(mpmodels.minimal_vectors(problem, [1, 2], method=method).vectors.tolist()) == [[1, 2.5], [2.5, 1]]


@pytest.mark.parametrize(
    ("demand", "message"), [({"sink": "x"}, r"demands\[0\].sink: unknown node"), ({"amount": 1.5}, "whole number")]
)
def test_bad_demands_are_named(demand, message):
    with pytest.raises(mpmodels.InputError, match=message):
        instance(["st"], [demand], [LINE])


@pytest.mark.parametrize("method", ["auto", "enumeration", "cpsat", "milp"])
def test_cuts_and_a_reliability_from_each_methods_vectors(method):
    lines = [{"cost": 1, "capacity": {0: 0.1, 1: 0.1, 2.5: 0.8}}] * 2
    problem = instance(["sm", "mt"], [{"time_limit": 1.4}], lines)
    cuts = mpmodels.minimal_vectors(problem, [1, 2], method=method, cuts=True)
    assert sorted(cuts.vectors.tolist()) == [[0, 2.5], [1, 1], [2.5, 0]]
    assert mpmodels.evaluate(problem, [1, 2], vectors=method).values["reliability_1"] == pytest.approx(0.8)
