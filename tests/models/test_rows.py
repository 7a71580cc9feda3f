"""No back end loses a solution, whatever the magnitudes in a row. Enumeration in exact arithmetic is the judge."""

import itertools
import math
import random
import shutil
from fractions import Fraction

import pytest

import mpmodels
from mpmodels.core.limits import Limits
from mpmodels.models import milp_through, open_solver
from mpmodels.models.choices import Choices
from mpmodels.models.export import write_model
from mpmodels.models.linear import LinearModel
from mpmodels.models.proof import prove_minimum


def second_solver(name, program):
    return pytest.param("milp", name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}"))


BACK_ENDS = [
    ("milp", None),
    ("cpsat", None),
    ("milp", "highs"),
    second_solver("cbc", "cbc"),
    second_solver("glpk", "glpsol"),
]


def knapsack(seed, places=5, options=3):
    """Uses from 1 to 1e9 in one row, whose limit is met exactly by some design; and a continuous share of the loss."""
    generator = random.Random(seed)
    uses = [
        [generator.randint(1, 9) * 10 ** generator.choice([0, 0, 1, 3, 6, 9]) for _ in range(options)]
        for _ in range(places)
    ]
    losses = [
        [generator.random() * 10.0 ** generator.choice([-7, -1, 0]) for _ in range(options)] for _ in range(places)
    ]
    limit = sum(generator.choice(own) for own in uses)
    model = LinearModel("a knapsack")
    choices = Choices(model, {f"p{place}": "abc" for place in range(places)})
    model.add(choices.total(uses), high=limit)
    if seed % 2:
        share = model.continuous("share", 0, 1)
        model.add(choices.total(losses, [0]) | {share: -1}, 0, 0)
        model.minimise(choices.total(losses, range(1, places)) | {share: 1})
    else:
        model.minimise(choices.total(losses))

    def loss(design):
        fits = sum(own[option] for own, option in zip(uses, design, strict=True)) <= limit
        return math.fsum(own[option] for own, option in zip(losses, design, strict=True)) if fits else math.inf

    return choices, loss, min(map(loss, itertools.product(range(options), repeat=places)))


@pytest.mark.parametrize(("method", "solver"), BACK_ENDS)
def test_the_proof_finds_the_optimum_among_entries_of_every_size(method, solver):
    for seed in range(12 if solver else 60):
        choices, loss, optimum = knapsack(seed)
        seen = []

        def judge(values, choices=choices, loss=loss, seen=seen):
            choices.exclude(design := choices.chosen(values))
            seen.append(loss(design))
            return seen[-1]

        with milp_through(solver):
            proof = prove_minimum(open_solver(method, choices.model), judge, Limits(workers=1))
        assert proof.closed
        assert min(seen) == pytest.approx(optimum, rel=1e-9, abs=0), seed


@pytest.mark.parametrize(("method", "solver"), BACK_ENDS)
def test_a_row_that_is_met_exactly_stays_feasible(method, solver):
    """Every variable is pinned to a point at which each row holds with equality."""
    generator = random.Random(0)
    for _ in range(6 if solver else 40):
        model, point = LinearModel("one point"), []
        for _ in range(4):
            point.append(
                generator.choice([generator.randint(0, 3), generator.random() * 10.0 ** generator.randint(-9, 0)])
            )
            variable = model.integer("n", 0, 3) if isinstance(point[-1], int) else model.continuous("x", 0, 1)
            model.add({variable: 1}, point[-1], point[-1])
        for _ in range(3):
            factors = [generator.randint(-9, 9) * Fraction(10) ** generator.randint(-12, 12) for _ in point]
            total = sum(factor * Fraction(x) for factor, x in zip(factors, point, strict=True))
            model.add(enumerate(factors), total, total)
        with milp_through(solver):
            assert open_solver(method, model).solve(Limits(workers=1)).values is not None


def test_one_worker_leaves_highs_no_thread_of_its_own():
    solver = open_solver("milp", knapsack(0)[0].model)
    solver.solve(Limits(workers=1))
    assert solver._native.getOptionValue("threads")[1] == 1


def test_an_ending_in_capitals_still_writes_text(tmp_path):
    mpmodels.export("routing-6", tmp_path / "m.PBTXT")
    assert "variables {" in (tmp_path / "m.PBTXT").read_text()


@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_names_stay_distinct_and_harmless_with_any_ids(tmp_path, ending, optimum_of_file):
    """Ids that differ only in characters that a format forbids must not become one variable."""
    model = LinearModel("odd ids")
    choices = Choices(model, {"a b": ["1", "é", "è"], "a-b": ["1", "\nEnd", ">= 3"], "": ["x" * 300, "x" * 301, "e9"]})
    model.minimise(choices.total([[3, 2, 1], [10, 20, 30], [300, 100, 200]]))
    write_model(model, path := tmp_path / f"m{ending}", ending)
    assert optimum_of_file(path, glpk=True) == optimum_of_file(path) == 111
    assert "choice(a_b,1)" in path.read_text()
