"""The bound that cuts short the listing of a subsystem with many components."""

from pathlib import Path

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue import shortfall
from mpmodels.kinds.redundancy.methods.catalogue.configurations import list_configurations
from mpmodels.kinds.redundancy.methods.labels.search import first_catalogue
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from tests.kinds.redundancy.instances import assert_agrees, awkward, extreme

MANY = Path(__file__).with_name("many-components.json")


@pytest.mark.parametrize("seed", range(40))
def test_a_search_under_the_bound_agrees_with_enumeration(seed, monkeypatch):
    for name, value in [("MANY_COMPONENTS", 0), ("MANY_CONFIGURATIONS", 0), ("MOST_CELLS", 256)]:
        monkeypatch.setattr(shortfall, name, value)
    problem = extreme(seed, subsystems=2, most=5) if seed % 2 else awkward(seed, subsystems=2)
    assert_agrees(problem, "branch-and-bound", all_ties=seed % 3 == 0)


@pytest.mark.parametrize("resources", [0, 1, 2])
def test_every_larger_configuration_has_a_stand_in_of_nearly_the_size(resources):
    sizes = {"subsystems": 1, "versions": 3, "demands": 0, "components": 12, "resources": resources}
    problem = kinds.of(mpmodels.generate("redundancy", **sizes)).scaled(Limits())
    uses = list_configurations(problem, 0, problem.capacity, np.inf, Limits()).use
    size = np.median(problem.sizes(uses))
    stand_ins = shortfall.size_stand_ins(problem, 0, problem.capacity, size)
    assert all(np.all(stand_ins <= use, axis=1).any() for use in uses[problem.sizes(uses) > size])
    assert problem.sizes(stand_ins).min() > 0.95 * size


def test_two_hundred_components_in_each_subsystem_are_proven():
    result = mpmodels.solve(MANY)
    assert (result.status, result.solutions[0].design["s0"]) == ("optimal", {"5": 218})


def test_before_any_search_there_is_the_unmixed_design_and_a_bound():
    problem = kinds.of(mpmodels.load(MANY)).scaled(Limits())
    first_catalogue(ArchiveView(problem, archive := new_archive(problem, False), Limits()))
    assert 1e-12 < archive.floors[0] < archive.loss < 1.4e-7
