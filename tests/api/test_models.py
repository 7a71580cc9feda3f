"""What users add to a Pyomo or CP-SAT model is honoured or refused, and never dropped."""

import itertools
import json
import random
import shutil
from collections import Counter
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model

import mpmodels
import validation
from mpmodels import InputError
from mpmodels.core.answers import Outcome
from mpmodels.core.constraints import parse

RULES = Path(__file__).parent / "rules"
ANSWERS = json.loads((RULES / "answers.json").read_text())  # From a brute force that shares no code with ours.
both = pytest.mark.parametrize("backend", ["pyomo", "cpsat"])


def add(model, relation):
    if isinstance(model.native, cp_model.CpModel):
        return model.native.add(relation)
    return model.native.add_component(f"mine_{model.native.nconstraints()}", pyo.Constraint(expr=relation))


def own_integer(model, low, high):
    if isinstance(model.native, cp_model.CpModel):
        return model.native.new_int_var(low, high, "own")
    model.native.add_component(
        f"own_{model.native.nvariables()}", variable := pyo.Var(within=pyo.Integers, bounds=(low, high))
    )
    return variable


@both
@pytest.mark.parametrize("name", ANSWERS)
def test_constraints_added_in_python_give_the_brute_force_answers(name, backend):
    data, answer = json.loads((RULES / f"{name}.json").read_text()), ANSWERS[name]
    comparisons = [parse(text) for text in data.pop("constraints")]
    model = mpmodels.build_model(data, backend)

    def variable(term):
        if term.option:
            return model.choice[term.name, term.option]
        return getattr(model, term.attribute or "value")[term.name]

    for each in comparisons:
        total = sum(int(factor) * variable(term) for term, factor in each.terms.items())
        if each.low is not None:
            add(model, total >= int(each.low))
        if each.high is not None:
            add(model, total <= int(each.high))
    if "front" in answer:
        result = mpmodels.solve(model)
        points = sorted([round(solution.values[key], 12) for key in answer["keys"]] for solution in result.solutions)
        np.testing.assert_allclose(points, sorted(answer["front"]), rtol=1e-9)
        assert validation.verify(model, result.solutions).summary["optimal"] == len(points)
    else:
        result = mpmodels.evaluate(model)
        assert result.values["reliability"] == pytest.approx(answer["values"]["reliability"], rel=1e-9)
        assert {mpmodels.minimal_vectors(model, method=m).count for m in ("auto", "cpsat", "milp")} == {answer["count"]}
    assert result.user_model == backend


def parts(count, key, levels):
    """Records with distinct chances and costs, except for the first two, which are twins."""
    numbers = [0, *range(count - 1)]
    return [{key: {0: (n + 1) / 20, levels[n % len(levels)]: (19 - n) / 20}, "cost": 9 - n} for n in numbers]


EDGES = [{"id": f"e{n}", "from": a, "to": b, "length": 1} for n, (a, b) in enumerate(["sa", "at", "st", "sb", "ba"], 1)]
VERSIONS = [{"id": i, "reliability": r, "cost": c, "max_count": 2} for i, r, c in (("x", 0.9, 3), ("y", 0.8, 3))]
SMALL = {
    "line-assignment": {
        "network": {"edges": EDGES[:3]},
        "demands": [{"source": "s", "sink": "t", "amount": 2, "time_limit": 9}],
        "lines": parts(4, "capacity", [2, 1]),
    },
    "component-allocation": {
        "network": {"edges": EDGES[:3]},
        "source": "s",
        "sink": "t",
        "demand": 2,
        "budget": 33,
        "lines": parts(4, "capacity", [2, 1]),
        "facilities": [{"id": f"F{n}", **part} for n, part in enumerate(parts(2, "capacity", [2]))],
    },
    "sequencing": {
        "nodes": [{"load": n, "transport": 2 * n, "unload": 7 - n} for n in range(1, 5)],
        "elements": [{"reach": part["reach"]} for part in parts(4, "reach", [1, 2])],
    },
    "routing": {
        "network": {
            "edges": [
                {**e, "lead_time": 1, "capacity": {0: n / 50, 1: 0.1, 3: (45 - n) / 50}} for n, e in enumerate(EDGES)
            ]
        },
        "commodities": [{"id": f"c{n}", "source": "s", "sink": "t", "amount": 1, "time_limit": 9} for n in range(3)],
    },
    "redundancy": {"budget": 18, "subsystems": [{"id": f"s{n}", "versions": VERSIONS} for n in range(3)]},
    "reliability-redundancy": {
        "usage": {"cost": "2 * n + 1"},
        "limits": {"cost": 17},
        "subsystems": [{"id": f"s{n}", "reliability": r, "max_count": 4} for n, r in enumerate([0.8, 0.8, 0.6])],
    },
    "system": {
        "parts": [
            {
                "id": p,
                "options": [
                    {"id": i, "reliability": r, "cost": c} for i, r, c in (("x", 0.9, 3), ("y", 0.8, 3), ("z", 0.5, 1))
                ],
            }
            for p in "abcd"
        ],
        "structure": {"paths": [["a", "b"], ["c", "d"], ["a", "d"]]},
        "budget": 10,
    },
}


