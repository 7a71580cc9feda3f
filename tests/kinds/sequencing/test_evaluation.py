import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing import evaluation
from mpmodels.kinds.sequencing.pipeline import Pipeline
from tests.kinds.sequencing.instances import awkward, by_definition
from validation.reference import Infeasible
from validation.reference import sequencing as reference


def close(number):
    return pytest.approx(float(number), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_every_evaluator_agrees_with_the_definition(seed):
    problem = awkward(seed)
    kind = kinds.with_designs(problem)
    rows = kind.random_rows(np.random.default_rng(seed), 3)
    for row, fast in zip(rows, kind.evaluate_rows(rows), strict=True):
        design = kind.decode(row)
        truth = by_definition(problem, design)
        assert reference.cost_distribution(problem, design, Limits()) == truth
        exact = {"expected_cost": sum(cost * p for cost, p in truth.items())}
        if problem.cost_limit is not None:
            within = sum(p for cost, p in truth.items() if cost <= Fraction(problem.cost_limit))
            exact = {"within_limit": within} | exact
            assert kind.assess(design).quantities["within_limit"].failure == close(1 - within)
        assert reference.evaluate(problem, design, Limits()) == exact
        result = mpmodels.evaluate(problem, design, details=True)
        assert list(result.values.values()) == list(map(close, exact.values())) == fast.tolist()
        assert result.details["cost_distribution"] == [
            {"cost": close(cost), "probability": close(p), "cumulative": close(total)}
            for (cost, p), total in zip(truth.items(), itertools.accumulate(truth.values()), strict=True)
        ]


@pytest.mark.parametrize("seed", range(5))
def test_the_papers_closed_form_for_five_nodes(seed):
    random = np.random.default_rng(seed)
    (l1, l2, l3, l4), (y1, y2, y3, y4), (_, u2, _, u4) = costs = random.uniform(0, 100, (3, 4))
    (p11, p12, p13, p14), (p21, p22), (p41, p42) = (random.dirichlet(np.ones(n)) for n in (4, 2, 2))
    reaches = [{0: p11, 1: p12, 2: p13, 3: p14}, {0: p21, 2: p22}, {0: p41, 1: p42}]
    problem = {
        "kind": "sequencing",
        "nodes": [dict(zip(("load", "transport", "unload"), node, strict=True)) for node in costs.T],
        "elements": [{"reach": reach} for reach in reaches],
    }
    published = p11 * (l1 + y1) + p12 * p21 * l2 + (p11 + p12) * p21 * y2 + p11 * p22 * u2 + p13 * p21 * l3
    published += (1 - p14) * p21 * y3 + (p14 * p21 + p22) * p41 * l4 + p41 * y4 + (1 - p14) * p21 * p42 * u4
    assert mpmodels.evaluate(problem, [1, 2, None, 3]).values["expected_cost"] == close(published)


def test_a_sum_of_decimals_fits_its_limit_exactly():
    problem = {
        "kind": "sequencing",
        "nodes": [{"load": 0.1, "transport": 0.2}],
        "elements": [{"reach": {0: 0.25, 1: 0.75}}],
    }
    assert mpmodels.evaluate(problem | {"cost_limit": 0.3}, [1]).values["within_limit"] == 1
    assert (
        mpmodels.evaluate(problem | {"cost_limit": Decimal("0.2999999999999999999")}, [1]).values["within_limit"]
        == 0.75
    )


@pytest.mark.parametrize(
    ("design", "reason"), [([1, 1, 2], "element 1 is used on 1 and 2"), ([0, 2, 0], "element 1 is on no node")]
)
def test_each_element_must_be_placed_once(design, reason):
    problem = mpmodels.generate("sequencing", nodes=3, elements=2)
    result = mpmodels.evaluate(problem, design)
    assert (result.status, result.reason) == ("infeasible", reason)
    assert np.isnan(mpmodels.evaluate_many(problem, [design, [2, 0, 1]])).tolist() == [[True], [False]]
    with pytest.raises(Infeasible, match=reason):
        reference.evaluate(problem, result.design, Limits())


def test_a_stopped_evaluation_gives_bounds_and_no_table():
    problem = mpmodels.load("pipeline-10").replace(cost_limit=100)
    result = mpmodels.evaluate(problem, list(range(1, 11)), details=True, time_limit=0)
    assert (result.status, result.stop_reason, result.details) == ("bounded", "time-limit", {})
    assert result.bounds["within_limit"] == (0, 1)
    assert result.values["expected_cost"] == pytest.approx(68.22, abs=0.005)


def test_the_likeliest_terms_bound_the_chance_and_all_of_them_give_it(monkeypatch):
    problem = mpmodels.generate("sequencing", nodes=14).replace(cost_limit=600)
    pipeline = Pipeline(problem)
    truth = reference.evaluate(problem, {node.id: node.id for node in problem.nodes}, Limits())["within_limit"]
    low, high = evaluation._decide(pipeline, pipeline.type_of, 100, Limits()).bounds
    assert 0.9 < low < truth < high
    monkeypatch.setattr(evaluation, "_QUICK_TERMS", 0)
    chance = evaluation.within_limit(pipeline, pipeline.type_of, Limits())
    assert (chance.failure, chance.undecided) == (close(1 - truth), 0)
