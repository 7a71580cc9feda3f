import itertools
import random

import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.line_assignment.certificate import write_proof
from tests.kinds.assignment_constraints import constrained
from tests.kinds.line_assignment.instances import awkward, extreme
from tests.validation.certificates.mutations import assert_no_false_claim_is_accepted, places
from validation.certificates.checker.common import Rejected
from validation.certificates.checker.line_assignment import CheckedNetwork


@pytest.fixture
def front(certify):
    return certify("lines-6")[1]


@pytest.mark.parametrize("make", [awkward, extreme])
@pytest.mark.parametrize("seed", range(8))
def test_whatever_solve_proves_is_certified_and_no_change_proves_a_false_claim(seed, make, certify, checked):
    result, data = certify(make(seed) if seed % 2 else constrained(make(seed), seed))
    assert [solution.design for solution in checked(data).solutions] == [s.design for s in result.solutions]
    assert_no_false_claim_is_accepted(data, checked, random.Random(seed), trials=6)


def with_odd_names(problem, draw):
    """Edges, nodes, lines and demands all draw on the same few names, which look like numbers and like values."""
    names = ["0", "1", "2", "01", "1e3", "cost", "node", "node:1", "a b", "1_low", "é%", "-"]
    network = problem.network
    node = dict(zip(network.node_ids, draw.sample(names, len(names)), strict=False))

    def renamed(records):
        return [each.replace(id=name) for each, name in zip(records, draw.sample(names, len(names)), strict=False)]

    edges = [edge.replace(tail=node[edge.tail], head=node[edge.head]) for edge in renamed(network.edges)]
    return problem.replace(
        network=network.replace(edges=edges, nodes=[each.replace(id=node[each.id]) for each in network.nodes]),
        demands=[each.replace(source=node[each.source], sink=node[each.sink]) for each in renamed(problem.demands)],
        lines=renamed(problem.lines),
    )


@pytest.mark.parametrize("make", [awkward, extreme])
def test_the_checker_and_the_solver_read_every_design_alike(make, certify):
    """They agree on feasibility and on every value, with odd names and with numbers of every magnitude."""
    verdicts = []
    for seed in range(12):
        problem = with_odd_names(make(seed), random.Random(seed))
        problem = constrained(problem, seed) if seed % 2 else problem
        data = certify(problem)[1]
        order = data["proof"]["order"]
        network = CheckedNetwork(data["instance"], order)
        for lines in itertools.islice(itertools.permutations([line.id for line in problem.lines], len(order)), 60):
            design = dict(zip(order, lines, strict=True))
            result = mpmodels.evaluate(problem, design)
            verdicts.append(result.status)
            if result.status == "infeasible":
                with pytest.raises(Rejected):
                    network.assess(design, "it")
            else:
                values = {name: float(value) for name, value in network.assess(design, "it")[0].items()}
                assert values == pytest.approx(result.values, rel=1e-12, abs=1e-305)
    assert set(verdicts) == {"exact", "infeasible"}


def test_a_dropped_front_point_is_noticed(front, checked):
    last = len(front["solutions"]) - 1
    del front["solutions"][last]
    for container, key in places(front["proof"]["tree"]):
        if container[key] == last:
            container[key] = last - 1
    assert "may beat design" in checked(front).reason


def test_a_dropped_branch_is_noticed(front, checked):
    front["proof"]["tree"].pop()
    assert "lack a branch" in checked(front).reason


def test_a_branch_closed_by_a_bound_that_it_does_not_have_is_noticed(front, checked):
    tree = front["proof"]["tree"]
    index = next(index for index, child in enumerate(tree) if isinstance(child, list))
    for leaf, reason in ((0, "may beat design 1"), (-1, "not shown to be infeasible")):
        tree[index] = leaf
        assert reason in checked(front).reason


def test_a_changed_budget_is_noticed(certify, checked):
    _, data = certify(mpmodels.load("lines-6").replace(budget=800_000))
    for budget, reason in ((700_000, "is over the budget"), (900_000, "not shown to be infeasible")):
        data["instance"]["budget"] = budget
        assert reason in checked(data).reason


def test_a_changed_constraint_is_noticed(certify, checked):
    """A tighter one makes a listed design infeasible, and a looser one opens a branch that was closed."""
    _, data = certify(mpmodels.load("lines-6").replace(constraints=["a1[2] + a2[3] <= 1", "a3[1] == 0"]))
    assert checked(data).valid
    for text, reason in (("a3[1] == 1", "breaks the constraint a3[1] == 1"), ("a3[1] <= 1", "not shown to be")):
        data["instance"]["constraints"][1] = text
        assert reason in checked(data).reason


def test_an_infeasible_design_is_noticed(front, checked):
    design = front["solutions"][0]["design"]
    design["a1"] = design["a2"]
    assert checked(front).reason == "design 1 uses a line twice"


def test_a_missed_design_is_a_loud_error():
    designs = [solution.design for solution in mpmodels.solve("lines-6").solutions]
    with pytest.raises(RuntimeError, match="the proof was wrong"):
        write_proof(kinds.of(mpmodels.load("lines-6")), designs[1:], Limits())