@cache
def every_design(kind):
    """Each feasible design of the kind's small instance, with its objectives, where more is better."""
    data = {"kind": kind, **SMALL[kind]}
    if kind == "routing":
        graph = nx.MultiGraph([(edge["from"], edge["to"], edge["id"], {}) for edge in EDGES])
        paths = [[key for *_, key in path] for path in nx.all_simple_edge_paths(graph, "s", "t")]
        designs = [dict(zip(("c0", "c1", "c2"), each, strict=True)) for each in itertools.product(paths, repeat=3)]
    elif kind == "reliability-redundancy":
        rows = itertools.product(range(1, 5), repeat=3)
        designs = [
            {
                s["id"]: {"count": n, "reliability": s["reliability"]}
                for s, n in zip(data["subsystems"], row, strict=True)
            }
            for row in rows
        ]
    elif kind in ("redundancy", "system"):
        designs = map(
            list, itertools.product(range(3), repeat=6) if kind == "redundancy" else itertools.product("xyz", repeat=4)
        )
    else:
        ends = [["F0"], ["F1"]] if kind == "component-allocation" else [[]]
        designs = [
            [*row, *end] for row in itertools.permutations("1234", 4 if kind == "sequencing" else 3) for end in ends
        ]
    problem = mpmodels.load(data)
    senses = mpmodels.solve(problem).objectives
    results = [result for design in designs if (result := mpmodels.evaluate(problem, design)).reason is None]
    return problem, [(result.design, scores(result.values, senses)) for result in results]


def scores(values, senses):
    return tuple(round(values[name], 11) * (1 if sense == "max" else -1) for name, sense in senses.items())


def amount(design, key):
    """`choice[place, option]` or `count[place]`, from the design itself."""
    choice = design[key[0]]
    if isinstance(choice, dict) and "count" in choice:
        return choice["count"] if len(key) == 1 else int(key[1] == str(choice["count"]))
    counts = Counter(choice if isinstance(choice, dict | list) else [choice])
    return counts[key[1]] if len(key) == 2 else counts.total()


def variables_of(model):
    return dict(model.choice) | {(place,): variable for place, variable in model.count.items()}


def add_at_random(model, backend, generator):
    """Add one condition, and return the same as a plain function of a design."""
    variables = variables_of(model)
    keys = generator.sample(list(variables), 3)
    a, b, c = (variables[key] for key in keys)
    number = generator.randint(0, 2)
    form = generator.choice(
        ["linear", "few", "parity", *(["greatest", "fixed"] if backend == "pyomo" else ["differ", "product", "if"])]
    )
    if form == "linear":
        add(model, 2 * a - b + c >= number)
    elif form == "few":
        flags = [own_integer(model, 0, 1) for _ in keys]
        for variable, flag in zip((a, b, c), flags, strict=True):
            add(model, variable <= 9 * flag)
        add(model, sum(flags) <= number)
    elif form == "parity":
        add(model, a + b + c == 2 * own_integer(model, -1, 9) + number)
    elif form == "greatest":
        model.native.add_component(f"top_{model.native.nvariables()}", top := pyo.Var())
        for relation in (top >= 0.1 * a, top >= 0.3 * b, top <= 0.2 * c + 0.1):
            add(model, relation)
    elif form == "fixed":
        a.setlb(max(a.lb, 1))
    elif form == "differ":
        model.native.add(a + b != c + number)
    elif form == "product":
        model.native.add_multiplication_equality(c, [a, b + 1])
    else:
        flag = model.native.new_bool_var("flag")
        model.native.add(a >= 1 + b).only_enforce_if(flag)
        model.native.add(c == number).only_enforce_if(~flag)
    holds = {
        "linear": lambda a, b, c: 2 * a - b + c >= number,
        "few": lambda *amounts: sum(map(bool, amounts)) <= number,
        "parity": lambda *amounts: (sum(amounts) - number) % 2 == 0,
        "greatest": lambda a, b, c: max(a, 3 * b) <= 2 * c + 1,
        "fixed": lambda a, b, c: a >= 1,
        "differ": lambda a, b, c: a + b != c + number,
        "product": lambda a, b, c: c == a * (b + 1),
        "if": lambda a, b, c: a >= 1 + b or c == number,
    }[form]
    return lambda design: holds(*(amount(design, key) for key in keys))


