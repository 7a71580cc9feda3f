import itertools
import json
import math
from decimal import Decimal
from fractions import Fraction
from functools import cache

import pytest

import mpmodels
import validation
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.core.schema import instance_hash
from mpmodels.flow.vectors import VECTOR_METHODS
from mpmodels.kinds.flow import conditions
from mpmodels.kinds.flow.problem import demand_levels
from tests.flow.instances import cuts_by_definition, minimal_by_definition
from tests.kinds.flow.instances import random_instance
from validation.reference import flow as reference
from validation.verification.vectors import VectorAudit

pytestmark = pytest.mark.filterwarnings("ignore:.*(nothing in this instance uses|is not used)")

TRIANGLE = {
    "defaults": {"capacity": {0: 0.1, 1: 0.2, 2: 0.7}},
    "edges": [{"from": "s", "to": "t"}, {"from": "s", "to": "a"}, {"from": "a", "to": "t"}],
}
PAIR = {"source": "s", "sink": "t"}
DEMANDS = [{"id": "east", **PAIR, "amount": 2, "time_limit": 1}, {"source": "a", "sink": "t", "amount": 1}]


def triangle(network=TRIANGLE, **keys):
    return mpmodels.load({"kind": "flow", "network": network, **keys})


def certain(seed):
    """A random instance whose demand is not random."""
    problem = random_instance(seed)
    return problem.replace(demand=2) if len(demand_levels(problem)) > 1 else problem


def true_lists(problem):
    levels = [capacity.levels for capacity in problem.network.capacities]
    works = cache(reference.working_test(problem, Limits()))
    return {
        cuts: [[float(own[index]) for own, index in zip(levels, vector, strict=True)] for vector in find(levels, works)]
        for cuts, find in ((False, minimal_by_definition), (True, cuts_by_definition))
    }


@pytest.mark.parametrize("seed", range(120))
def test_every_method_agrees_with_exact_rationals(seed):
    problem = random_instance(seed, edges=6 if seed % 5 else 5)
    expected = {name: float(value) for name, value in reference.evaluate(problem, None, Limits()).items()}
    for method in ("auto",) if seed % 5 else ("auto", "rsdp", "decomposition", "inclusion-exclusion", "brute-force"):
        result = mpmodels.evaluate(problem, method=method)
        assert result.status == "exact"
        assert result.values == pytest.approx(expected, rel=2e-10, abs=0), method


@pytest.mark.parametrize("seed", range(12))
def test_the_reference_sums_the_states_that_work(seed):
    problem = certain(seed)
    works, capacities = reference.working_test(problem, Limits()), problem.network.capacities
    states = itertools.product(*(zip(own.levels, own.exact("low"), strict=True) for own in capacities))
    expected = sum(math.prod(p for _, p in state) for state in states if works([level for level, _ in state]))
    assert next(iter(reference.evaluate(problem, None, Limits()).values())) == expected


@pytest.mark.parametrize("seed", range(30))
def test_every_method_lists_the_vectors_and_the_cuts_and_verify_accepts_them(seed):
    problem = certain(seed)
    for cuts, expected in true_lists(problem).items():
        for method in VECTOR_METHODS if problem.terminals is None else ("auto", "enumeration"):
            result = mpmodels.minimal_vectors(problem, method=method, cuts=cuts)
            assert (sorted(result.vectors.tolist()), result.complete, result.cuts) == (expected, True, cuts), method
        assert mpmodels.minimal_vectors(problem, cuts=cuts, count=True).count == len(expected)
        if expected:
            assert validation.verify(problem, {"vectors": expected}).summary["correct"] == 1


