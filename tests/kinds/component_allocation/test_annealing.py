import math

import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.methods.annealing import anneal
from mpmodels.kinds.component_allocation.methods.components import component_arrays
from mpmodels.search.archive import Archive
from tests.kinds.component_allocation.instances import awkward, every_design


def annealed(problem, effort):
    kind, archive, limits = kinds.of(problem), Archive(1), Limits()
    instance = kind.compiled(limits)
    anneal(instance, component_arrays(instance, False, limits), None, effort, archive, limits)
    return archive


def test_annealing_offers_only_feasible_designs_and_mostly_the_best_on_numbers_of_every_magnitude():
    hits = []
    for problem in map(awkward, range(100)):
        (choices, losses), archive = every_design(problem), annealed(problem, 2000)
        if len(archive):
            [own] = losses[(choices == kinds.of(problem).data.choices(archive.best)).all(axis=1)]
            assert archive.loss == pytest.approx(own, rel=1e-9, abs=0)
        if (least := losses.min(initial=math.inf)) < math.inf:
            hits.append(archive.loss <= least * (1 + 1e-4))
    assert sum(hits) > 0.8 * len(hits) > 30


def test_one_cooling_comes_close_to_the_optimum_of_an_example_and_repeats_exactly():
    first, second = (annealed(mpmodels.load("allocation-8-edges"), 20_000) for _ in range(2))
    assert first.best.tolist() == second.best.tolist()
    assert first.loss == pytest.approx(1 / 0.9770554157934123 - 1, rel=0.02)
