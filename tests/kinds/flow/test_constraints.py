"""Constraints on loads, in a file and in a user's model, against a plain listing of every flow."""

import itertools
import random
from collections import Counter
from functools import cache

import pyomo.environ as pyo
import pytest

import mpmodels
import validation
from mpmodels.core.limits import Limits
from mpmodels.flow.vectors import VECTOR_METHODS
from tests.flow.instances import cuts_by_definition, minimal_by_definition
from tests.kinds.flow.instances import constrained_instance
from tests.kinds.flow.test_conditions import PAIR, triangle, true_lists
from validation.reference import flow as reference

pytestmark = pytest.mark.filterwarnings("ignore:.*(nothing in this instance uses|is not used)")


def listed(instance, **options):
    result = mpmodels.minimal_vectors(instance, **options)
    assert result.complete
    return sorted(result.vectors.tolist())


def test_every_method_evaluates_under_constraints():
    """The instances are not all trivial: the constraints change many reliabilities, and leave many above 0."""
    changed = 0
    for seed in range(70):
        problem = constrained_instance(seed)
        expected = {name: float(value) for name, value in reference.evaluate(problem, None, Limits()).items()}
        for method in ("auto",) if seed % 10 else ("auto", "rsdp", "brute-force"):
            assert mpmodels.evaluate(problem, method=method).values == pytest.approx(expected, rel=2e-10, abs=0), seed
        plain = mpmodels.evaluate(problem.replace(constraints=[])).values
        changed += 0 < next(iter(expected.values())) < next(iter(plain.values())) * (1 - 1e-9)
    assert changed >= 8


@pytest.mark.parametrize("seed", range(20))
def test_every_method_lists_the_vectors_and_cuts_under_constraints(seed, tmp_path, optimum_of_file):
    """`verify` accepts the true lists, and the exported model has the least vector as its optimum."""
    problem = constrained_instance(seed)
    problem = problem if problem.demands else problem.replace(demand=2)
    lists = true_lists(problem)
    for cuts, method in itertools.product(lists, VECTOR_METHODS):
        assert listed(problem, method=method, cuts=cuts) == lists[cuts], method
    if lists[False]:
        assert validation.verify(problem, {"vectors": lists[False]}).summary["correct"] == 1
    if not any("1e-30" in text for text in problem.constraints):  # No file holds so fine a difference.
        mpmodels.export(problem, path := tmp_path / "model.pb")
        levels = [capacity.levels for capacity in problem.network.capacities]
        least = min((sum(map(tuple.index, levels, vector)) for vector in lists[False]), default=None)
        assert optimum_of_file(path) == least


def test_no_circulation_meets_a_constraint():
    """Flow round the triangle would load the edge to `x`, but no simple path from `s` to `t` does."""
    edges = [{"from": a, "to": b} for a, b in ("st", "sx", "xy", "ys")]
    problem = triangle({"defaults": {"capacity": 5}, "edges": edges}, **PAIR, demand=1, constraints=["x.load >= 1"])
    assert mpmodels.evaluate(problem).values["reliability"] == 0
    assert all(listed(problem, method=method) == [] for method in VECTOR_METHODS)


def test_tabulate_keeps_the_constraints():
    """Without node `a`, only the direct edge is left."""
    entries = mpmodels.tabulate(triangle(**PAIR, demand=1, constraints=["a.used == 0"]), {"demand": [1, 2]}).entries
    assert [entry.values["reliability"] for entry in entries] == pytest.approx([0.9, 0.7])


def test_what_cannot_honour_constraints_is_refused():
    """The sweep knows no paths, terminals have no loads, and a fraction of a demand is no whole amount."""
    with pytest.raises(mpmodels.InputError, match=r"sweep does not take .* constraints"):
        mpmodels.evaluate(triangle(**PAIR, demand=1, constraints=["a.used <= 1"]), method="sweep")
    with pytest.raises(mpmodels.InputError, match="constraints: does not go with terminals"):
        triangle(terminals="all", constraints=["a.used <= 1"])
    with pytest.raises(mpmodels.InputError, match="must be whole beside constraints"):
        triangle(**PAIR, demand=1.5, constraints=["a.used <= 1"])


def diamond(rng):
    """Two demands on five edges, and sometimes a time limit."""
    edges = [
        {"id": a + b, "from": a, "to": b, "capacity": {0: 0.1, rng.randint(1, 2): 0.2, 3: 0.7}}
        for a, b in ("sa", "sb", "ab", "at", "bt")
    ]
    first = {"id": "one", **PAIR, "amount": 2, "time_limit": rng.choice([None, 2])}
    demands = [first, {"id": "two", "source": "a", "sink": "b", "amount": 1}]
    return triangle({"edges": edges}, demands=demands, timed_paths="used")