@pytest.mark.parametrize("seed", range(18))
def test_importance_is_the_reliability_with_an_element_held(seed):
    problem = random_instance(seed)
    edges = problem.network.edges
    result = mpmodels.evaluate(problem, details=True)
    ending = next(iter(result.values)).removeprefix("reliability")
    for column, index in (("at_lowest", 0), ("at_highest", -1)):
        held = edges[-2].replace(capacity=edges[-2].capacity.levels[index])
        changed = problem.replace(network=problem.network.replace(edges=(*edges[:-2], held, edges[-1])))
        expected = float(next(iter(reference.evaluate(changed, None, Limits()).values())))
        [row] = (row for row in result.details["importance"] if row["element"] == edges[-2].id)
        assert row[column + ending] == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_level_without_probability_counts_for_importance_and_in_a_claim():
    edges = [{"from": "s", "to": "a", "capacity": {0: 0, 1: 1}}, {"from": "a", "to": "t", "capacity": {0: 0.1, 1: 0.9}}]
    for keys in ({**PAIR, "demand": 1}, {**PAIR, "demand": 1, "time_limit": 2}, {"terminals": "all"}):
        rows = mpmodels.evaluate(triangle({"edges": edges}, **keys), details=True).details["importance"]
        assert {row["element"]: row["birnbaum"] for row in rows} == pytest.approx({"1": 0.9, "2": 1})
    edges = [{"from": "s", "to": "t", "capacity": {0: 0.1, 1: p, 2: 0.9 - p}} for p in (0, 0.5)]
    problem = triangle({"edges": edges}, **PAIR, demand=2)
    lists = [[2, 0], [1, 1], [0, 2]], [[2, 0], [0, 2]], [[2, 0], [1, 1]]
    declared, states, short = (validation.verify(problem, {"vectors": own}).claims[0] for own in lists)
    assert (declared.verdict, states.verdict, short.verdict) == ("correct", "correct", "wrong")
    assert "probability 0" in VectorAudit(kinds.of(problem), lists[0], Limits(), cuts=False).conclusion


def test_a_faulty_list_of_cuts_is_judged_as_one():
    problem = triangle(**PAIR, demand=2)
    cuts = true_lists(problem)[True]
    [claim] = validation.verify(problem, {"vectors": [*cuts[1:], [0, 0, 0], [2, 2, 2]]}).claims
    assert claim.verdict == "wrong"
    assert claim.vectors.counts == {"missing": 1, "not_maximal": 1, "not_failing": 1, "not_a_state": 0, "repeated": 0}


@pytest.mark.parametrize("vectors", VECTOR_METHODS)
def test_a_union_takes_its_vectors_from_the_method_asked_for(vectors, monkeypatch):
    problem, asked = triangle(demands=DEMANDS, timed_paths="used"), []
    blocks = conditions.system_blocks
    monkeypatch.setattr(conditions, "system_blocks", lambda *given: asked.append(given[1]) or blocks(*given))
    result = mpmodels.evaluate(problem, method="rsdp", vectors=vectors)
    assert (result.method, result.vector_method, asked) == ("rsdp", vectors, [vectors])
    assert result.values == pytest.approx(mpmodels.evaluate(problem).values)


@pytest.mark.parametrize("seed", range(0, 48, 6))
def test_with_too_many_paths_the_bounds_still_hold(seed, monkeypatch):
    monkeypatch.setattr(conditions, "_MOST_PATHS", 0)
    problem = random_instance(seed + 1, edges=7)
    bounds = mpmodels.evaluate(problem, time_limit=10).bounds
    for name, value in reference.evaluate(problem, None, Limits()).items():
        assert bounds[name][0] <= float(value) * (1 + 1e-14) and float(value) <= bounds[name][1] * (1 + 1e-14)


def test_a_mesh_with_too_many_paths_needs_a_time_limit_and_then_has_useful_bounds(monkeypatch):
    monkeypatch.setattr(conditions, "_MOST_PATHS", 6)
    problem = mpmodels.generate("flow", seed=1, rows=3, columns=3, demand=1).replace(time_limit=5, timed_paths="used")
    with pytest.raises(mpmodels.InputError, match="more than 6 paths"):
        mpmodels.evaluate(problem)
    low, high = mpmodels.evaluate(problem, time_limit=60).bounds["reliability"]
    assert 0.9 < low < high < 1


