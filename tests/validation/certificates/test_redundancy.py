import copy
import json
import random
from decimal import Decimal

import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.io.instances import dumps
from mpmodels.kinds.redundancy.certificate import listing, write_proof
from tests.kinds.redundancy.instances import awkward, every_design, extreme, varied, with_constraints, with_strategies
from tests.validation.certificates.mutations import assert_no_false_claim_is_accepted
from validation.certificates.checker.common import Rejected
from validation.certificates.checker.redundancy import System


@pytest.fixture
def front(certify):
    return certify("lev-4a")[1]


def constrained(seed, **sizes):
    return with_constraints(varied(seed, **sizes) if seed % 4 else awkward(seed, **sizes), seed)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("make", [awkward, extreme, varied, constrained])
def test_whatever_solve_proves_is_certified(make, seed, certify, checked, monkeypatch):
    monkeypatch.setattr(listing, "_FEW_NUMBERS", [0, 10**6][seed % 2])  # With 0, every subsystem has a cap.
    result, data = certify(make(seed))
    answer = checked(data)
    assert answer.valid, answer.reason
    assert answer.instance_hash == result.instance_hash
    for proven, solved in zip(answer.solutions, result.solutions, strict=True):
        assert (proven.design, proven.values) == (solved.design, pytest.approx(solved.values, rel=1e-9, abs=1e-299))


@pytest.mark.parametrize("seed", range(25))
def test_no_changed_certificate_proves_what_enumeration_refutes(seed, certify, checked, monkeypatch):
    monkeypatch.setattr(listing, "_FEW_NUMBERS", [0, 10**6][seed % 2])
    assert_no_false_claim_is_accepted(
        certify([awkward, extreme, varied, constrained, constrained][seed % 5](100 + seed, most=3))[1],
        checked,
        random.Random(seed),
    )


@pytest.mark.parametrize("point", [0, 4, 8])
def test_a_dropped_front_point_is_noticed(front, checked, point):
    del front["solutions"][point]
    for each in front["proof"]["passes"]:  # The corners on both sides of the point become one.
        each["corners"] = sorted({corner - (corner > point) for corner in each["corners"]})
    assert "a better design may exist" in checked(front).reason


def test_a_dropped_branch_or_pass_is_noticed(front, checked):
    without_pass = copy.deepcopy(front)
    del without_pass["proof"]["passes"][0]
    assert "corner 0" in checked(without_pass).reason
    layers = front["proof"]["passes"][1]["layers"]
    for layer in layers:
        layer["kept"], layer["groups"] = [], []
    del layers[-1]["groups"]
    assert "no bound closes" in checked(front).reason


def test_a_bound_that_would_have_to_be_slightly_too_good_is_noticed(certify, checked):
    """The second version has 1e-8 more of the failures, and is passed off as the best with the same proof."""
    versions = [{"cost": 1, "reliability": Decimal(r)} for r in ("0.999", "0.99899999999")]
    _, data = certify({"kind": "redundancy", "budget": 2, "subsystems": [{"versions": versions, "max_count": 1}] * 2})
    data["solutions"] = [{"design": {"1": {"1": 1}, "2": {"2": 1}}, "values": {}}]
    assert "a better design may exist" in checked(data).reason


def test_a_value_stated_slightly_too_good_is_noticed(front, checked):
    front["solutions"][0]["values"]["availability_low"] += Decimal("1e-9")
    assert "design 1 has the availability_low" in checked(front).reason


@pytest.mark.parametrize("change", ["-0.5", "0.5"])
def test_a_changed_budget_is_noticed(front, checked, change):
    front["instance"]["budget"] += Decimal(change)
    assert not checked(front).valid


def test_an_infeasible_design_is_noticed(front, checked):
    counts = next(iter(front["solutions"][0]["design"].values()))
    counts[next(iter(counts))] += 3
    assert checked(front).reason == "design 1 is over the limit on cost"


