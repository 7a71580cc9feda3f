import pytest

import mpmodels
from tests.kinds.redundancy.instances import as_set, awkward, brute_force


@pytest.mark.parametrize("seed", range(40))
def test_it_lists_the_optimal_designs_of_brute_force(seed):
    problem = awkward(seed, subsystems=2, most=2 + seed % 2)
    result = mpmodels.solve(problem, method="enumeration", all_ties=True)
    assert as_set(problem, [each.design for each in result.solutions]) == as_set(problem, brute_force(problem))


@pytest.mark.parametrize("name", ["slz-15", "fyffe-191"])
def test_it_refuses_what_is_hopeless_unless_timed(name):
    with pytest.raises(mpmodels.InputError, match="hopeless: use the method branch-and-bound"):
        mpmodels.solve(name, method="enumeration")
    assert mpmodels.solve(name, method="enumeration", time_limit=0.05).stop_reason == "time-limit"
