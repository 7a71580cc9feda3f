"""Certificates are accepted as they are written, and rejected once they no longer prove their claim."""

import copy
import json
import math
from decimal import Decimal

import numpy as np
import pytest

import mpmodels
import validation
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.reliability_redundancy.certificate import write_proof
from tests.kinds.reliability_redundancy.instances import one_subsystem, random_instance, samples
from validation.certificates.checker.common import TooLarge, work_budget
from validation.certificates.checker.reliability_redundancy import check as check_proof

pytestmark = pytest.mark.filterwarnings("ignore::mpmodels.core.warnings.InputWarning")


def written(problem, path):
    mpmodels.solve(problem, certificate=path)
    return json.loads(path.read_text())


def checked(data, path):
    path.write_text(json.dumps(data))
    return validation.check(path)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    problem = mpmodels.generate("reliability-redundancy", subsystems=3, seed=2)
    problem = problem.replace(structure={"paths": [["1", "2"], ["1", "3"]]})
    return written(problem, tmp_path_factory.mktemp("proof") / "proof.json")


def test_verify_certifies_its_verdict_on_the_bridge(tmp_path):
    claim = [3, 3, 2, 4, 1, 0.828, 0.858, 0.914, 0.648, 0.704]
    report = validation.verify("rrap-bridge", [claim], certificate=tmp_path / "proof.json")
    assert (report.certified, report.claims[0].verdict) == (True, "optimal")


@pytest.mark.parametrize("seed", range(200, 216))
def test_random_instances_are_certified(tmp_path, seed):
    result = mpmodels.solve(random_instance(seed, fixed=seed % 2 == 0), certificate=tmp_path / "proof.json")
    check = validation.check(tmp_path / "proof.json")
    assert check.valid, check.reason
    assert [solution.design for solution in check.solutions] == [solution.design for solution in result.solutions]


@pytest.mark.parametrize(
    "formula", ["0.1 * n", "n * r / (r^2 - 1.4 * r + 0.5) / 100", "n * sqrt(0.99 - r) + r / 4", "n"]
)
def test_equal_totals_and_narrowly_defined_formulas_are_certified(tmp_path, formula):
    assert checked(written(one_subsystem(formula, 0.3), tmp_path / "proof.json"), tmp_path / "proof.json").valid


def drop_a_branch(data):
    data["proof"]["steps"].pop()


def drop_a_count(data):
    data["proof"]["start"].pop(1)


def raise_a_line(data):
    data["proof"]["pieces"][-1][4][3][0] *= 1 + 1e-6


def raise_a_limit(data):
    data["instance"]["limits"]["cost"] *= 1 + 1e-8


def claim_a_slightly_worse_design(data):
    data["solutions"][0]["design"]["1"]["reliability"] -= 1e-9
    data["solutions"][0]["values"] = {}


def claim_an_infeasible_design(data):
    data["solutions"][0]["design"]["1"]["reliability"] += 1e-11


def claim_that_nothing_is_feasible(data):
    data["solutions"] = []


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (drop_a_branch, "uncovered"),
        (drop_a_count, "leave a hole"),
        (raise_a_line, "a line of subsystem"),
        (raise_a_limit, "the bound of step"),
        (claim_a_slightly_worse_design, "the bound of step"),
        (claim_an_infeasible_design, "over the limit on cost"),
        (claim_that_nothing_is_feasible, "the bound of step"),
    ],
)
def test_a_damaged_certificate_is_rejected(tmp_path, sample, damage, reason):
    damage(data := copy.deepcopy(sample))
    check = checked(data, tmp_path / "proof.json")
    assert not check.valid and reason in check.reason


def test_all_of_the_checker_s_work_counts_against_the_budget(sample):
    """Designs, pieces and steps that are merely repeated each use it up."""
    data = json.loads(json.dumps(sample), parse_float=Decimal)
    instance, proof, designs = data["instance"], data["proof"], [data["solutions"][0]["design"]]
    idle = [{"by": "limits", "multipliers": [0, 0, 0], "drop": []}] * 1000
    with work_budget(6e8):
        check_proof(instance, designs, proof)
    for more, changes in [(100, {}), (1, {"pieces": proof["pieces"] * 20}), (1, {"steps": idle * 5 + proof["steps"]})]:
        with work_budget(6e8), pytest.raises(TooLarge):
            check_proof(instance, designs * more, proof | changes)


def test_certifying_a_design_that_can_be_beaten_is_a_loud_error():
    kind = kinds.with_designs(mpmodels.load(one_subsystem("r", 0.8)))
    with pytest.raises(RuntimeError, match="the proof was wrong"):
        write_proof(kind, [kind.read_design([3, 0.79])], Limits())


def mutate(node, generator):
    """Change, drop or repeat one entry somewhere in nested lists and mappings."""
    key = list(node)[generator.integers(len(node))] if isinstance(node, dict) else int(generator.integers(len(node)))
    if isinstance(node[key], dict | list) and node[key] and generator.random() < 0.9:
        mutate(node[key], generator)
    elif isinstance(node[key], int):
        node[key] += int(generator.choice([-1, 1]))
    elif isinstance(node[key], float):
        node[key] *= float(generator.choice([-1, 0, 0.5, 1.001, 2, 1e6]))
    else:
        del node[key]


@pytest.mark.parametrize("seed", range(300, 306))
def test_no_mutation_proves_a_claim_that_sampling_refutes(tmp_path, seed):
    """The proof of a tighter instance is offered for a looser one, in which a sampled design is better."""
    generator, path = np.random.default_rng(seed), tmp_path / "proof.json"
    problem = random_instance(seed, fixed=seed % 2 == 0)
    data = written(problem, path)
    looser = problem.replace(limits={name: limit + 3 * abs(limit) for name, limit in problem.limits.items()})
    data["instance"]["limits"] = {name: float(limit) for name, limit in looser.limits.items()}
    values = data["solutions"][0]["values"] if data["solutions"] else None
    loss = values["unreliability"] / values["reliability"] if values else math.inf
    if not samples(looser, 5)[2].min(initial=math.inf) < loss * (1 - 1e-8):
        data["solutions"] = []  # The limits did not bind, so the false claim is that nothing is feasible.
    assert len(samples(looser, 5)[2])
    for _ in range(12):
        mutated = copy.deepcopy(data)
        for _ in range(generator.integers(1, 4)):
            mutate(mutated["proof"], generator)
        assert not checked(mutated, path).valid
