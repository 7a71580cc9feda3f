"""What every kind owes the protocol, tried on its generated instances."""

import numpy as np
import pandas as pd
import pytest

import mpmodels
import validation
from mpmodels import InputError, kinds
from mpmodels.core.limits import Limits

with_designs = pytest.mark.parametrize("name", [name for name in kinds.NAMES if name != "flow"])


@pytest.mark.parametrize("name", kinds.NAMES)
def test_a_seed_fixes_the_instance(name):
    assert mpmodels.generate(name, seed=4) == mpmodels.generate(name, seed=4)
    assert kinds.of(mpmodels.generate(name, seed=4)).instance_hash != kinds.of(mpmodels.generate(name)).instance_hash


@with_designs
def test_the_batch_evaluator_agrees_with_the_single_one(name):
    problem = mpmodels.generate(name)
    kind = kinds.with_designs(problem)
    designs = [kind.decode(row) for row in kind.random_rows(np.random.default_rng(0), 20)]
    designs.append(mpmodels.solve(problem).solutions[0].design)
    for design, row in zip(designs, mpmodels.evaluate_many(problem, designs), strict=True):
        single = mpmodels.evaluate(problem, design)
        expected = [np.nan if single.reason else single.values[value] for value in mpmodels.value_names(problem)]
        np.testing.assert_allclose(row, expected, rtol=1e-12)


@with_designs
@pytest.mark.parametrize("ending", [".json", ".csv"])
def test_a_saved_optimum_is_verified_as_optimal(tmp_path, name, ending):
    problem = mpmodels.generate(name)
    exact = mpmodels.solve(problem)
    validation.save_result(exact, tmp_path / f"best{ending}")
    summary = validation.verify(problem, tmp_path / f"best{ending}", exact=exact).summary
    assert (summary["optimal"], summary["misreported"]) == (len(exact.solutions), 0)


@with_designs
def test_every_method_out_of_time_gives_bounds_that_hold(name):
    exact = mpmodels.solve(mpmodels.generate(name))
    for method in kinds.with_designs(mpmodels.generate(name)).solve_methods:
        try:
            stopped = mpmodels.solve(mpmodels.generate(name), method=method, time_limit=0)
        except InputError as error:
            assert error.place == "method"
            continue
        assert stopped.status in ("feasible", "unknown") and stopped.stop_reason == "time-limit"
        for objective, (low, high) in stopped.bounds.items():
            best = exact.bounds[objective][0]
            assert (low is None or low <= best * (1 + 1e-12)) and (high is None or best <= high * (1 + 1e-12))


def test_a_method_that_returns_an_infeasible_design_is_caught(monkeypatch):
    problem = mpmodels.load("lines-6")
    kind = kinds.with_designs(problem)
    outcome = kind.solve("auto", Limits())
    outcome.designs.append(kind.read_design([1, 1, 2, 3, 4]))
    monkeypatch.setattr(kind, "solve", lambda *_: outcome)
    with pytest.raises(RuntimeError, match="infeasible design"):
        mpmodels.solve(problem)


def test_flat_designs_are_ids_or_else_positions_from_one():
    problem = mpmodels.load("allocation-6-edges")
    design = list(mpmodels.solve(problem).solutions[0].design.values())
    numbered = np.array([[int(component[1:]) for component in design]])
    np.testing.assert_array_equal(mpmodels.evaluate_many(problem, numbered), mpmodels.evaluate_many(problem, [design]))
    with pytest.raises(InputError, match="unknown line '0'"):
        mpmodels.evaluate_many(problem, numbered * 0)


def test_a_table_holds_the_solve_at_each_setting():
    problem = mpmodels.load("allocation-6-edges")
    table = mpmodels.tabulate(problem, {"budget": [10, 8000], "demand": [2, 4]})
    assert [entry.status for entry in table.entries] == ["infeasible", "infeasible", "optimal", "optimal"]
    for entry in table.entries[2:]:
        assert entry.values == mpmodels.solve(problem.replace(**entry.settings)).solutions[0].values


def test_a_dotted_setting_reaches_every_record():
    assert len(mpmodels.tabulate("lines-6", {"demands.time_limit": [2]}).entries) == 12
    with pytest.raises(InputError, match="did you mean 'demand'"):
        mpmodels.tabulate("bridge", {"demnd": [1]})


def test_a_data_frame_s_columns_go_by_their_names():
    design = {"a5": 5, "a4": 6, "a3": 1, "a2": 3, "a1": 2}
    for frame in (pd.DataFrame([design]), pd.DataFrame([[2, 3, 1, 6, 5]])):
        assert mpmodels.evaluate_many("lines-6", frame)[0, -1] == 775000


def test_many_designs_may_be_solutions_but_not_one_design():
    solutions = mpmodels.solve("lines-6").solutions
    assert mpmodels.evaluate_many("lines-6", solutions)[:, -1].tolist() == [s.values["cost"] for s in solutions]
    for design in (solutions[0].design, np.array([2, 3, 1, 6, 5])):
        with pytest.raises(InputError, match="found one design"):
            mpmodels.evaluate_many("lines-6", design)


@with_designs
def test_a_position_that_is_named_twice_is_refused(name):
    """Two keys that are one id must not hide each other, as 1 and "1" would."""
    kind = kinds.of(mpmodels.generate(name))
    design = kind.decode(kind.random_rows(np.random.default_rng(0), 1)[0])
    with pytest.raises(InputError, match="given twice"):
        kind.read_design(design | {f" {kind.positions[0]}": design[kind.positions[0]]})


@pytest.mark.parametrize(
    ("example", "design"),
    [("repairable-k-out-of-n", {"pumps": '{"n": 2, "n": 3}'}), ("redundancy-small-3", {"s1": '{"1": 2, "1": 3}'})],
)
def test_a_key_that_is_repeated_within_a_cell_is_refused(example, design):
    """JSON's own reader would keep the last of the two."""
    kind = kinds.of(mpmodels.load(example))
    with pytest.raises(InputError, match="given twice"):
        kind.read_design(dict.fromkeys(kind.positions, "3") | design)
