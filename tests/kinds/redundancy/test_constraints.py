"""Constraints: the likeliest way for a pruning rule to lose the optimum."""

import numpy as np
import pytest

import heuristics
import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.redundancy.constraints import conflict
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.labels import search
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from tests.kinds.redundancy.instances import (
    as_set,
    assert_agrees,
    awkward,
    brute_force,
    every_design,
    exact_values,
    varied,
    with_constraints,
    with_structure,
)

METHODS = pytest.mark.parametrize("method", ["branch-and-bound", "milp", "enumeration"])


def twins(*constraints, **keys):
    """Two equal subsystems, in which the version `poor` is dominated and `dud` never works."""
    versions = [{"id": "good", "reliability": 0.9}, {"id": "poor", "reliability": 0.6}, {"id": "dud", "reliability": 0}]
    subsystems = [{"id": name, "versions": [version | {"cost": 1} for version in versions]} for name in "ab"]
    return {"kind": "redundancy", "budget": 5, "subsystems": subsystems, "constraints": constraints} | keys


@pytest.mark.parametrize("seed", range(16))
def test_enumeration_and_evaluation_agree_with_the_reference(seed):
    """The reference evaluator compares exact values, and shares no arrays with the kind."""
    problem = with_constraints(varied(seed, subsystems=2), seed)
    designs = every_design(problem)
    feasible = [exact_values(problem, design) is not None for design in designs]
    assert np.isfinite(mpmodels.evaluate_many(problem, designs)[:, 0]).tolist() == feasible
    found = [each.design for each in mpmodels.solve(problem, method="enumeration", all_ties=True).solutions]
    assert as_set(problem, found) == as_set(problem, brute_force(problem))


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("method", ["branch-and-bound", "milp"])
def test_the_methods_agree_with_enumeration(method, seed):
    """On numbers of every magnitude, in series and in structures, with and without ties."""
    assert_agrees(with_constraints(varied(seed), seed), method, all_ties=seed % 3 == 0)


@pytest.mark.parametrize("seed", range(40))
def test_stand_ins_hide_nothing_where_only_the_budget_limits_the_counts(seed):
    """A larger configuration may keep a constraint that all the listed ones break."""
    problem = with_structure(awkward(seed), seed) if seed % 4 == 0 else awkward(seed)
    assert_agrees(with_constraints(problem, seed), "auto", all_ties=seed % 3 == 0)


@METHODS
@pytest.mark.parametrize(
    ("constraints", "keys", "design"),
    [
        (["a[poor] >= 1", "a.count == b.count"], {}, {"a": {"good": 1, "poor": 1}, "b": {"good": 2}}),
        (["a.count >= b.count + 1"], {}, {"a": {"good": 3}, "b": {"good": 2}}),
        (["b.count >= a.count + 1"], {}, {"a": {"good": 2}, "b": {"good": 3}}),
        (["a[dud] == 3"], {}, {"a": {"good": 1, "dud": 3}, "b": {"good": 1}}),
        (["cost <= 4"], {"budget": None}, {"a": {"good": 2}, "b": {"good": 2}}),
        (
            ["b[dud] >= 2 * a.count"],
            {"budget": None, "min_availability": 0.8},
            {"a": {"good": 1}, "b": {"good": 1, "dud": 2}},
        ),
    ],
)
def test_a_constraint_may_call_for_what_would_be_pruned(method, constraints, keys, design):
    """A dominated version, either order of twins, and components that add nothing. It may also be the only limit."""
    assert mpmodels.solve(twins(*constraints, **keys), method=method).solutions[0].design == design


@METHODS
@pytest.mark.parametrize("constraints", [["a.count >= 6"], ["a.count <= -1"], ["2 * a.count == 2 * b.count + 1"]])
def test_constraints_that_no_design_keeps(method, constraints):
    """One that is beyond the budget, one beyond any count, and one between two whole numbers."""
    assert mpmodels.solve(twins(*constraints), method=method).status == "infeasible"


@METHODS
@pytest.mark.parametrize(
    "constraints",
    [
        ["a.count >= b.count + 1", "b.count >= a.count"],
        ["2 * a.count == 2 * b.count + 1"],
        ["a.count >= 2 * b.count", "b.count >= a.count"],
    ],
)
def test_a_conflict_is_proven_where_nothing_limits_the_counts(method, constraints):
    """Ever longer lists would never show it. Only empty subsystems keep the last pair, and those cannot work."""
    problem = twins(*constraints, budget=None, min_availability=0.5)
    assert mpmodels.solve(problem, method=method, time_limit=60).status == "infeasible"


def test_a_first_design_is_found_where_no_budget_limits_the_counts(monkeypatch):
    """Stand-ins outshine every design in a narrow beam, however far the lists go. No local search helps here."""
    monkeypatch.setattr(search, "_improve", None)
    versions = [{"id": "x", "reliability": 0.9, "cost": 1}, {"id": "y", "reliability": 0, "cost": 3}]
    versions[0]["resources"] = {"w": 2}
    subsystems = [{"id": name, "versions": versions} for name in "acd"]
    subsystems.insert(1, {"id": "b", "versions": [{"id": "x", "reliability": 0.9, "cost": 3, "resources": {"w": 1}}]})
    constraints = ["2 * c[y] - c[x] - 2 * w == -25", "a[x] - c[x] == 2", "a.count + 2 * b.count >= 7"]
    constraints.append("4 * a[x] + 3 * a[y] + b[x] + 2 * c.count + 3 * d[y] >= 16")
    data = {"kind": "redundancy", "subsystems": subsystems, "limits": {"w": 12}, "min_availability": 0.3}
    outcome = kinds.of(mpmodels.load(data | {"constraints": constraints})).solve("auto", Limits(20, workers=1))
    assert outcome.proven and outcome.designs == [{"a": {"x": 3}, "b": {"x": 2}, "c": {"x": 1}, "d": {"x": 1}}]


