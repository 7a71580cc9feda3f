"""The local search that gives a hard instance its designs. Its work is counted, so each run is the same."""

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue import catalogue
from mpmodels.kinds.redundancy.methods.structures import local_search
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from tests.kinds.redundancy.instances import assert_agrees, points, varied


def found_in(steps, problem):
    scaled = kinds.of(problem).scaled(Limits())
    search = local_search.LocalSearch(ArchiveView(scaled, archive := new_archive(scaled, False), Limits()))
    for _ in range(steps):
        search.step()
    return archive.points[np.argsort(archive.points[:, 0])]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_a_proof_that_calls_it_agrees_with_enumeration(seed, monkeypatch):
    """On numbers of every magnitude, with standby and without mixing, and on instances that have no design."""
    listed = catalogue.ConfigurationCatalogue.__init__

    def improving(self, view, *arguments, **keywords):
        listed(self, view, *arguments, **keywords)
        self.improve_once(view)

    monkeypatch.setattr(catalogue.ConfigurationCatalogue, "__init__", improving)
    monkeypatch.setattr(local_search, "IDLE_SECONDS", 0.05)
    assert_agrees(varied(seed), "branch-and-bound", all_ties=seed % 4 == 0)


@pytest.mark.parametrize("changes", [{}, {"budget": None, "min_availability": 0.9999}])
def test_it_reaches_the_optimum_of_a_multi_state_bridge(changes):
    problem = mpmodels.generate("redundancy", subsystems=5, bridges=1, versions=4, widen=0).replace(**changes)
    np.testing.assert_allclose(found_in(20, problem), points(problem, mpmodels.solve(problem)), rtol=1e-9)


@pytest.mark.parametrize("seed", [3, 5])
def test_it_reaches_the_ends_of_a_front_and_comes_near_all_between(seed):
    problem = mpmodels.generate("redundancy", seed=seed, subsystems=5, bridges=1, versions=4, demands=0, widen=0.2)
    front, found = np.array(points(problem, mpmodels.solve(problem))), found_in(60, problem)
    assert len(front) > 10
    np.testing.assert_allclose(found.min(axis=0), front.min(axis=0), rtol=1e-9)
    assert (found / front[:, None]).max(axis=2).min(axis=1).max() < 1.1


def test_a_long_catalogue_calls_it_once(monkeypatch):
    calls = []
    monkeypatch.setattr(catalogue, "_LONG", 3)
    monkeypatch.setattr(local_search, "improve", calls.append)
    assert mpmodels.solve("lev-4a").status == "optimal" and len(calls) == 1
