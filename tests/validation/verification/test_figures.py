"""Claims that print values and no design."""

import pytest

import mpmodels
import validation

# n components cost n and fail with probability 0.3^n.
PARALLEL = {"kind": "redundancy", "subsystems": [{"id": "pumps", "versions": [{"cost": 130, "reliability": 0.7}]}]}


def judged(problem, *rows, **options):
    return validation.verify(problem, "\n".join(rows) + "\n", **options).claims


@pytest.mark.parametrize(
    ("heading", "figures"),
    [
        ("availability", ["0.9920", "0.992", "0.99190", "0.9918"]),
        ("unavailability", ["0.0080", "0.008", "0.00810", "0.0082"]),
    ],
)
def test_a_probability_is_impossible_optimal_or_beaten_by_its_printed_digits(heading, figures):
    """The budget buys four components, so the optimum is 0.9919."""
    claims = judged(PARALLEL | {"budget": 520}, f"algorithm,{heading}", *(f"GA,{figure}" for figure in figures))
    assert [claim.verdict for claim in claims] == ["infeasible", "optimal", "optimal", "suboptimal"]
    assert all("no design was checked" in claim.reason and claim.design is None for claim in claims)
    assert (claims[-1].gap, claims[-1].better) == (pytest.approx(1 / 82), {"pumps": {"1": 4}})


def test_a_cost_below_the_proven_least_is_impossible():
    """Three components are the fewest that reach 0.97, and cost 390."""
    claims = judged(PARALLEL | {"min_availability": 0.97}, "algorithm,cost", "A,360", "B,390", "C,420")
    assert [claim.verdict for claim in claims] == ["infeasible", "optimal", "suboptimal"]
    assert "the cost is at least 390" in claims[0].reason


def test_values_of_a_front_are_held_against_all_of_its_points():
    """The ideal point is reached in each objective alone, but by no one design."""
    exact = mpmodels.solve("lines-6")
    names, points = list(exact.objectives), [solution.values for solution in exact.solutions]
    ideal = {
        name: (max if sense == "max" else min)(p[name] for p in points) for name, sense in exact.objectives.items()
    }
    dearer = points[0] | {"cost": points[0]["cost"] + 10}
    rows = (",".join(f"{point[name]:.6f}" for name in names) for point in (points[0], dearer, ideal))
    claims = judged("lines-6", ",".join(names), *rows, exact=exact)
    assert [claim.verdict for claim in claims] == ["optimal", "suboptimal", "infeasible"]


def test_without_a_proof_only_what_is_certain_is_said():
    """A stopped solve has one design, of 0.9919, and a bound of 0.995."""
    problem = PARALLEL | {"budget": 520}
    changes = {"status": "feasible", "stop_reason": "time-limit", "bounds": {"availability": (0.9919, 0.995)}}
    exact = mpmodels.solve(problem).model_copy(update=changes)
    claims = judged(problem, "algorithm,availability", "A,0.990", "B,0.9919", "C,0.994", "D,0.996", exact=exact)
    assert [claim.verdict for claim in claims] == ["suboptimal", "undecided", "undecided", "infeasible"]