def test_a_first_list_ends_although_the_constraints_rule_out_every_larger_configuration():
    """Only one way to fill `a` keeps them, so its list would never reach the length that is asked for."""
    problem = twins("a[good] == 1", "a.count >= b[dud]", budget=None, min_availability=0.5, mixing=False)
    scaled = kinds.of(mpmodels.load(problem)).scaled(Limits())
    catalogue = ConfigurationCatalogue(view := ArchiveView(scaled, new_archive(scaled, ties=False), Limits(20)))
    catalogue.extend_to(10, view)
    assert catalogue.subsystems[0].listed == 1 and catalogue.subsystems[0].visited < 1000


def test_elimination_finds_conflicts_only_where_there_are_some():
    """Each count is at most 3, so trying them all is the truth."""
    generator, counts = np.random.default_rng(0), np.indices([4] * 3).reshape(3, -1)
    seen = conflicts = 0
    for _ in range(300):
        rows = np.vstack([generator.integers(-3, 4, (3, 4)), np.column_stack([np.eye(3, dtype=int), [3] * 3])])
        is_conflict = not (rows[:, :3] @ counts <= rows[:, 3:]).all(axis=0).any()
        is_seen = conflict(rows.tolist(), Limits())
        assert is_conflict or not is_seen
        seen, conflicts = seen + is_seen, conflicts + is_conflict
    assert seen > 0.9 * conflicts > 50


@METHODS
@pytest.mark.parametrize("keys", [{"budget": 10**7}, {"budget": None, "min_availability": 0.5}])
def test_a_constraint_that_needs_millions_of_a_version_is_refused(method, keys):
    """The search holds a million at most, and so would call it infeasible."""
    with pytest.raises(mpmodels.InputError, match="over 1,000,000 of version 'good'"):
        mpmodels.solve(twins("a[good] >= 2000000", **keys), method=method)


@pytest.mark.parametrize("keys", [{"budget": 4}, {"min_availability": 0.5}])
def test_no_optimum_is_claimed_where_millions_of_a_version_would_beat_it(keys):
    """Two million seals cost next to nothing, and allow the pump that is both cheaper and better."""
    pumps = [{"id": "good", "reliability": 0.9, "cost": 2}, {"id": "poor", "reliability": 0.6, "cost": 3}]
    seals = {"id": "seals", "versions": [{"id": "plain", "reliability": 1, "cost": 1e-7}]}
    problem = {"kind": "redundancy", "subsystems": [seals, {"id": "pump", "versions": pumps, "max_count": 1}]} | keys
    with pytest.raises(mpmodels.InputError, match="over 1,000,000 of version 'plain'"):
        mpmodels.solve(problem | {"constraints": ["seals.count >= 2000000 * pump[good]"]})
    result = mpmodels.solve(problem | {"constraints": ["seals.count >= 2 * pump[good]"]})
    assert result.solutions[0].design == {"seals": {"plain": 2}, "pump": {"good": 1}}


def test_the_bound_of_a_stopped_search_holds_for_designs_with_millions_of_a_version(monkeypatch):
    """The good pump and two million seals cost 2.2, and no design within the search's reach costs under 3."""
    pumps = [{"id": "good", "reliability": 0.9, "cost": 2}, {"id": "poor", "reliability": 0.6, "cost": 3}]
    seals = {"id": "seals", "versions": [{"id": "plain", "reliability": 1, "cost": 1e-7}]}
    keys = {"min_availability": 0.5, "constraints": ["seals.count >= 2000000 * pump[good]"]}
    problem = mpmodels.RedundancyProblem(subsystems=[seals, {"id": "pump", "versions": pumps, "max_count": 1}], **keys)

    def stopped_at_the_end(scaled, run, prove=search.prove):
        prove(scaled, run)
        run.archive.raise_floors(np.inf)
        raise Stopped

    monkeypatch.setattr(search, "prove", stopped_at_the_end)
    assert 0 < mpmodels.solve(problem).bounds["cost"][0] <= 2.2


def test_the_reason_quotes_the_broken_constraint():
    """Only the second is broken."""
    problem = twins("cost <= 9", "a.count == b.count")
    assert mpmodels.evaluate(problem, [2, 0, 0, 1, 0, 0]).reason == "it breaks the constraint a.count == b.count"


def test_fyffe_under_three_constraints_has_the_optimum_of_a_dynamic_programme():
    """The value comes from a programme over the cost, the weight and the constraints' sums."""
    first_versions = " + ".join(f"s{number}[1]" for number in range(1, 15))
    constraints = ["s1.count == s4.count", "s6.count == s13.count", f"{first_versions} <= 10"]
    result = mpmodels.solve(mpmodels.load("fyffe-191").replace(constraints=constraints))
    assert result.solutions[0].values["availability"] == pytest.approx(0.985208779390825, rel=1e-12)


@pytest.mark.parametrize("algorithm", ["co-sp-nsga2", "nsga2", "random"])
def test_the_heuristics_find_designs_that_keep_them(algorithm):
    """The constraints rule out the designs that would otherwise be best."""
    problem = mpmodels.load(twins("a[poor] >= 1", "a.count <= b.count"))
    design = heuristics.search(problem, algorithm, seed=1, evaluations=400).solutions[0].design
    assert design["a"]["poor"] >= 1 and sum(design["a"].values()) <= sum(design["b"].values())
