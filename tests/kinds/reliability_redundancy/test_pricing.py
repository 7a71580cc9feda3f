import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.reliability_redundancy.methods.pricing import offer_priced_design
from mpmodels.search.runner import ExactRun


@pytest.mark.parametrize("name", ["rrap-series", "rrap-series-parallel", "rrap-bridge", "rrap-overspeed"])
def test_the_first_design_is_feasible_and_of_the_optimums_order(name, monkeypatch):
    monkeypatch.setattr("mpmodels.kinds.reliability_redundancy.methods.pricing._MANY_SUBSYSTEMS", 0)
    kind = kinds.with_designs(mpmodels.load(name))
    run = ExactRun(kind.objectives, kind.new_archive(False), Limits())
    offer_priced_design(kind.allocation.prepare(run.limits), run)
    found = kind.assess(kind.decode(run.archive.best))
    least = {"series": 0.068317, "series-parallel": 2.335e-5, "bridge": 1.1036e-4, "overspeed": 4.532e-5}[name[5:]]
    assert found.reason is None and least < found.values["unreliability"] < 10 * least
