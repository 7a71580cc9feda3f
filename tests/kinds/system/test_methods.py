"""Every method against enumeration, on random nested structures with shared parts and numbers of every magnitude."""

import itertools
import random

import numpy as np
import pyomo.environ as pyo
import pytest

import heuristics
import mpmodels
import validation
from mpmodels import kinds
from mpmodels.kinds.system.methods import branch_and_bound
from mpmodels.systems.search import labels, tree
from tests.kinds.system.instances import random_system
from tests.stopping import StopAfter


def points(problem, result):
    kind = kinds.of(problem)
    losses = [kind.assess(each.design).losses(kind.objectives) for each in result.solutions]
    return np.array(losses).reshape(-1, len(kind.objectives))


def assert_agrees(problem, method, all_ties=False):
    exact, found = (mpmodels.solve(problem, method=m, all_ties=all_ties, workers=1) for m in ("enumeration", method))
    assert found.status == exact.status
    expected, own = points(problem, exact), points(problem, found)
    assert (own <= expected[:, None] * (1 + 1e-9)).all(axis=2).any(axis=1).all()
    if all_ties:
        assert sorted(str(each.design) for each in found.solutions) == sorted(str(e.design) for e in exact.solutions)


def test_enumeration_finds_the_best_of_all_designs():
    """The ground truth itself, against a plain loop over `evaluate`."""
    for seed in range(8):
        problem = random_system(seed, parts=3).replace(objectives={})
        kind = kinds.of(problem)
        designs = (kind.decode(np.array(row)) for row in itertools.product(*map(range, kind.system.counts)))
        worth = [a.losses(kind.objectives)[-1] for a in map(kind.assess, designs) if a.reason is None]
        found = points(problem, mpmodels.solve(problem, method="enumeration"))[:, -1]
        assert min(found, default=np.inf) == pytest.approx(min(worth, default=np.inf), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(90))
def test_branch_and_bound_agrees_with_enumeration(seed, monkeypatch):
    """By turns depth first, by labels alone, and by labels until they overflow and then in tiny tasks."""
    monkeypatch.setattr(branch_and_bound, "EASY_TASKS", int(seed % 3 == 0))
    if seed % 3 == 2:
        monkeypatch.setattr(labels, "MOST_CANDIDATES", 20)
        monkeypatch.setattr(tree, "TASK_WORK", 2000)
    if seed % 2:  # Good first designs would hide a rule that prunes too much.
        monkeypatch.setattr(branch_and_bound, "MOST_EXCHANGE_STEPS", 0)
    assert_agrees(random_system(seed, parts=5), "branch-and-bound", all_ties=seed % 5 == 0)


@pytest.mark.parametrize("changes", [{}, {"objectives": {"cost": "min"}, "constraints": ["reliability >= 0.9"]}])
def test_wherever_a_run_stops_its_bounds_hold(changes, monkeypatch):
    """And they are soon better than nothing."""
    monkeypatch.setattr(branch_and_bound, "EASY_TASKS", 0)
    problem = mpmodels.generate("system", parts=12, nodes=8).replace(**changes)
    kind, best = kinds.of(problem), points(problem, mpmodels.solve(problem)).min(axis=0)
    bounds = []
    for polls in itertools.count(5, 2):
        if (outcome := kind.solve("branch-and-bound", StopAfter(polls))).proven:
            break
        bounds.append(outcome.bounds)
    assert np.all(np.array(bounds) <= best) and np.max(bounds) > 0