@both
@pytest.mark.parametrize("kind", SMALL)
def test_solve_agrees_with_enumeration_under_random_additions(kind, backend):
    problem, designs = every_design(kind)
    statuses = set()
    for seed in range(10):
        generator, model = random.Random(seed), mpmodels.build_model(problem, backend)
        conditions = [add_at_random(model, backend, generator) for _ in range(1 + seed % 2)]
        kept = [(design, point) for design, point in designs if all(holds(design) for holds in conditions)]
        best = [(d, p) for d, p in kept if not any(q != p and np.greater_equal(q, p).all() for _, q in kept)]
        result = mpmodels.solve(model, method="milp" if seed == 9 else "auto", all_ties=seed % 3 == 0)
        statuses.add(result.status)
        assert result.status == ("optimal" if best else "infeasible"), seed
        assert {scores(each.values, result.objectives) for each in result.solutions} == {p for _, p in best}, seed
        assert all(each.design in [design for design, _ in best] for each in result.solutions), seed
        # Sequencing lists sequences that differ only by identical elements once.
        assert seed % 3 or kind == "sequencing" or len(result.solutions) == len(best), seed
        design, _ = generator.choice(designs)
        assert (mpmodels.evaluate(model, design).reason is None) == all(holds(design) for holds in conditions), seed
    assert "optimal" in statuses


@both
@pytest.mark.parametrize("kind", SMALL)
def test_every_feasible_design_is_a_solution_of_its_model(kind, backend):
    """The native model goes to its own solver, with no code of ours between. Dominated designs and twins count too."""
    problem, designs = every_design(kind)
    model = mpmodels.build_model(problem, backend)
    highs = pyo.SolverFactory("highs")
    for design, _ in random.Random(0).sample(designs, min(len(designs), 20)):
        values = [(variable, amount(design, key)) for key, variable in variables_of(model).items()]
        if backend == "cpsat":
            pinned = model.native.clone()
            for variable, value in values:
                pinned.add(variable == value)
            assert cp_model.CpSolver().solve(pinned) == cp_model.OPTIMAL, design
        else:
            for variable, value in values:
                variable.bounds = (value, value)
            assert pyo.check_optimal_termination(highs.solve(model.native, load_solutions=False)), design


@both
def test_a_result_says_that_a_model_stood_behind_it_and_the_model_is_left_alone(backend):
    problem, _ = every_design("sequencing")
    model = mpmodels.build_model(problem, backend)
    untouched = mpmodels.solve(model)
    add(model, model.choice[1, 1] + model.choice[2, 3] == 2 * own_integer(model, 0, 1))

    def text():
        return (
            str(model.native.proto)
            if backend == "cpsat"
            else [str(c.expr) for c in model.native.component_data_objects(pyo.Constraint)]
        )

    before, extended, plain = text(), mpmodels.solve(model), mpmodels.solve(problem)
    assert text() == before
    assert len({untouched.instance_hash, extended.instance_hash, plain.instance_hash}) == 3
    assert (extended.user_model, plain.user_model) == (backend, None)
    with pytest.raises(InputError, match="another instance"):
        validation.verify(model, plain.solutions, exact=plain)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: add(m, m.choice[1, 1] * m.choice[2, 2] <= 0), "not linear"),
        (lambda m: m.native.add_component("goal", pyo.Objective(expr=m.choice[1, 1])), "another objective"),
        (lambda m: m.native.objective.set_sense(pyo.maximize), "another objective"),
        (lambda m: m.native.one_option.deactivate(), "changed or removed"),
        (lambda m: m.native.del_component("one_option"), "changed or removed"),
        (lambda m: m.choice[1, 1].set_value(0) or setattr(m.choice[1, 1], "domain", pyo.Reals), "changed or removed"),
        (lambda m: m.native.add_component("sos", pyo.SOSConstraint(var=m.native.choice, sos=1)), "SOSConstraint"),
        (lambda m: add(m, m.choice[1, 1] <= own_integer(m, 0, None)), "needs both bounds"),
        (
            lambda m: add(m, next(v for v in m.native.component_data_objects(pyo.Var) if v.is_continuous()) <= 0.5),
            "cannot be constrained",
        ),
        (lambda m: add(m, mpmodels.build_model(every_design("sequencing")[0]).choice[1, 1] <= 0), "another model"),
    ],
)
def test_what_pyomo_allows_and_we_cannot_honour_is_refused(change, message):
    change(model := mpmodels.build_model(every_design("sequencing")[0], "pyomo"))
    with pytest.raises(InputError, match=message):
        mpmodels.solve(model)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.native.maximize(m.choice[1, 1]), "another objective"),
        (lambda m: m.native.proto.constraints[0].linear.domain.extend([5, 6]), "changed or removed"),
        (lambda m: m.native.new_fixed_size_interval_var(m.choice[1, 1], 1, "task"), "interval cannot be honoured"),
    ],
)
def test_what_cpsat_allows_and_we_cannot_honour_is_refused(change, message):
    change(model := mpmodels.build_model(every_design("sequencing")[0], "cpsat"))
    with pytest.raises(InputError, match=message):
        mpmodels.solve(model)


