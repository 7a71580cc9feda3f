"""Certificates of any system: true ones are accepted, forged ones are not, and both sides read an instance alike."""

import copy
import json
import random
import re
from decimal import Decimal

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core import arithmetic
from mpmodels.core.limits import Limits
from mpmodels.io.instances import dumps
from mpmodels.kinds.system.certificate import write_proof
from mpmodels.kinds.system.compiled import SureFailure
from tests.kinds.system.instances import random_gate, random_system
from tests.validation.certificates.mutations import assert_no_false_claim_is_accepted
from validation import check
from validation.certificates.checker import formulas, system
from validation.certificates.checker.common import Rejected, TooLarge, work_budget

pytestmark = pytest.mark.filterwarnings("ignore::mpmodels.InputWarning")

ODD_NAMES = ["cost", "2", "null", "a b", "1e3", "count", "é", "a.b", "exit", "all", "series", "id"]


def as_data(problem):
    return json.loads(dumps(problem), parse_float=Decimal)


def certifiable(seed):
    """A random system without the keys that have no certificates, and in their place lifetimes and more to maximise."""
    data, draw = as_data(random_system(seed)), random.Random(seed)
    del data["values"]
    objectives = {name: way for name, way in data["objectives"].items() if name not in ("total", "gain")}
    data["constraints"] = [text for text in data.get("constraints", []) if text != "reliability <= 0.9"]
    if "gain" in data["objectives"]:
        data["parts"].append({"id": "idle", "reliability": 1, "resources": {"weight": 1}})
        objectives["weight"] = "max"
    for option in (option for part in data["parts"] for option in part.get("options", ())):
        if "reliability" in option and draw.random() < 0.15:
            del option["reliability"]
            laws = [
                {"rate": 1e-9},
                {"mttf": 3, "shape": 2},
                {"weibull": {"shape": 2, "scale": 9}},
                {"mttf": 9, "mttr": 1},
            ]
            option["lifetime"], data["mission_time"] = draw.choice(laws), 2
    if mpmodels.load(data | {"objectives": objectives}).has_intervals:
        data["constraints"] += draw.sample(["reliability_high >= 0.5", "-2 * unreliability_high >= -1.9"], seed % 2)
    return mpmodels.load(data | {"objectives": objectives})


def odd(seed):
    """Its parts, options, block and pool have names that mean something else."""
    draw, data = random.Random(seed), as_data(certifiable(seed))
    names = dict(zip(["p0", "p1", "p2", "p3", "block", "units"], draw.sample(ODD_NAMES, 6), strict=True))
    names |= dict(zip(["o0", "o1", "o2", "o3"], draw.sample(ODD_NAMES, 4), strict=True))

    def renamed(item):
        if isinstance(item, dict):
            return {renamed(key): renamed(value) for key, value in item.items()}
        return [*map(renamed, item)] if isinstance(item, list) else names.get(item, item)

    texts = [re.sub(r"\b[po]\d\b", lambda word: f'"{names[word[0]]}"', text) for text in data.get("constraints", [])]
    return mpmodels.load(renamed(data) | {"constraints": texts})


@pytest.mark.parametrize("seed", range(60))
def test_checker_and_solver_read_an_instance_alike(seed):
    """They agree on which designs are feasible, and on all their values, in any order of the parts."""
    kind = kinds.of(problem := odd(seed))
    order = [part.id for part in problem.parts] + [None] * len(kind.system.demands)
    checker = system.System(as_data(problem), random.Random(seed).sample(order, len(order)))
    for row in np.random.default_rng(seed).integers(kind.system.counts, size=(20, len(problem.parts))):
        assessment = kind.assess(design := kind.decode(row))
        if assessment.reason or isinstance(assessment, SureFailure):
            with pytest.raises(Rejected):
                checker.evaluate(design, "it")
        else:
            values = {name: float(value) for name, value in checker.evaluate(design, "it")[1].items()}
            assert values == pytest.approx(assessment.values, rel=1e-10, abs=1e-299)


