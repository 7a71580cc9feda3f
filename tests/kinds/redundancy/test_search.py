import collections
import itertools
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import mpmodels
from mpmodels.kinds.redundancy.methods.catalogue import catalogue, prices
from mpmodels.kinds.redundancy.methods.labels import passes, plan, trees
from tests.kinds.redundancy.instances import assert_agrees, awkward, points


@pytest.mark.parametrize("seed", range(90))
def test_it_agrees_with_enumeration(seed, monkeypatch):
    # Narrow passes, bands, pauses, coarse tables and a short first catalogue bring every rule into play.
    monkeypatch.setattr(trees, "FIRST_WIDTH", [1, 512][seed % 2])
    monkeypatch.setattr(trees, "CELLS", [3, 100, 100][seed % 3])
    monkeypatch.setattr(passes, "BAND_LABELS", [1, 1000][seed % 7 < 2])
    monkeypatch.setattr(passes, "TASK_LABELS", [0, 1e6][seed % 7 % 2])
    monkeypatch.setattr(prices, "DISCOUNT", [2, 1e-9, 2, 2, 1e-9][seed % 5])
    assert_agrees(
        awkward(seed, most=[None, 4, 4][seed % 3], versions=2 + (seed % 3 > 0)),
        "branch-and-bound",
        all_ties=seed % 4 < 2,
    )


@pytest.mark.parametrize("seed", range(8))
def test_fronts_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(trees, "FIRST_WIDTH", 2)
    monkeypatch.setattr(trees, "SPLIT_WIDTH", [2, 8192][seed % 3 == 0])
    monkeypatch.setattr(passes, "BAND_LABELS", 2)
    monkeypatch.setattr(passes, "TASK_LABELS", [0, 1e6][seed < 3])
    problem = mpmodels.generate("redundancy", seed=seed, subsystems=3 + seed % 2, versions=3 - seed % 2, widen=0.3)
    assert_agrees(problem, "branch-and-bound", all_ties=seed % 2 == 0)


SERIES = {
    "front": mpmodels.generate("redundancy", subsystems=6, versions=5),
    "optimum": (_points := mpmodels.generate("redundancy", subsystems=8, versions=5, widen=0, resources=1)),
    "least cost": _points.replace(budget=None, limits={}, min_availability=0.95),
}


@pytest.mark.parametrize("problem", SERIES.values(), ids=SERIES)
def test_bands_keep_the_values_and_workers_keep_the_designs(problem, monkeypatch):
    """Every step that can be divided is: the listing, the tables and the labels."""
    undivided = points(problem, mpmodels.solve(problem, workers=1))
    for module, name in [(passes, "BAND_LABELS"), (plan, "THREAD_STEPS"), (catalogue, "_THREAD_VISITS")]:
        monkeypatch.setattr(module, name, 5)
    one, three = (mpmodels.solve(problem, workers=workers) for workers in (1, 3))
    assert one.solutions == three.solutions
    np.testing.assert_allclose(points(problem, one), undivided, rtol=1e-12)


def test_the_bands_share_the_new_labels_evenly(monkeypatch):
    """A sample that saw only the cheapest parents would leave most of the work to one thread."""
    extend, made = passes.extend, collections.defaultdict(collections.Counter)

    def counting(stage, parents, waiting, band, targets, children, before, stop):
        count, done = extend(stage, parents, waiting, band, targets, children, before, stop)
        if band[:2] != (0, np.inf):
            made[stage.subsystem, len(parents.use)][band.start] += count - before
        return count, done

    monkeypatch.setattr(passes, "extend", counting)
    monkeypatch.setattr(passes, "BAND_LABELS", 200)
    mpmodels.solve(mpmodels.generate("redundancy", subsystems=100, widen=0), workers=1)
    assert sum(max(each.values()) for each in made.values()) < 0.65 * sum(each.total() for each in made.values())


@pytest.mark.parametrize("problem", SERIES.values(), ids=SERIES)
def test_a_checkpoint_resumes_in_the_middle_of_a_pass(problem, monkeypatch, tmp_path):
    """Each run is stopped at its fifth task, and a task adds one subsystem, so no run gets through a whole pass."""
    expected, advance = points(problem, mpmodels.solve(problem)), passes.LabelPass.advance
    monkeypatch.setattr(passes, "TASK_LABELS", 0)
    tasks = itertools.count(1)

    def stopping(self):
        if self.width >= trees.FIRST_WIDTH and next(tasks) % 5 == 0:
            self.limits.stop("interrupted")
        return advance(self)

    monkeypatch.setattr(passes.LabelPass, "advance", stopping)
    results = (mpmodels.solve(problem, workers=1, checkpoint=tmp_path / "proof") for _ in range(40))
    result = next(each for each in results if each.status == "optimal")
    assert next(tasks) > 5
    np.testing.assert_allclose(points(problem, result), expected, rtol=1e-12)


