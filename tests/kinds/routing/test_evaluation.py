import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from tests.kinds.routing.instances import awkward, every_routing
from validation import reference

BEST = {"c1": ["e1", "e3", "e6"], "c2": ["e1", "e4", "e8"], "c3": ["e2", "e7", "e8"]}


def test_needs_add_and_the_reliability_is_a_product():
    # Each commodity needs ceil(10 / (12 - 6)) = 2, and two edges are shared.
    assert mpmodels.evaluate("routing-6", BEST).values == {"reliability": pytest.approx(0.998**5 * 0.996**2)}
    assert mpmodels.minimal_vectors("routing-6", BEST).vectors.tolist() == [[4, 2, 2, 2, 0, 2, 2, 4]]


@pytest.mark.parametrize("seed", range(30))
def test_designs_and_the_network_agree_with_the_reference(seed):
    problem = awkward(seed)
    routings = list(every_routing(problem))[:20]
    batch = mpmodels.evaluate_many(problem, [design for design, _ in routings])
    for (design, exact), row in zip(routings, batch, strict=True):
        result = mpmodels.evaluate(problem, design)
        assert (result.status == "infeasible") == (exact is None) == np.isnan(row).all()
        if exact:
            assert row.tolist() == list(result.values.values()) == pytest.approx(list(exact.values()), rel=1e-12, abs=0)
    method = ("auto", "rsdp", "brute-force")[seed % 3]
    exact = reference.evaluate(problem, None, Limits())
    assert mpmodels.evaluate(problem, method=method).values == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_every_method_lists_the_same_vectors(seed):
    problem = awkward(seed)
    methods = ("enumeration", "auto", "cpsat", "milp")
    found = [sorted(mpmodels.minimal_vectors(problem, method=m, workers=1).vectors.tolist()) for m in methods]
    assert found[1:] == found[:-1]


@pytest.mark.parametrize(
    ("edges", "reason"),
    [
        ("e1 e3", "the edges of commodity c1 are no simple path from 1 to 6"),
        ("e1 e3 e6 e5", "the edges of commodity c1 are no simple path from 1 to 6"),
        ("e1 e1 e3 e6", "commodity c1 uses edge e1 more than once"),
        ("e2 e7 e4 e3 e6", "e4 must carry 8 for c1 and c2, but carries at most 7"),
    ],
)
def test_reasons_in_words(edges, reason):
    problem = mpmodels.load("routing-6")
    problem = problem.replace(commodities=[c.replace(amount=12) for c in problem.commodities])
    result = mpmodels.evaluate(problem, BEST | {"c1": edges, "c3": "e1 e3 e6" if "e2" in edges else BEST["c3"]})
    assert result.status == "infeasible"
    assert result.reason.endswith(reason[2:])
    assert np.isnan(mpmodels.evaluate_many(problem, [result.design])).all()
    with pytest.raises(reference.Infeasible):
        reference.evaluate(problem, result.design, Limits())


def test_a_lead_time_at_the_limit_is_too_long():
    problem = mpmodels.load("routing-6")
    problem = problem.replace(commodities=[c.replace(time_limit=6) for c in problem.commodities])
    assert "lead time of 6, which is not below its limit of 6" in mpmodels.evaluate(problem, BEST).reason
    assert mpmodels.evaluate(problem).values == {"network_reliability": 0}


@pytest.mark.parametrize("cell", ["e6 e1 e3", "(e1, e3, e6)", '["e1", "e3", "e6"]', ("e3", "e6", "e1")])
def test_a_path_is_read_in_any_order_and_from_a_cell(cell):
    assert mpmodels.evaluate("routing-6", [cell, BEST["c2"], BEST["c3"]]).design == BEST


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (BEST | {"c1": ["e9"]}, "c1: unknown edge"),
        ({"c1": []}, "c2: has no path"),
        (BEST | {"c4": []}, "unknown commodity"),
        ([[]], "each of 3"),
    ],
)
def test_unreadable_designs(design, message):
    with pytest.raises(mpmodels.InputError, match=message):
        mpmodels.evaluate("routing-6", design)


def test_random_rows_are_routes_and_decode_to_themselves():
    kind = kinds.with_designs(mpmodels.generate("routing", seed=0))
    rows = kind.random_rows(np.random.default_rng(0), 50)
    assert np.isfinite(kind.evaluate_rows(rows)).mean() > 0.3
    assert all((kind.encode(kind.decode(row)) == row).all() for row in rows)


def test_every_route_comes_up_at_random():
    kind = kinds.with_designs(mpmodels.load("routing-6"))
    rows = kind.random_rows(np.random.default_rng(0), 1000)
    assert len(np.unique(rows.reshape(-1, 8), axis=0)) == 7


def test_a_network_with_too_many_routings_is_refused_or_bounded():
    problem = mpmodels.generate("routing", seed=0, nodes=30, commodities=10)
    with pytest.raises(mpmodels.InputError, match="hopeless"):
        mpmodels.evaluate(problem)
    result = mpmodels.evaluate(problem, time_limit=0)
    assert (result.status, result.stop_reason) == ("bounded", "time-limit")
