"""Every method, the evaluators, the certificate and the complete model under random constraints."""

import itertools
import json
import math
from decimal import Decimal

import numpy as np
import pyomo.environ as pyo
import pytest

import mpmodels
import validation
from mpmodels import kinds
from mpmodels.core.limits import Limits
from tests.kinds.reliability_redundancy.instances import STRUCTURES, one_subsystem, random_instance, samples
from tests.kinds.reliability_redundancy.test_search import loss_of
from tests.kinds.routing.constraints import is_solution, random_constraints
from validation.reference import Infeasible, Marginal
from validation.reference import reliability_redundancy as reference

pytestmark = pytest.mark.filterwarnings("ignore::mpmodels.core.warnings.InputWarning")
SYMMETRIC = [None, None, None, *STRUCTURES[4], {"cuts": [["1", "2"], ["3", "4"]]}, {"paths": [["1", "2", "3"], ["4"]]}]


def count_terms(problem, counts):
    terms = {f"{s.id}[{n}]": n == count for s, count in zip(problem.subsystems, counts, strict=True) for n in s.counts}
    return terms | {f"{s.id}.count": int(count) for s, count in zip(problem.subsystems, counts, strict=True)}


def fixed_instance(seed):
    """Twins, and prices from 0.1 to 1e9. Odd seeds have constraints, which are tight at some design."""
    generator = np.random.default_rng(seed)
    prices = [Decimal(price) for price in generator.choice(["0.1", "1", "1", "3", "7e3", "1e9"], 2)]
    kinds_ = [{"reliability": generator.choice([1e-9, 0.5, 0.9, 0.99999]), "constants": {"a": a}} for a in prices]
    subsystems = [{"min_count": seed % 3 // 2, "max_count": 3} | kinds_[generator.integers(2)] for _ in range(4)]
    counts = generator.integers(1, 4, 4).tolist()
    cost = sum(s["constants"]["a"] * count for s, count in zip(subsystems, counts, strict=True))
    problem = mpmodels.load(
        {"kind": "reliability-redundancy", "subsystems": subsystems, "usage": {"cost": "a * n", "size": "sqrt(n)"}}
        | {"limits": {"cost": cost + prices[0] * (seed % 2), "size": 6.5}}
        | {"structure": SYMMETRIC[generator.integers(len(SYMMETRIC))]}
    )
    terms = count_terms(problem, counts) | {"cost": cost} | ({"cost ": cost, " cost": cost} if cost < 1e5 else {})
    terms = {name: value for name, value in terms.items() if value < 1e5}
    return problem.replace(constraints=random_constraints(generator, terms, seed % 5 == 0) if seed % 4 else [])


def every_design(problem):
    """Each choice of counts with its exact loss by the reference evaluator, or None if it is infeasible."""
    for counts in itertools.product(*(s.counts for s in problem.subsystems)):
        try:
            values = reference.evaluate(problem, kinds.of(problem).read_design(counts), Limits())
            yield counts, values["unreliability"] / values["reliability"]
        except Infeasible:
            yield counts, None


@pytest.mark.parametrize("seed", range(24))
def test_every_method_finds_the_best_feasible_counts_and_their_ties(seed, tmp_path):
    """The certificate of the optimum, or of infeasibility, is valid too."""
    problem = fixed_instance(seed)
    kind, losses = kinds.of(problem), dict(every_design(problem))
    assert np.isnan(kind.evaluate_rows(kind.read_rows(losses))[:, 0]).tolist() == [x is None for x in losses.values()]
    losses = {counts: loss for counts, loss in losses.items() if loss is not None}
    best = min(losses.values(), default=math.inf)
    for method in ["branch-and-bound", "enumeration"] + ["milp"] * (problem.structure is None):
        result = mpmodels.solve(problem, method=method, workers=1)
        assert result.status == ("optimal" if losses else "infeasible")
        assert loss_of(result) == pytest.approx(float(best), rel=1e-9, abs=0)
        ties = mpmodels.solve(problem, method=method, all_ties=True, workers=1).solutions
        found = {tuple(choice["count"] for choice in solution.design.values()) for solution in ties}
        assert {counts for counts, loss in losses.items() if loss == best} <= found <= set(losses)
    if not any("000000001" in text for text in problem.constraints):  # A proof in doubles cannot see so slight a term.
        mpmodels.solve(problem, certificate=tmp_path / "proof.json", workers=1)
        assert (check := validation.check(tmp_path / "proof.json")).valid, check.reason
    for counts in list(losses)[:3]:
        model = kind.export(None, None, solver := ["milp", "cpsat"][seed % 2])
        values = {("count", s.id): count for s, count in zip(problem.subsystems, counts, strict=True)}
        assert model.complete and is_solution(model, values, solver)


@pytest.mark.parametrize("seed", range(40))
def test_ordering_twins_and_rounding_limits_lose_no_optimum(seed):
    """All four subsystems are alike, in random paths or cuts, and the limit lies between two totals."""
    generator = np.random.default_rng(seed)
    sets = [generator.choice(list("1234"), generator.integers(1, 4), replace=False).tolist() for _ in range(3)]
    problem = one_subsystem("0.3 * n^2 + 0.1", generator.integers(16, 80) / 10 + 0.05)
    problem |= {
        "subsystems": [{"max_count": 4, "reliability": 0.7}] * 4,
        "structure": {["paths", "cuts"][seed % 2]: sets},
    }
    found, listed = (mpmodels.solve(problem, method=name, workers=1) for name in ("branch-and-bound", "enumeration"))
    assert loss_of(found) == pytest.approx(loss_of(listed), rel=1e-9)


@pytest.mark.parametrize("seed", [0, 3, 5, 11])
def test_no_sampled_design_beats_the_optimum_with_free_reliabilities(seed, tmp_path):
    """One resource has a lower limit too, so that a poorer component may be infeasible."""
    generator, plain = np.random.default_rng(seed), random_instance(seed, fixed=False)
    counts, reliabilities, losses = samples(plain, 9)
    rows, chosen = np.hstack([counts, reliabilities]), generator.integers(len(counts))
    least = mpmodels.evaluate(plain, rows[chosen]).values["use0"]
    constraints = random_constraints(generator, count_terms(plain, counts[chosen]))
    problem = plain.replace(constraints=[*constraints, f"use0 >= {least - 0.1 * abs(least)!r}"])
    result = mpmodels.solve(problem, certificate=tmp_path / "proof.json", workers=1)
    assert result.status == "optimal" and validation.check(tmp_path / "proof.json").valid
    for row in rows[losses < loss_of(result) * (1 - 1e-9)][:200]:
        with pytest.raises((Infeasible, Marginal)):
            reference.evaluate(problem, kinds.of(problem).read_design(row), Limits())
    (claim,) = validation.verify(problem, result, exact=result).claims
    assert claim.verdict == "optimal"


@pytest.mark.parametrize(
    ("constraints", "reason"), [([], "the form"), (["1.count <= 3"], "a line"), (["1[2] <= 0"], "breaks")]
)
def test_a_certificate_proves_nothing_under_other_constraints(constraints, reason, tmp_path):
    """The proof that 2 components are best rests on the constraint."""
    path = tmp_path / "proof.json"
    mpmodels.solve(one_subsystem("n") | {"constraints": ["2 * 1.count <= 4"]}, certificate=path)
    data = json.loads(path.read_text())
    data["instance"]["constraints"] = constraints
    path.write_text(json.dumps(data))
    assert reason in validation.check(path).reason


def test_a_rounded_claim_is_judged_under_the_constraints():
    """The first is the optimum without them."""
    problem = mpmodels.load("rrap-series").replace(constraints=["1[3] + 5[3] <= 1"])
    best = mpmodels.solve(problem).solutions[0].design.values()
    rounded = [*(choice["count"] for choice in best), *(f"{choice['reliability']:.3f}" for choice in best)]
    claims = validation.verify(problem, [[3, 2, 2, 3, 3, 0.779, 0.872, 0.903, 0.711, 0.788], rounded]).claims
    assert [claim.verdict for claim in claims] == ["infeasible", "optimal"]
    assert "1[3] + 5[3] <= 1" in claims[0].reason


def test_more_constraints_than_get_a_multiplier_are_all_kept():
    """They put the counts in rising order, with no two alike."""
    pairs = itertools.combinations(range(1, 11), 2)
    problem = mpmodels.generate("reliability-redundancy", subsystems=10, fixed=1, spare=1000)
    problem = problem.replace(constraints=[f"{a}.count + 1 <= {b}.count" for a, b in pairs])
    (solution,) = mpmodels.solve(problem, method="branch-and-bound", workers=1).solutions
    assert [choice["count"] for choice in solution.design.values()] == list(range(1, 11))


def test_an_equality_on_a_free_total_is_refused():
    """No double need meet it."""
    with pytest.raises(mpmodels.InputError, match=r"constraints\[0\].*use <= or >="):
        mpmodels.load(one_subsystem("n * r") | {"constraints": ["cost == 2"]})


def test_identical_subsystems_are_proven_without_their_permutations():
    """Half of the thirty get a third component, which can be done in 155 million ways."""
    problem = one_subsystem("n", 75.5) | {"subsystems": [{"max_count": 5, "reliability": 0.9}] * 30}
    result = mpmodels.solve(problem, method="branch-and-bound", workers=1)
    assert result.solutions[0].values["reliability"] == pytest.approx((0.99 * 0.999) ** 15, rel=1e-12)


def test_the_pyomo_model_has_the_nonlinear_equations():
    """They hold at the optimum, and a constraint added to them reaches the search."""
    problem = mpmodels.generate("reliability-redundancy", subsystems=3).replace(structure=STRUCTURES[3][2])
    (best,), model = mpmodels.solve(problem).solutions, mpmodels.build_model(problem)
    for name, choice in best.design.items():
        model.count[name].value, model.native.reliability[name].value = choice["count"], choice["reliability"]
    model.value["cost"].value = best.values["cost"]
    for node in reversed(list(model.native.failing)):
        model.native.failing[node].value = pyo.value(model.native.structure[node].expr.args[1])
    assert pyo.value(model.native.objective) == pytest.approx(best.values["unreliability"], rel=1e-9)
    assert pyo.value(model.native.usage["cost"].body) == pytest.approx(0, abs=1e-9)
    model.native.cheaper = pyo.Constraint(expr=model.value["cost"] + model.count["1"] <= 30)
    (found,) = mpmodels.solve(model).solutions
    assert found.values["cost"] + found.design["1"]["count"] == pytest.approx(30)