def test_labels_saved_under_another_catalogue_are_not_used(monkeypatch, tmp_path):
    problem, advance = SERIES["optimum"], passes.LabelPass.advance
    expected, starts = points(problem, mpmodels.solve(problem)), []

    def stopping(self):
        starts.append(len(self.labels.steps))
        if len(starts) == 5:
            self.limits.stop("interrupted")
        return advance(self)

    monkeypatch.setattr(passes, "TASK_LABELS", 0)
    monkeypatch.setattr(passes.LabelPass, "advance", stopping)
    mpmodels.solve(problem, checkpoint=tmp_path / "proof")
    monkeypatch.setattr(prices, "DISCOUNT", 100)
    np.testing.assert_allclose(points(problem, mpmodels.solve(problem, checkpoint=tmp_path / "proof")), expected)
    assert starts[4] > 0 == starts[5]


@pytest.mark.parametrize(
    ("name", "count", "ends"),
    [("slz-15", 21, [0.9230883255399293, 0.9813713705056892]), ("lev-4a", 9, [0.9325368070086251, 0.9914837814785009])],
)
def test_the_published_benchmarks(name, count, ends):
    result = mpmodels.solve(name)
    assert (result.status, result.method, len(result.solutions)) == ("optimal", "branch-and-bound", count)
    assert [low for low, _ in result.bounds.values()] == pytest.approx(ends, rel=1e-12)


def test_fyffe_agrees_with_a_plain_dynamic_programme():
    problem = mpmodels.load("fyffe-191")
    best = np.ones((131, 192))
    for subsystem in problem.subsystems:
        earlier, best = best, np.zeros_like(best)
        data = np.array([[v.cost, v.resources["weight"], v.performance.lower[0]] for v in subsystem.versions], float)
        for counts in np.ndindex(*[9] * len(data)):
            if 1 <= sum(counts) <= 8:
                cost, weight = (counts @ data[:, :2]).astype(int)
                gained = earlier[: 131 - cost, : 192 - weight] * (1 - np.prod(data[:, 2] ** counts))
                np.maximum(best[cost:, weight:], gained, out=best[cost:, weight:])
    assert best[130, [159, 191]] == pytest.approx([0.954565, 0.986811], abs=5e-7)  # The published optima.
    for limit in range(159, 192, 4):
        result = mpmodels.solve(problem.replace(limits={"weight": limit}))
        assert result.solutions[0].values["availability"] == pytest.approx(best[130, limit], rel=1e-12)


def test_the_least_cost_of_the_best_availability_is_that_design_s():
    problem = mpmodels.generate("redundancy", subsystems=12, versions=5, widen=0)
    best = mpmodels.solve(problem).solutions[0].values
    cheapest = mpmodels.solve(problem.replace(budget=None, min_availability=best["availability"] - 1e-12))
    assert (cheapest.status, cheapest.solutions[0].values["cost"]) == ("optimal", best["cost"])


def test_a_front_from_sure_to_hopeless_keeps_both_ends():
    def version(low, high):
        return {"cost": 1, "performance": {0: [1 - high, 1 - low], 1: [low, high]}}

    tiny = Decimal("1e-20")
    versions = [version(tiny, 1 - tiny), version(2 * tiny, 1 - 2 * tiny), version(Decimal("0.9"), Decimal("0.9"))]
    problem = mpmodels.RedundancyProblem(demand=1, budget=2, subsystems=[{"versions": versions}] * 2)
    assert len(points(problem, mpmodels.solve(problem))) > 3
    assert_agrees(problem, "branch-and-bound", all_ties=False)


@pytest.mark.parametrize("method", ["branch-and-bound", "milp"])
@pytest.mark.parametrize("digit", [3, 4, 9])
def test_a_gain_at_a_rare_demand_that_is_never_met_pays_for_nothing(digit, method):
    rare, failure, half = digit * Decimal("1e-12"), Decimal("1e-17"), Decimal("0.5")
    versions = [
        {"id": "sure", "cost": 1, "performance": 1},
        {"id": "strong", "cost": 1, "performance": {0: failure, 1: half - failure, 2: half}},
    ]
    subsystems = [{"max_count": 1, "versions": each} for each in (versions, versions[:1])]
    problem = mpmodels.RedundancyProblem(demand={1: 1 - rare, 2: rare}, subsystems=subsystems)
    assert mpmodels.solve(problem, method=method).solutions[0].design["1"] == {"sure": 1}


@pytest.mark.filterwarnings("error")
def test_a_system_that_cannot_fail_is_solved_without_a_warning():
    versions = [{"cost": cost, "performance": 1} for cost in (1000000.01, 2000000)]
    subsystems = [{"versions": versions, "max_count": 3}]
    problem = mpmodels.RedundancyProblem(demand=1, min_availability=0.5, subsystems=subsystems)
    assert mpmodels.solve(problem).solutions[0].values == {"cost": 1000000.01, "availability": 1, "unavailability": 0}


@pytest.mark.parametrize(("name", "count"), [("instance.json", 3), ("series-30.json", 8)])
def test_a_low_availability_far_below_the_high_one_loses_no_point(name, count):
    result = mpmodels.solve(Path(__file__).parents[2] / "faults" / "front-loses-points" / name)
    assert (result.status, len(result.solutions)) == ("optimal", count)