@pytest.mark.parametrize("seed", range(10))
def test_checker_and_solver_read_a_network_alike(seed):
    """Nodes and edges are parts, blocks or sure, and there are loops, one-way edges and nodes that no edge touches."""
    draw, ids = random.Random(seed), [f"p{number}" for number in range(6)]
    for _ in range(8):
        parts = [
            {"id": i, "performance": dict(zip(draw.sample([0, 0.5, 1, 2], 2), [0.3, 0.7], strict=True))} for i in ids
        ]
        names, has_terminals = draw.sample([*ids, "block", "x", "y", "z"], 10), draw.random() < 0.4
        nodes = [names.pop() if draw.random() < 0.4 else f"v{number}" for number in range(draw.randint(2, 4))]
        edges = [{"id": name, "from": draw.choice(nodes), "to": draw.choice(nodes)} for name in names]
        edges = [edge | {"directed": not has_terminals and draw.random() < 0.3} for edge in edges]
        gate = {"network": {"edges": edges, "nodes": [{"id": node} for node in nodes]}}
        ends = {"source": nodes[0], "sink": nodes[1], "flow": draw.random() < 0.5}
        gate |= {"terminals": draw.choice(["all", nodes[:3]])} if has_terminals else ends
        data = {"parts": parts, "blocks": {"block": random_gate(draw, ids, 2, False)}, "structure": gate}
        problem = mpmodels.load({"kind": "system", "demand": {0: 0.1, 0.75: 0.5, 2: 0.4}, **data})
        values = system.System(as_data(problem), draw.sample([*ids, None], 7)).evaluate({}, "it")[1]
        assert float(values["reliability"]) == pytest.approx(kinds.of(problem).assess({}).values["reliability"])


def random_formula(draw, depth):
    if not depth:
        return draw.choice(["n", "n", "r", "min", "sum", "i", "2", "0.5", "0", "1e-30", "1e9", "007", "(1 - r)"])
    forms = ["{} + {}", "({} − {})", "{} * {}", "{} / {}", "-{}^n", "({})^-({})", "1 - (1 - r)^(99 * n)", "abs({})"]
    forms += [
        "exp(-{})",
        "ln({})",
        "sqrt({})^2",
        "min({}, {}, 3)",
        "max ({}, {})",
        "factorial(n)",
        "binomial(n, 3 - n)",
    ]
    forms += ["sum(i, 0, n - 1, {})", "sum(n, 2, n, n * {})"]
    return draw.choice(forms).format(*(random_formula(draw, draw.randrange(depth)) for _ in range(2)))


def test_checker_and_solver_give_a_formula_the_same_value():
    """To the last digit of those that are rounded, since a budget may be met exactly."""
    draw = random.Random(0)
    for _ in range(400):
        text = random_formula(draw, 3)
        names = {"n": draw.randint(0, 4), "r": Decimal(draw.choice(["0.9", "1", "1e-40"])), "min": 3, "sum": -1, "i": 7}
        try:
            expected = arithmetic.value_of(text, names)
        except mpmodels.InputError:
            continue
        assert formulas.value_of(text, names) == expected, (text, names)


@pytest.mark.parametrize("seed", range(40))
def test_what_enumeration_proves_is_certified(seed, tmp_path):
    """Only amounts that span more digits than a proof's constraints have may leave it without a certificate."""
    problem, path = odd(seed), tmp_path / "proof.json"
    result = mpmodels.solve(problem, method="enumeration", certificate=path)
    if not result.certificate:
        assert "too close to a limit" in result.warnings[-1]
        amounts = kinds.of(problem).system.tables(Limits()).amounts
        assert amounts.max() > 1e9 * amounts[amounts > 0].min()
        return
    answer = check(path)
    assert answer.valid, answer.reason
    assert answer.instance_hash == result.instance_hash
    for proven, solved in zip(answer.solutions, result.solutions, strict=True):
        assert (proven.design, proven.values) == (solved.design, pytest.approx(solved.values, rel=1e-9, abs=1e-299))


@pytest.mark.parametrize("seed", range(12))
def test_no_changed_certificate_proves_what_enumeration_refutes(seed, certify, checked):
    assert_no_false_claim_is_accepted(certify(certifiable(100 + seed))[1], checked, random.Random(seed), trials=8)


def bridge(**keys):
    """Five links of three makes, whose costs differ from link to link."""
    ends = {"a": "su", "b": "sv", "c": "uv", "d": "ut", "e": "vt"}
    makes = {"plain": 0.8, "good": 0.9, "best": 0.99}
    parts = [
        {
            "id": name,
            "options": [{"id": m, "reliability": r, "cost": k * n + 1} for k, (m, r) in enumerate(makes.items())],
        }
        for n, name in enumerate(ends, 2)
    ]
    edges = [{"id": name, "from": tail, "to": head} for name, (tail, head) in ends.items()]
    structure = {"network": {"edges": edges}, "source": "s", "sink": "t"}
    return {"kind": "system", "parts": parts, "structure": structure, "budget": 22, **keys}


