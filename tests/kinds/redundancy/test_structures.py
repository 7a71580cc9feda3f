"""Branch and bound and the programme on any structure, against enumeration."""

import itertools
import random

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.kinds.redundancy.methods.labels import trees
from mpmodels.kinds.redundancy.methods.structures import blocks, local_search, search
from mpmodels.systems.search import exchange, labels, tree
from tests.kinds.redundancy.instances import (
    as_set,
    assert_agrees,
    awkward,
    extreme,
    points,
    with_constraints,
    with_structure,
)
from tests.stopping import StopAfter


def bridge(seed=1, subsystems=5, **sizes):
    sizes = {"versions": 2, "demands": 0, "widen": 0, "resources": 1} | sizes
    return mpmodels.generate("redundancy", seed=seed, subsystems=subsystems, bridges=subsystems // 5, **sizes)


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_enumeration_where_counts_have_no_limit(seed, monkeypatch):
    """A short first catalogue brings in the stand-ins, and tiny tasks split the tree at every node."""
    monkeypatch.setattr(search, "FIRST_ROWS", 1)
    monkeypatch.setattr(tree, "TASK_WORK", [1, 1e7][seed % 2])
    monkeypatch.setattr(local_search, "IDLE_SECONDS", 0.01)
    monkeypatch.setattr(search, "EASY_TASKS", [0, 5][seed % 3 == 0])
    monkeypatch.setattr(labels, "MOST_CANDIDATES", [0, 10**6][seed % 4 > 1])
    problem = with_structure(awkward(seed, versions=2), seed)
    assert_agrees(problem, "branch-and-bound", all_ties=False)


def in_blocks(seed):
    """Two blocks in series, with one demand level and point probabilities of any magnitude."""
    draw = random.Random(seed)
    problem = extreme(seed, subsystems=5, most=2) if seed % 2 else bridge(seed, components=1.5)
    subsystems = [
        s.replace(
            versions=[v.replace(performance=1, reliability=problem.performance_of(v).upper[-1]) for v in s.versions]
        )
        for s in problem.subsystems
    ]
    a, b, c, d, e = (subsystem.id for subsystem in subsystems)
    required = problem.min_availability or draw.choice([None, None, 0.8])
    structure = {"cuts": draw.choice([[[a, b], [c, d], [d, e]], [[a, b, c], [d], [e]]])}
    return problem.replace(subsystems=subsystems, demand=1, structure=structure, min_availability=required)


@pytest.mark.parametrize("seed", range(24))
def test_the_search_by_blocks_agrees_with_enumeration(seed, monkeypatch):
    """Without the local search's help the first design is poor, so the gap is wide and the lists must grow."""
    monkeypatch.setattr(blocks, "OTHER_SUBSYSTEMS", 1)
    monkeypatch.setattr(search, "CLOSE", np.inf)
    monkeypatch.setattr(search, "FIRST_ROWS", [1, 60][seed % 3 == 0])
    monkeypatch.setattr(exchange, "LOCAL_OPTIONS", [2, 80][seed % 5 == 0])
    assert_agrees(
        with_constraints(in_blocks(seed), seed) if seed % 3 == 1 else in_blocks(seed),
        "branch-and-bound",
        all_ties=seed % 4 < 2,
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_search_by_blocks_keeps_constraints_that_tie_the_blocks_together(seed, monkeypatch):
    """The truth is a plain listing, whose designs are held to the constraints here. Each cuts off the optimum."""
    generator = np.random.default_rng(seed)
    choices = [
        [{"id": v, "reliability": generator.integers(5, 10) / 10, "cost": int(generator.integers(1, 4))} for v in "xy"]
        for _ in range(3)
    ]
    subsystems = [{"id": s, "max_count": 2, "versions": choices[generator.integers(3)]} for s in "abcde"]
    data = {"kind": "redundancy", "subsystems": subsystems, "structure": {"cuts": [["a", "b"], ["c", "d"], ["d", "e"]]}}
    problem = mpmodels.load(data | {"budget": 12} | ({"min_availability": 0.61} if seed % 3 == 0 else {}))
    rows = np.indices([3] * 10).reshape(10, -1).T
    losses = mpmodels.evaluate_many(problem, rows)[:, 0 if problem.is_least_cost else -1]
    rows, losses, texts = rows[np.isfinite(losses)], losses[np.isfinite(losses)], []
    for _ in range(2):
        factors = generator.integers(-2, 3, 10)
        sums = rows @ factors
        side = generator.choice(sums[sums != sums[losses.argmin()]])
        sign = "==" if generator.random() < 0.4 else "<=" if side < sums[losses.argmin()] else ">="
        kept = {"==": sums == side, "<=": sums <= side, ">=": sums >= side}[sign]
        terms = (f"{f} * {s}[{v}]" for f, (s, v) in zip(factors, itertools.product("abcde", "xy"), strict=True))
        rows, losses, texts = rows[kept], losses[kept], [*texts, f"{' + '.join(terms)} {sign} {side}"]
    monkeypatch.setattr(blocks, "OTHER_SUBSYSTEMS", 1)
    monkeypatch.setattr(search, "CLOSE", np.inf)
    monkeypatch.setattr(search, "FIRST_ROWS", [1, 60][seed % 2])
    # The blocks start from the worst design, and there is no search of the whole to fall back on.
    monkeypatch.setattr(search, "offer_first_designs", lambda _, view, __: view.offer(rows[[losses.argmax()]]))
    monkeypatch.setattr(search, "try_stand_ins", lambda *_: None)
    monkeypatch.setattr(search, "ChoiceTree", lambda *_: None)
    result = mpmodels.solve(problem.replace(constraints=texts), all_ties=(ties := seed % 4 < 2))
    found = as_set(problem, [each.design for each in result.solutions])
    best = set(map(tuple, rows[losses <= losses.min() * (1 + 1e-12)].tolist()))
    assert found == best if ties else len(found & best) == 1


@pytest.mark.parametrize("changes", [{}, {"min_availability": 0.98, "budget": None}])
def test_two_bridges_by_blocks_equal_one_search_of_the_whole(changes, monkeypatch):
    problem = bridge(subsystems=10).replace(**changes)
    by_blocks = points(problem, mpmodels.solve(problem))
    monkeypatch.setattr(blocks, "OTHER_SUBSYSTEMS", 100)
    np.testing.assert_allclose(by_blocks, points(problem, mpmodels.solve(problem)), rtol=1e-12)


def test_the_three_forms_of_a_bridge_give_one_optimum():
    problem = bridge()
    paths = [["s1", "s2"], ["s3", "s4"], ["s1", "s5", "s4"], ["s3", "s5", "s2"]]
    cuts = [["s1", "s3"], ["s2", "s4"], ["s1", "s5", "s4"], ["s3", "s5", "s2"]]
    best = mpmodels.solve(problem).solutions[0].values
    for structure in ({"paths": paths}, {"cuts": cuts}):
        assert mpmodels.solve(problem.replace(structure=structure)).solutions[0].values == pytest.approx(
            best, rel=1e-14
        )


@pytest.mark.parametrize(
    "problem", [bridge(widen=0.2), bridge(subsystems=10), bridge(subsystems=9).replace(min_availability=0.7)]
)
def test_wherever_a_run_stops_its_bounds_hold(problem, monkeypatch):
    monkeypatch.setattr(tree, "TASK_WORK", 1000)
    monkeypatch.setattr(search, "EASY_TASKS", 1)
    monkeypatch.setattr(local_search, "IDLE_SECONDS", 0.01)
    kind, best = kinds.of(problem), np.min(points(problem, mpmodels.solve(problem)), axis=0)
    bounds = []
    for power in itertools.count(15):
        if (outcome := kind.solve("auto", StopAfter(int(1.2**power)))).proven:
            break
        bounds.append(outcome.bounds)
    assert np.all(np.array(bounds) <= best) and np.max(bounds) > 0


@pytest.mark.parametrize("problem", [bridge(widen=0.2), mpmodels.load("lev-4a")], ids=["bridge", "series"])
def test_any_number_of_workers_and_a_resumed_run_give_the_same_designs(problem, monkeypatch, tmp_path):
    for module, name, value in [(tree, "TASK_WORK", 300), (trees, "FIRST_WIDTH", 2), (trees, "SPLIT_WIDTH", 2)]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(search, "EASY_TASKS", 0)
    monkeypatch.setattr(labels, "MOST_CANDIDATES", 0)
    monkeypatch.setattr(local_search, "IDLE_SECONDS", 0.01)
    expected = mpmodels.solve(problem, workers=1).solutions
    assert len(expected) > 1 and mpmodels.solve(problem, workers=3).solutions == expected
    searching = tree.ChoiceTree if problem.structure else trees.LabelTree
    explore, tasks = searching.explore, itertools.count(1)

    def stopping(self, subtrees, archive, limits):
        if next(tasks) % (12 if problem.structure else 4) == 0:
            limits.stop("interrupted")
        return explore(self, subtrees, archive, limits)

    monkeypatch.setattr(searching, "explore", stopping)
    results = (mpmodels.solve(problem, workers=1, checkpoint=tmp_path / "proof") for _ in range(100))
    stops, result = next(pair for pair in enumerate(results) if pair[1].status == "optimal")
    assert stops > 0 and result.solutions == expected


@pytest.mark.parametrize("changes", [{}, {"min_availability": 0.9}])
def test_the_exported_programme_has_the_optimum(changes, tmp_path, optimum_of_file):
    problem = bridge(components=1.5).replace(**changes)
    assert "unlisted" not in mpmodels.export(problem, path := tmp_path / "model.lp")
    values = mpmodels.solve(problem).solutions[0].values
    assert optimum_of_file(path) == pytest.approx(values["cost"] if changes else 1 - values["availability"], abs=1e-6)


def test_a_subsystem_off_the_chosen_path_may_stay_empty():
    subsystems = [{"id": name, "versions": [{"cost": 1, "reliability": p}]} for name, p in [("a", 0.9), ("b", 0.5)]]
    problem = mpmodels.RedundancyProblem(budget=2, subsystems=subsystems, structure={"paths": [["a"], ["b"]]})
    assert mpmodels.solve(problem).solutions[0].design == {"a": {"1": 2}, "b": {}}
    assert mpmodels.evaluate(problem, [0, 0]).reason == "no path of its subsystems can meet the demand"