def test_a_missed_design_is_a_loud_error():
    result = mpmodels.solve("lev-4a")
    designs = [solution.design for solution in result.solutions]
    with pytest.raises(RuntimeError, match="the proof was wrong"):
        write_proof(kinds.of(mpmodels.load("lev-4a")), designs[:3] + designs[4:], Limits())


ODD_NAMES = ["cost", "2", "null", "a b", "1e3", "count", "é", "a.b"]


def odd(seed):
    """An instance with names that mean something else, versions that give nothing, and requirements at the ends."""
    draw = random.Random(seed)
    problem = varied(seed, subsystems=2) if seed % 4 else with_strategies(extreme(seed, subsystems=2), seed + 3)
    text = dumps(problem).replace('"weight"', json.dumps(draw.choice(ODD_NAMES)))
    data = json.loads(text, parse_float=Decimal)
    for subsystem in data["subsystems"]:
        for version, name in zip(subsystem["versions"], draw.sample(ODD_NAMES, 3), strict=False):
            version["id"] = name
            if "reliability" in version and draw.random() < 0.3:
                version["performance"] = 0
    if draw.random() < 0.5:
        data["min_availability"] = draw.choice([0, 1, 1, Decimal("1e-300"), 1 - Decimal("1e-25")])
    return mpmodels.load(data)


@pytest.mark.filterwarnings("ignore::mpmodels.InputWarning")
@pytest.mark.parametrize("seed", range(60))
def test_checker_and_solver_read_an_instance_alike(seed):
    """They agree on which designs are feasible, and on all their values."""
    problem = odd(seed) if seed % 3 else with_constraints(odd(seed), seed)
    kind = kinds.of(problem)
    system = System(json.loads(dumps(problem), parse_float=Decimal), kind.positions)
    designs = every_design(problem)
    for design in random.Random(seed).sample(designs, min(len(designs), 25)):
        assessment = kind.assess(design)
        if assessment.reason:
            with pytest.raises(Rejected):
                system.evaluate(design, "it")
        else:
            values = {name: float(value) for name, value in system.values(*system.evaluate(design, "it")).items()}
            assert values == pytest.approx(assessment.values, rel=1e-10, abs=1e-299)


def test_certainty_is_not_reached_by_a_failure_too_rare_for_a_float(certify, checked):
    """51 components fail together with a chance of 1e-306, so only the dearer one that never fails is feasible."""
    versions = [{"id": "v", "cost": 1, "reliability": 0.999999}, {"id": "perfect", "cost": 100, "reliability": 1}]
    _, data = certify({"kind": "redundancy", "min_availability": 1, "subsystems": [{"id": "a", "versions": versions}]})
    assert checked(data).solutions[0].design == {"a": {"perfect": 1}}
    for count in (51, 60):
        data["solutions"] = [{"design": {"a": {"v": count}}, "values": {}}]
        assert checked(data).reason == "design 1 is below the required availability"


def test_a_short_file_cannot_keep_the_checker_busy(certify, checked):
    """Each of 20,000 rows would be split into all the later ones."""
    versions = [{"cost": 1, "reliability": 0.5}]
    _, data = certify({"kind": "redundancy", "budget": 2, "subsystems": [{"versions": versions}] * 2})
    data["proof"]["passes"][0]["rows"] *= 20_000
    with pytest.raises(mpmodels.InputError, match="would take too much work"):
        checked(data)


def test_a_proof_under_a_constraint_is_none_without_it(certify, checked):
    """Nor does the optimum without the constraint pass for that with it."""
    constraints = ["s1.count == s4.count", "s2[1] >= 2"]
    problem = mpmodels.load("lev-4a")
    data, plain = certify(problem.replace(constraints=constraints))[1], certify(problem)[1]
    assert checked(data).valid
    plain["instance"]["constraints"] = data["instance"].pop("constraints")
    assert not checked(data).valid
    assert "breaks the constraint" in checked(plain).reason