def test_workers_and_a_resumed_run_give_the_same_ties(monkeypatch, tmp_path):
    """Equal parts in a ring have many best designs. Tiny tasks make the search long enough to be stopped."""
    monkeypatch.setattr(tree, "TASK_WORK", 300)
    parts = [{"id": name, "pool": "units"} for name in "abcde"]
    pool = [{"reliability": 0.5 + number / 10} for number in range(5)]
    ring = {"consecutive": 2, "type": "F", "circular": True, "of": list("abcde")}
    problem = mpmodels.SystemProblem(parts=parts, pools={"units": pool}, structure=ring)

    def designs(**keys):
        result = mpmodels.solve(problem, method="branch-and-bound", all_ties=True, **keys)
        return result.status, sorted(str(each.design) for each in result.solutions)

    expected = designs(workers=1)
    assert len(expected[1]) == 10 and designs(workers=3) == expected
    explore, tasks = tree.ChoiceTree.explore, itertools.count(1)

    def stopping(self, subtrees, archive, limits):
        if next(tasks) % 8 == 0:
            limits.stop("interrupted")
        return explore(self, subtrees, archive, limits)

    monkeypatch.setattr(tree.ChoiceTree, "explore", stopping)
    runs = (designs(workers=1, checkpoint=tmp_path / "proof") for _ in range(100))
    stops, resumed = next(pair for pair in enumerate(runs) if pair[1][0] == "optimal")
    assert stops > 0 and resumed == expected


@pytest.mark.parametrize("seed", range(100, 116))
def test_the_programme_agrees_with_enumeration(seed):
    """Three parts keep it quick, as it proposes the designs near the best one by one."""
    assert_agrees(random_system(seed, parts=3), "milp", all_ties=seed % 5 == 0)


@pytest.mark.parametrize("back_end", ["pyomo", "cpsat"])
def test_a_user_s_row_on_the_complete_model_is_honoured(back_end):
    """It gives what the same constraint gives in the file."""
    problem = mpmodels.generate("system", parts=5)
    option = mpmodels.solve(problem).solutions[0].design["e1"]
    model = mpmodels.build_model(problem, back_end)
    if back_end == "cpsat":
        model.native.add(model.choice["e1", option] == 0)
    else:
        model.native.forbidden = pyo.Constraint(expr=model.choice["e1", option] == 0)
    expected = mpmodels.solve(problem.replace(constraints=[f"e1[{option}] == 0"])).solutions
    assert mpmodels.solve(model).solutions == expected


def test_the_exported_programme_has_the_optimum(tmp_path, optimum_of_file):
    """Read back by a solver, without our search."""
    mpmodels.export(problem := mpmodels.generate("system", parts=6), path := tmp_path / "model.lp")
    assert optimum_of_file(path) == pytest.approx(
        mpmodels.solve(problem).solutions[0].values["unreliability"], rel=1e-4
    )


@pytest.mark.parametrize(("example", "algorithm"), [("sliding-window", "ga"), ("network-design", "nsga2")])
def test_a_heuristic_reaches_the_optimum_of_a_small_example(example, algorithm):
    """As the exact methods judge it."""
    found = heuristics.search(example, algorithm, seed=1, evaluations=2000)
    assert validation.verify(example, found).summary["optimal"] == 1


def test_a_cheap_design_that_cannot_work_is_suboptimal():
    """It is feasible, and its cost is below the optimum."""
    options = [{"id": "none", "reliability": 0}, {"id": "some", "reliability": 0.5, "cost": 1}]
    problem = mpmodels.SystemProblem(parts=[{"id": "a", "options": options}], structure="a", objectives={"cost": "min"})
    assert validation.verify(problem, [{"a": "none"}]).summary["suboptimal"] == 1


@pytest.mark.parametrize("method", ["branch-and-bound", "milp", "enumeration"])
@pytest.mark.parametrize("large", ["structure", "options"])
def test_preparing_an_oversized_instance_stops_at_a_limit(method, large):
    """Neither the diagram of random cuts nor the figures of many combinations can be built without the limits."""
    draw, ids = random.Random(0), [f"p{number}" for number in range(60)]
    variables = {name: {"min": 1, "max": 300 if large == "options" else 1} for name in "nm"}
    parts = [{"id": name, "variables": variables, "reliability": "1 - exp(-n / m)"} for name in ids]
    structure = {"cuts": [draw.sample(ids, 4) for _ in range(200)]} if large == "structure" else {"series": ids}
    outcome = kinds.of(mpmodels.SystemProblem(parts=parts, structure=structure)).solve(method, StopAfter(300))
    assert not outcome.proven and not outcome.designs