def test_large_amounts_fall_back_on_a_solver(monkeypatch):
    monkeypatch.setattr(conditions, "_TRIAL_BOXES", 0)
    network = TRIANGLE | {"defaults": {"capacity": {0: 0.1, 100_000: 0.9}}}
    demands = [{**PAIR, "amount": 60_000}, {"source": "a", "sink": "t", "amount": 60_000}]
    assert mpmodels.evaluate(triangle(network, demands=demands)).values["reliability"] == pytest.approx(0.81)


def test_details_give_paths_times_and_extreme_distributions():
    network = TRIANGLE | {"defaults": {"capacity": {0: [0.1, 0.3], 2: [0.7, 0.9]}, "unit_cost": 1.5}}
    details = mpmodels.evaluate(triangle(network, demands=DEMANDS, transmission_budget=9), details=True).details
    assert details["minimal_paths"][:2] == [
        {"demand": "east", "nodes": ["s", "t"], "edges": ["1"], "unit_cost": 1.5},
        {"demand": "east", "nodes": ["s", "a", "t"], "edges": ["2", "3"], "unit_cost": 3},
    ]
    # With east's two units on the direct edge, the second demand's path over s takes a whole unit of time.
    assert [tuple(row.values()) for row in details["transmission_times"]] == [("east", 1, 1), ("2", None, 1)]
    assert [tuple(row.values()) for row in details["extreme_distributions"][:2]] == [
        ("1", 0, 0.3, 0.1),
        ("1", 2, 0.7, 0.9),
    ]


def test_tabulate_reaches_a_limit_at_the_top_in_every_record_or_in_one():
    problem = triangle(demands=DEMANDS, timed_paths="used")

    def column(instance, key):
        return [entry.values["reliability"] for entry in mpmodels.tabulate(instance, {key: [0.5, 2]}).entries]

    def expected(*changed):
        records = ([d | ({"time_limit": t} if n in changed else {}) for n, d in enumerate(DEMANDS)] for t in (0.5, 2))
        return [
            float(reference.evaluate(problem.replace(demands=own), None, Limits())["reliability"]) for own in records
        ]

    assert column(problem, "demands.time_limit") == pytest.approx(expected(0, 1))
    assert column(problem, "demands.east.time_limit") == pytest.approx(expected(0))
    assert column(problem, "demands.2.time_limit") == pytest.approx(expected(1))
    assert column(triangle(**PAIR, demand=1), "time_limit") == pytest.approx([0.7, 0.981])
    with pytest.raises(mpmodels.InputError, match="did you mean 'east'"):
        column(problem, "demands.eats.time_limit")


@pytest.mark.parametrize("ending", [".lp", ".pb"])
@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_an_exported_model_finds_the_least_vector(seed, ending, tmp_path, optimum_of_file):
    problem = certain(seed)
    mpmodels.export(problem, path := tmp_path / f"model{ending}")
    levels = [capacity.levels for capacity in problem.network.capacities]
    least = min(map(sum, minimal_by_definition(levels, reference.working_test(problem, Limits()))), default=None)
    assert optimum_of_file(path) == pytest.approx(least)


def test_a_random_demand_has_vectors_for_each_level(tmp_path):
    problem = triangle(**PAIR, demand={1: 0.5, 4: 0.5})
    assert mpmodels.minimal_vectors(problem, output=tmp_path / "v.csv").counts == {"1": 2, "4": 1}
    assert (tmp_path / "v.csv").read_text().splitlines()[::3] == ["demand,1,2,3", "4,2,2,2"]


@pytest.mark.parametrize("seed", range(12))
def test_an_instance_is_saved_and_read_back(seed, tmp_path):
    problem = random_instance(seed)
    mpmodels.save(problem, path := tmp_path / "instance.json")
    assert instance_hash(mpmodels.load(path)) == instance_hash(problem)