def test_a_function_that_takes_no_model_refuses_one(tmp_path):
    model = mpmodels.build_model(every_design("sequencing")[0])
    add(model, model.choice[1, 1] == own_integer(model, 1, 3))
    for work in (
        mpmodels.load,
        lambda m: validation.study([m]),
        lambda m: mpmodels.solve(m, checkpoint=tmp_path / "kept"),
    ):
        with pytest.raises(InputError):
            work(model)


@both
def test_a_stopped_solve_of_a_model_claims_nothing(backend):
    problem, designs = every_design("sequencing")
    model = mpmodels.build_model(problem, backend)
    add(model, model.choice[1, 1] == own_integer(model, 1, 3))
    result = mpmodels.solve(model, time_limit=0)
    assert result.status in ("unknown", "feasible")
    assert result.bounds["expected_cost"][0] <= min(-point[0] for design, point in designs if design["1"] == "1")


@pytest.mark.parametrize(("backend", "ending"), [("pyomo", ".lp"), ("pyomo", ".mps"), ("cpsat", ".lp")])
def test_an_exported_model_holds_the_additions(tmp_path, backend, ending, optimum_of_file):
    problem, designs = every_design("sequencing")
    model = mpmodels.build_model(problem, backend)
    add(model, model.choice[1, 4] + model.choice[4, 1] == 2 * own_integer(model, 1, 5))
    mpmodels.export(model, tmp_path / f"m{ending}")
    least = min(-point[0] for design, point in designs if (design["1"], design["4"]) == ("4", "1"))
    assert optimum_of_file(tmp_path / f"m{ending}") == pytest.approx(least)
    assert least > min(-point[0] for _, point in designs)


@pytest.mark.parametrize(
    "solver", ["highs", pytest.param("cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC"))]
)
@pytest.mark.parametrize("kind", SMALL)
def test_another_solver_proves_the_same_optimum(kind, solver):
    problem, designs = every_design(kind)
    result = mpmodels.solve(problem, method="milp", solver=solver)
    assert (result.status, result.method, result.solver) == ("optimal", "milp", solver)
    assert max(scores(each.values, result.objectives) for each in result.solutions) == max(p for _, p in designs)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "gurobo"}, "did you mean 'gurobi'"),
        ({"solver": "baron"}, "not installed"),
        ({"solver": "cbc", "method": "enumeration"}, "applies to the method milp"),
    ],
)
def test_a_solver_that_cannot_run_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        mpmodels.solve("routing-6", **options)


@pytest.mark.parametrize("kind", SMALL)
def test_a_solver_that_misses_the_optimum_is_caught_by_a_neighbour(kind, monkeypatch):
    """The solver's word is replaced by the worst design."""
    problem, designs = every_design(kind)
    worst = min(designs, key=lambda pair: pair[1])[0]
    monkeypatch.setattr(type(mpmodels.kinds.of(problem)), "solve", lambda *_: Outcome([worst], True, "milp"))
    with pytest.raises(RuntimeError, match="milp claimed an optimum, but missed"):
        mpmodels.solve(problem, method="milp")


def test_an_infeasible_result_names_the_constraints_that_conflict():
    texts = ["2[2] <= 1", "1[1] == 1", "3[4] + 4[4] >= 1", "2[1] + 3[1] >= 1", "3[3] == 0"]
    result = mpmodels.solve(every_design("sequencing")[0].replace(constraints=texts))
    assert result.status == "infeasible"
    assert [text for text in texts if text in result.reason] == [texts[1], texts[3]]