def extend(model, backend, rng):
    """Add conditions that no file can state. Returns the same as a test of path flows and their loads."""
    one, other, third = rng.sample(["sa", "sb", "ab", "at", "bt"], 3)
    path, most, native = rng.randrange(4), rng.randint(0, 1), model.native
    if backend == "pyomo":
        native.switch, native.idle = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Integers, bounds=(0, 500))
        native.added = pyo.ConstraintList()
        switch, idle, add = native.switch, native.idle, native.added.add
    else:
        switch, idle, add = native.new_bool_var("switch"), native.new_int_var(0, 500, "idle"), native.add
    add(model.load[one] <= 3 * switch)
    add(model.load[other] <= 1 + 2 * (1 - switch))
    add(model.flow["one", path] <= most)
    if rng.random() < 0.5:  # It forbids nothing, and repeats each solution hundreds of times.
        add(idle >= model.used[third])
    odd = backend == "cpsat" and rng.random() < 0.5
    if odd:
        native.add(model.load[third] != 1)
    return lambda flows, loads: (
        (not loads[one] or loads[other] <= 1) and flows.count(path) <= most and not (odd and loads[third] == 1)
    )


@pytest.mark.parametrize("backend", ["pyomo", "cpsat"])
@pytest.mark.parametrize("seed", range(5))
def test_a_users_model_agrees_with_trying_every_flow(seed, backend):
    """The additions have a variable of the user's own, a path's flow, and on CP-SAT a constraint that is no row."""
    rng = random.Random(seed)
    problem = diamond(rng)
    model = mpmodels.build_model(problem, backend)
    allows, limit, ids = extend(model, backend, rng), problem.demands[0].time_limit, ["sa", "sb", "ab", "at", "bt"]
    assert sorted(map(len, model.paths["one"])) == [2, 2, 3, 3]

    @cache
    def works(levels):
        capacity = dict(zip(ids, map(int, levels), strict=True))
        for flows, second in itertools.product(itertools.product(range(4), repeat=2), model.paths["two"]):
            taken = [model.paths["one"][number] for number in flows]
            loads = Counter(itertools.chain(*taken, second))
            if allows(flows, loads) and all(loads[edge] <= capacity[edge] for edge in ids):
                times = (sum(loads[edge] * 6 // capacity[edge] for edge in path) for path in taken)
                if limit is None or max(times) <= 6 * limit:
                    return True
        return False

    capacities = problem.network.capacities
    levels = [own.levels for own in capacities]
    for cuts, find in ((False, minimal_by_definition), (True, cuts_by_definition)):
        expected = [[own[index] for own, index in zip(levels, vector, strict=True)] for vector in find(levels, works)]
        for method in ("auto", "milp") if backend == "pyomo" and not cuts else ("auto",):
            assert listed(model, method=method, cuts=cuts) == expected
    states = itertools.product(*(zip(own.levels, (0.1, 0.2, 0.7), strict=True) for own in capacities))
    reliability = sum(pyo.prod(p for _, p in state) for state in states if works(tuple(level for level, _ in state)))
    assert mpmodels.evaluate(model).values["reliability"] == pytest.approx(reliability, rel=1e-12)


def test_a_method_that_cannot_search_a_users_model_refuses_it():
    """Only a solver knows the user's own variables."""
    model = mpmodels.build_model(diamond(rng := random.Random(0)), "cpsat")
    extend(model, "cpsat", rng)
    for call, method in (mpmodels.evaluate, "boxes"), (mpmodels.evaluate, "brute-force"), (listed, "enumeration"):
        with pytest.raises(mpmodels.InputError, match="cannot honour what was added"):
            call(model, method=method)
    assert set(mpmodels.evaluate(model, details=True).details) == {"importance", "minimal_paths"}


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_an_addition_finer_than_a_solvers_tolerance_is_kept_exactly(method):
    """To the solver, one unit on each path seems to keep the row. It breaks it by 1e-20."""
    model = mpmodels.build_model(triangle(**PAIR, demand=2), "pyomo")
    model.native.fine = pyo.Constraint(expr=1e20 * model.flow["1", 0] + model.flow["1", 1] <= 1e20)
    assert listed(model, method=method) == [[0, 2, 2]]


def test_a_demand_with_intervals_takes_only_constraints_that_less_flow_keeps():
    """Two units can load two edges equally, and one cannot. The greatest demand would then give no lower bound."""
    edges = [{"id": name, "from": "s", "to": "t", "capacity": {0: 0.5, 2: 0.5}} for name in ("e1", "e2")]
    data = {"kind": "flow", "source": "s", "sink": "t", "network": {"edges": edges}}
    data["demand"] = {1: [0.2, 0.8], 2: [0.2, 0.8]}
    for text in ("e1.load == e2.load", "e1.load <= e2.load", "e1.used + e2.used >= 2"):
        with pytest.raises(mpmodels.InputError, match="a greater demand may be easier"):
            mpmodels.load(data | {"constraints": [text]})
    values = mpmodels.evaluate(data | {"constraints": ["e1.load <= 1"]}).values
    assert (values["reliability_low"], values["reliability_high"]) == pytest.approx((0.55, 0.7))