def test_a_plain_instance_keeps_its_attributes_and_its_file(tmp_path):
    problem = triangle(source=["s"], sink="t", demand=2)
    assert (problem.source, type(problem.demand)) == ("s", Decimal)
    mpmodels.save(problem, path := tmp_path / "instance.json")
    assert json.loads(path.read_text()).keys() <= {"format", "kind", "network", "source", "sink", "demand"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "source: is required, unless"),
        ({**PAIR}, "demand: is required"),
        ({"source": ["s", "a"], "sink": ["t", "a"], "demand": 1}, "sink: must differ"),
        ({"source": ["s", "s"], "sink": "t", "demand": 1}, "source: the node 's' is repeated"),
        ({"source": [], "sink": "t", "demand": 1}, "source: needs at least one"),
        ({**PAIR, "demand": 1.5, "time_limit": 2}, "demand: must be whole"),
        ({**PAIR, "demand": {1: 0.5}}, "demand: the probabilities sum to 0.5"),
        ({**PAIR, "demand": 1, "max_error": 0.1}, "max_error: needs the edges' error_rate"),
        ({"demands": [DEMANDS[0] | {"max_length": 3}]}, r"demands\[0\].max_length: needs the edges' length"),
        ({"demands": DEMANDS, "time_limit": 2}, "time_limit: belongs in the records"),
        ({"demands": DEMANDS, **PAIR}, "source: does not go with demands"),
        ({"terminals": "all", "demand": 1}, "demand: does not go with terminals"),
        ({"terminals": ["s", "x"]}, r"terminals\[1\]: unknown node 'x'"),
        ({"terminals": "s"}, "terminals: expected a list of nodes or the word all"),
        ({"terminals": "all", "network": TRIANGLE | {"directed": True}}, "needs an undirected network"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(keys, message):
    with pytest.raises(mpmodels.InputError, match=message):
        triangle(**keys)


@pytest.mark.parametrize(
    ("keys", "call", "options", "message"),
    [
        ({"demands": DEMANDS}, mpmodels.evaluate, {"method": "sweep"}, "use auto or boxes"),
        ({"terminals": "all"}, mpmodels.evaluate, {"method": "boxes"}, "use auto or sweep"),
        ({"terminals": "all"}, mpmodels.evaluate, {"method": "sweep", "vectors": "milp"}, "uses no vectors"),
        ({"terminals": "all"}, mpmodels.minimal_vectors, {"method": "milp"}, "has no milp model"),
        ({"demands": DEMANDS}, mpmodels.minimal_vectors, {"all_demands": True}, "applies to one demand"),
        ({**PAIR, "demand": {1: 0.5, 2: 0.5}}, validation.verify, {"claims": {"vectors": [[1, 0, 0]]}}, "is random"),
    ],
)
def test_a_method_that_does_not_apply_says_what_does(keys, call, options, message):
    with pytest.raises(mpmodels.InputError, match=message):
        call(triangle(**keys), **options)


def test_unused_and_missing_edge_fields_are_reported():
    edges = [TRIANGLE["edges"][0] | {"unit_cost": Fraction(1), "lead_time": 2}, *TRIANGLE["edges"][1:]]
    with pytest.warns(UserWarning):
        problem = triangle(TRIANGLE | {"edges": edges}, **PAIR, demand=1, transmission_budget=0)
    missing, unused = mpmodels.evaluate(problem).warnings
    assert "unit_cost as 0" in missing and "lead_time" in unused


@pytest.mark.parametrize("keys", [{}, {"time_limit": 99, "timed_paths": "used"}])
def test_an_oversized_instance_stops_under_a_cap_with_bounds(keys):
    """The process already holds more than the cap, so nothing large may be built, and nothing is called exact."""
    problem = mpmodels.generate("flow", seed=1, rows=30, columns=30, demand=2).replace(**keys)
    result = mpmodels.evaluate(problem, details=True, time_limit=5, memory_limit=1)
    assert (result.status, result.stop_reason) == ("bounded", "memory-limit")
    for options in ({}, {"cuts": True}, {"count": True}, {"method": "cpsat"}, {"method": "milp"}):
        listed = mpmodels.minimal_vectors(problem, time_limit=5, memory_limit=1, **options)
        assert (listed.complete, listed.stop_reason) == (False, "memory-limit")