GOALS = [{}, {"objectives": {"cost": "min"}, "constraints": ["reliability >= 0.97"]}]
FRONT = {"objectives": {"reliability": "max", "cost": "min"}}


@pytest.mark.parametrize("goal", GOALS)
def test_a_false_optimum_is_noticed(goal, certify, checked):
    """The forger has a true proof for the instance in which the optimum is forbidden."""
    result, data = certify(bridge(**goal))
    forbidden = " + ".join(f"{part}[{make}]" for part, make in result.solutions[0].design.items()) + " <= 3"
    _, forged = certify(bridge(**goal | {"constraints": [*goal.get("constraints", []), forbidden]}))
    assert checked(forged).valid
    assert not checked(forged | {"instance": data["instance"]}).valid
    assert "a better design may exist" in checked(data | {"solutions": forged["solutions"]}).reason


def test_an_optimum_that_is_slightly_false_is_noticed(certify, checked):
    """The second option has 1e-8 more of the failures."""
    options = [{"reliability": Decimal(r)} for r in ("0.999", "0.99899999999")]
    _, data = certify({"kind": "system", "parts": [{"id": "a", "options": options}], "structure": "a"})
    data["solutions"] = [{"design": {"a": "2"}, "values": {}}]
    assert "a better design may exist" in checked(data).reason


def test_a_dropped_branch_pass_or_point_is_noticed(certify, checked):
    _, data = certify(bridge(**FRONT))
    without_pass, without_branch = copy.deepcopy(data), copy.deepcopy(data)
    del without_pass["proof"]["passes"][3]
    assert "nothing shows" in checked(without_pass).reason
    layers = next(each["layers"] for each in without_branch["proof"]["passes"] if each["layers"][0]["kept"])
    layers[0]["kept"].pop()
    assert "no bound closes" in checked(without_branch).reason
    # The corners on both sides of a dropped point become one, for which the pass of either is offered.
    del data["solutions"][2]
    count = len(data["solutions"])
    data["proof"]["ranks"] = [list(range(count)), list(range(count))[::-1]]
    for each in data["proof"]["passes"]:
        each["corner"] = [
            each["corner"][0] - (each["corner"][0] > 2),
            each["corner"][1] - (each["corner"][1] > count - 2),
        ]
    assert "a better design may exist" in checked(data).reason


def test_no_ranking_hides_a_missing_point(certify, checked):
    """A false ranking changes the corners, and here every corner has a pass with no constraint and nothing kept."""
    _, data = certify(bridge(**FRONT))
    data["solutions"] = data["solutions"][:2]
    empty = data["proof"]["passes"][1] | {"layers": [{"kept": []}] * 5, "constraints": [[]]}
    data["proof"]["passes"] = [empty | {"corner": [a, b]} for a in range(3) for b in range(3)]
    for ranks in ([[0, 1], [0, 1]], [[1, 0], [1, 0]], [[1, 0], [0, 1]], [[0, 0], [0, 0]], [[0, 1]], [[2, 2], [2, 2]]):
        data["proof"]["ranks"] = ranks
        assert not checked(data).valid


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"constraints": [[[0, -1, 1]]]}, "a weight is negative"),
        ({"constraints": [[[1, 1, 1]]]}, "does not have the form"),
        ({"constraints": [[[0, 10**30, 1]]]}, "out of range"),
        ({"constraints": [[]]}, "no bound closes"),
        ({"rows": [[1000]]}, "greatest weight must be 1"),
        ({"rows": [[1, 1]]}, "does not have the form"),
        ({"cell": 100}, "no bound closes"),
    ],
)
def test_an_altered_bound_is_noticed(change, reason, certify, checked):
    _, data = certify(bridge())
    data["proof"]["passes"][0] |= change
    assert reason in checked(data).reason


