"""The methods against brute force, dense sampling and each other."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import mpmodels
import validation
from mpmodels import InputError, kinds
from mpmodels.core.limits import Limits
from mpmodels.core.memory import resident_bytes
from mpmodels.kinds.reliability_redundancy.methods.bounds import PieceBounds
from mpmodels.kinds.reliability_redundancy.methods.simplex import cheapest_mix
from tests.kinds.reliability_redundancy.instances import one_subsystem, random_instance, samples

pytestmark = pytest.mark.filterwarnings("ignore::mpmodels.core.warnings.InputWarning")


def loss_of(result):
    values = result.solutions[0].values if result.solutions else None
    return values["unreliability"] / values["reliability"] if values else math.inf


@pytest.mark.parametrize(
    ("name", "reliability", "counts"),
    [
        ("series", 0.931682387907, [3, 2, 2, 3, 3]),
        ("series-parallel", 0.999976649066, [2, 2, 2, 2, 4]),
        ("bridge", 0.999889637550, [3, 3, 2, 4, 1]),
    ],
)
def test_a_classic_instance_has_its_known_optimum(name, reliability, counts):
    result = mpmodels.solve(f"rrap-{name}")
    assert result.status == "optimal"
    assert result.solutions[0].values["reliability"] == pytest.approx(reliability, abs=1e-11)
    assert [choice["count"] for choice in result.solutions[0].design.values()] == counts


@pytest.mark.parametrize("seed", range(40))
def test_fixed_reliabilities_agree_with_brute_force(seed):
    problem = random_instance(seed, fixed=True)
    counts, _, losses = samples(problem, 1)
    best = losses.min(initial=math.inf)
    for method in ["branch-and-bound", "enumeration"] + ["milp"] * (problem.structure is None and seed < 20):
        assert loss_of(mpmodels.solve(problem, method=method)) == pytest.approx(best, rel=1e-9, abs=0)
    ties = mpmodels.solve(problem, all_ties=True)
    assert ties.status == ("optimal" if len(losses) else "infeasible")
    found = {tuple(choice["count"] for choice in solution.design.values()) for solution in ties.solutions}
    tied = [set(map(tuple, counts[losses <= best * (1 + slack)].tolist())) for slack in (1e-13, 1e-10)]
    assert tied[0] <= found <= tied[1]


@pytest.mark.parametrize("seed", range(30))
def test_no_design_of_a_dense_grid_beats_the_proven_optimum(seed):
    problem = random_instance(seed, fixed=False)
    result = mpmodels.solve(problem)
    losses = samples(problem, [2001, 81, 13][len(problem.subsystems) - 1])[2]
    assert result.status == "optimal" or (result.status == "infeasible" and not len(losses))
    assert loss_of(result) <= losses.min(initial=math.inf) * (1 + 1e-9)
    if result.solutions:
        (claim,) = validation.verify(problem, result, exact=result).claims
        assert (claim.verdict, claim.evaluator, claim.misreported) == ("optimal", "reference", False)


@pytest.mark.parametrize("seed", range(100, 130))
def test_bounds_hold_for_every_sampled_design_in_their_pieces(seed):
    """Pieces are halved and dropped at random. The bound of the set, and of each piece, must hold for what is left."""
    generator, problem = np.random.default_rng(seed), random_instance(seed, fixed=seed % 3 == 0)
    table = PieceBounds(kinds.of(problem).allocation.prepare(Limits()), Limits())
    counts, reliabilities, losses = samples(problem, 13)
    pieces = table.root
    for _ in range(4):
        pieces = table.halved(pieces, (generator.random(len(pieces)) < 0.7) & (pieces[:, 0, 2] < pieces[:, 1, 2]))
        if table.has_every_subsystem(fewer := pieces[generator.random(len(pieces)) < 0.8]):
            pieces = fewer
        owners, (low, high) = pieces[:, 0, 0].astype(int), pieces[:, :, 2].T
        holds = (counts[:, owners] == pieces[:, 0, 1]) & (low <= reliabilities[:, owners])
        holds &= reliabilities[:, owners] <= high
        inside = np.all([holds[:, owners == index].any(axis=1) for index in range(counts.shape[1])], axis=0)
        least = np.where(holds & inside[:, None], np.log1p(losses)[:, None], np.inf).min(axis=0, initial=np.inf)
        bound, bounds, *_ = table.relaxed(pieces, np.zeros(len(problem.limits)), math.inf)
        assert (np.maximum(bound, bounds) <= least * (1 + 1e-13)).all()
        assert np.isinf(least[table.over_limits(pieces).any(axis=1)]).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_simplex_method_agrees_with_highs(seed):
    generator = np.random.default_rng(seed)
    costs, uses = generator.random(24), generator.integers(-1, 5, (24, 3)) / 4
    limits, multipliers, shares, ray = generator.uniform(0, 2.5, 3), generator.random(3), np.zeros(24), np.zeros(3)
    cheapest_mix(np.arange(0, 25, 4), costs, uses, limits, multipliers, shares, ray)
    answer = linprog(costs, uses.T, limits, np.kron(np.eye(6), np.ones(4)), np.ones(6))
    if answer.success:
        assert shares @ costs == pytest.approx(answer.fun)
        assert (costs + uses @ multipliers).reshape(6, 4).min(1).sum() - multipliers @ limits == pytest.approx(
            answer.fun
        )
    else:
        assert (uses @ ray).reshape(6, 4).min(axis=1).sum() > ray @ limits


def test_a_narrow_window_far_from_the_local_optimum_is_found():
    """The cost allows r up to 0.6, and again within 1e-6 of 0.93."""
    problem = one_subsystem("r - 0.5 * exp(-(1e6 * (r - 0.93))^2)", 0.6, max_count=1)
    assert 0.93 < mpmodels.solve(problem).solutions[0].values["reliability"] < 0.930001


@pytest.mark.parametrize(
    ("formula", "limit", "count", "reliability"),
    [
        ("0.1 * n", "0.3", 3, 0.99),
        ("0.1 * n", "0.29999999999999999999", 2, 0.99),
        ("sqrt(n)^2", "2", 2, 0.99),
        ("n * r", "0.5", 1, 0.5),
    ],
)
def test_a_limit_is_compared_exactly(formula, limit, count, reliability):
    result = mpmodels.solve(one_subsystem(formula, limit))
    assert result.solutions[0].design == {"1": {"count": count, "reliability": reliability}}
    assert validation.verify(one_subsystem(formula, limit), result).summary["optimal"] == 1


def test_an_infeasible_instance_names_the_limit():
    result = mpmodels.solve(one_subsystem("n + r", 1.25))
    assert result.status == "infeasible"
    assert result.reason == "the cost is at least 1.5, which is at least 0.25 over the limit of 1.25"


def test_the_number_of_workers_changes_nothing():
    assert (
        mpmodels.solve("rrap-overspeed", workers=1).solutions == mpmodels.solve("rrap-overspeed", workers=3).solutions
    )


def test_the_grid_comes_close_and_claims_no_proof():
    problem = mpmodels.generate("reliability-redundancy", subsystems=3)
    grid, exact = mpmodels.solve(problem, method="grid"), mpmodels.solve(problem)
    assert (grid.status, grid.stop_reason) == ("feasible", None)
    assert loss_of(exact) <= loss_of(grid) <= 1.01 * loss_of(exact)


@pytest.mark.parametrize("options", [{"method": "milp"}, {"method": "enumeration"}, {"all_ties": True}])
def test_what_needs_fixed_reliabilities_says_so(options):
    with pytest.raises(InputError, match=r"(fixed|free) reliabilities"):
        mpmodels.solve("rrap-series", **options)


LARGE_LIMIT = {  # Two of each meet it exactly, and doubles round these costs by more than a solver's tolerance.
    "kind": "reliability-redundancy",
    "limits": {"cost": "600000000001.4"},
    "subsystems": [
        {"id": "a", "max_count": 3, "reliability": 0.9, "usage": {"cost": "100000000000.5 * n"}},
        {"id": "b", "max_count": 3, "reliability": 0.9, "usage": {"cost": "200000000000.2 * n"}},
    ],
}


@pytest.mark.parametrize("method", ["branch-and-bound", "milp", "enumeration"])
def test_a_large_limit_that_is_met_exactly_keeps_its_design(method):
    result = mpmodels.solve(LARGE_LIMIT, method=method)
    assert result.status == "optimal"
    assert result.solutions[0].values["reliability"] == pytest.approx(0.99**2)


@pytest.mark.parametrize("large_limit", [False, True])
def test_the_exported_programme_has_the_same_optimum(large_limit, tmp_path):
    import highspy

    problem = LARGE_LIMIT if large_limit else mpmodels.generate("reliability-redundancy", subsystems=8, fixed=1)
    mpmodels.export(problem, tmp_path / "model.lp")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    chosen = [
        name
        for name, value in zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True)
        if value > 0.5
    ]
    counts = dict(name[7:-1].split(",") for name in chosen if name.startswith("choice("))
    assert mpmodels.evaluate(problem, counts).values == mpmodels.solve(problem).solutions[0].values


def test_tables_that_pass_a_limit_are_not_built():
    """The pieces of three million counts would take over a gigabyte, and a structure's diagram takes time."""
    subsystems = [{"max_count": 10_000, "min_reliability": 0.1, "max_reliability": 0.2}] * 300
    problem = one_subsystem("n", 1e6) | {"subsystems": subsystems}
    result = mpmodels.solve(problem, memory_limit=resident_bytes() / 2**20 + 300, workers=1)
    assert (result.status, result.stop_reason) == ("feasible", "memory-limit")
    bridges = mpmodels.generate("reliability-redundancy", subsystems=55, bridges=11)
    result = mpmodels.evaluate(bridges, [1] * 55 + [0.5] * 55, time_limit=0)
    assert (result.status, result.stop_reason, result.bounds["reliability"]) == ("bounded", "time-limit", (0, 1))