def test_constraints_and_stocks_are_honoured(certify, checked):
    plain, data = certify(bridge())[1], certify(bridge(constraints=["a[best] + d[best] + b[best] <= 0"]))[1]
    assert checked(data).valid
    assert "breaks the constraint a[best]" in checked(plain | {"instance": data["instance"]}).reason
    parts, pool = [{"id": name, "pool": "p"} for name in "ab"], [{"reliability": 0.9}, {"reliability": 0.5}]
    _, data = certify({"kind": "system", "parts": parts, "pools": {"p": pool}, "structure": {"series": ["a", "b"]}})
    data["solutions"] = [{"design": {"a": "1", "b": "1"}, "values": {}}]
    assert "on the stock of 1" in checked(data).reason


def test_the_ends_of_intervals_prove_nothing_under_a_negation(certify, checked):
    _, data = certify({"kind": "system", "parts": [{"id": "a", "reliability": [0.5, 0.6]}], "structure": "a"})
    data["instance"]["structure"], data["solutions"][0]["values"] = {"not": "a"}, {}
    assert "intervals bound nothing" in checked(data).reason


def test_names_that_a_network_has_for_keys_are_kept(certify, checked):
    """The checker reads the instance as it is saved. Without the block, its edge would never fail."""
    blocks = {"capacity": {"series": ["a", "b"]}, "max_capacity": {"parallel": ["a", "b"]}}
    edges = [{"id": "capacity", "from": "s", "to": "u"}, {"id": "max_capacity", "from": "u", "to": "t"}]
    structure = {"network": {"edges": edges}, "source": "s", "sink": "t"}
    parts = [{"id": name, "reliability": 0.5} for name in "ab"]
    _, data = certify({"kind": "system", "parts": parts, "blocks": blocks, "structure": structure})
    assert checked(data).solutions[0].values["reliability"] == 0.25


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"values": {"twice": "2 * cost"}}, "the key `values`"),
        ({"constraints": ["reliability <= 0.95"]}, "upper limit"),
    ],
)
def test_what_has_no_certificate_is_refused_by_name(keys, words, certify, checked, tmp_path):
    result = mpmodels.solve(bridge(**keys), certificate=tmp_path / "none.json")
    assert result.status == "optimal" and not result.certificate and re.search(words, result.warnings[-1])
    _, data = certify(bridge())
    data["instance"] |= keys
    assert re.search(words.replace("`", "'"), checked(data).reason)


def test_a_fault_tree_is_refused_by_name(request, tmp_path):
    tree = request.path.parents[2] / "samples" / "instances" / "fault-tree-1.xml"
    assert "the key `fault_tree`" in mpmodels.solve(tree, certificate=tmp_path / "none.json").warnings[-1]


def test_a_missed_design_is_a_loud_error():
    problem = mpmodels.load(bridge(**FRONT))
    designs = [solution.design for solution in mpmodels.solve(problem).solutions]
    with pytest.raises(RuntimeError, match="the proof was wrong"):
        write_proof(kinds.of(problem), designs[:2] + designs[3:], Limits())


def test_a_design_that_only_just_cannot_work_was_not_missed(tmp_path):
    """Its reliability is below the least that counts, but not by enough for a proof."""
    parts = [{"id": "a", "options": [{"reliability": 1e-150}]}, {"id": "b", "reliability": 7e-151}]
    problem = {"kind": "system", "parts": parts, "structure": {"series": ["a", "b"]}}
    result = mpmodels.solve(problem, certificate=tmp_path / "none.json")
    assert result.status == "infeasible" and "too close" in result.warnings[-1]


def test_a_short_instance_cannot_keep_the_checker_busy():
    """Long sums, many combinations, wide cuts and many levels all count against the one budget."""
    ids = [f"p{number}" for number in range(28)]
    parts = [{"id": name, "reliability": 0.5, "performance": 2**number} for number, name in enumerate(ids)]
    star = [{"id": f"{a} {b}", "from": a, "to": b} for a in ids for b in ids if a < b]
    for keys in (
        {"parts": [{"id": "a", "reliability": "sum(i, 1, 1e17, 0)"}], "structure": "a"},
        {"parts": [{"id": "a", "reliability": 1, "variables": {"n": {"min": 1, "max": 10**5}}}], "structure": "a"},
        {"parts": parts, "structure": {"sum": ids}, "demand": 10**8},
        {"parts": parts, "structure": {"network": {"edges": star}, "terminals": "all"}},
    ):
        instance = as_data(mpmodels.load({"kind": "system", **keys}))
        with work_budget(10**8), pytest.raises(TooLarge):
            system.System(instance, [part["id"] for part in instance["parts"]])
