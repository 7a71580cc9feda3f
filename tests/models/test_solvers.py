import itertools
import math
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from mpmodels.core.limits import Limits
from mpmodels.models import open_solver
from mpmodels.models.export import write_model
from mpmodels.models.linear import LinearModel
from mpmodels.models.proof import prove_minimum

both = pytest.mark.parametrize("name", ["milp", "cpsat"])


def covering(seed, magnitude, size=8):
    """Pick items of least total cost whose weights reach a decimal target; costs differ in the seventh digit."""
    generator = np.random.default_rng(seed)
    costs = magnitude * (generator.integers(1, 4, size) + 1e-7 * generator.random(size))
    weights = [Decimal(int(w)) / 10 for w in generator.integers(1, 9, size)]
    model = LinearModel("a covering problem with the id =1+1\nEnd")
    items = [model.binary(f"<b>item {i}") for i in range(size)]
    model.add(zip(items, weights, strict=True), low=sum(weights[:4]))
    model.add({items[1]: 1, items[2]: 1}, high=1, only_if=items[0])
    model.minimise(zip(items, costs, strict=True))
    feasible = [
        x
        for x in itertools.product((0, 1), repeat=size)
        if np.dot(x, weights) >= sum(weights[:4]) and not (x[0] and x[1] and x[2])
    ]
    return model, costs, min(np.dot(x, costs) for x in feasible)


def prove(name, model, costs, **options):
    seen = []

    def judge(values):
        seen.append(float(values @ costs))
        model.add({i: -1 if x else 1 for i, x in enumerate(values)}, low=1 - int(values.sum()))
        return seen[-1]

    return prove_minimum(open_solver(name, model), judge, Limits(workers=1), **options), seen


@both
@pytest.mark.parametrize("magnitude", [1e-15, 1, 1e9])
def test_the_proof_finds_the_enumerated_optimum_at_any_scale(name, magnitude):
    for seed in range(3):
        model, costs, optimum = covering(seed, magnitude)
        proof, seen = prove(name, model, costs)
        assert proof.closed
        assert min(seen) == pytest.approx(optimum, rel=1e-9, abs=0)
        assert optimum * (1 - 1e-9) <= proof.bound <= optimum * (1 + 1e-12)


@both
def test_ties_are_all_proposed(name):
    model = LinearModel("two of four")
    items = [model.binary("x") for _ in range(4)]
    model.add(dict.fromkeys(items, 1), low=2)
    model.minimise(dict.fromkeys(items, 0.1))
    proof, seen = prove(name, model, np.full(4, 0.1), ties=True)
    assert proof.closed
    assert seen.count(0.2) == 6


@both
@pytest.mark.parametrize("terms", [{}, {0: Fraction(1, 3)}])
def test_an_infeasible_model_is_proven_so(name, terms):
    model = LinearModel("nothing fits")
    model.binary("x")
    model.add(terms, low=1)
    reply = open_solver(name, model).solve(Limits())
    assert (reply.finished, reply.values, reply.bound) == (True, None, math.inf)


@both
def test_a_row_of_tiny_floats_loses_no_solution(name):
    model = LinearModel("tiny terms")
    x = model.integer("x", 0, 10**6)
    model.add({x: 1e-10, model.integer("y", 0, 0): 0.1}, low=5e-5)
    model.minimise({x: 1})
    assert open_solver(name, model).solve(Limits()).bound <= 500_000


@both
def test_a_row_whose_coefficients_span_every_magnitude_is_taken(name):
    model = LinearModel("from the least float to 1")
    x, y = model.binary("x"), model.binary("y")
    model.add({x: 1.0, y: 1e-320}, low=0.5)
    model.add({x: 1e-310, y: 3e-320}, high=1)
    model.minimise({x: 1, y: 1})
    assert open_solver(name, model).solve(Limits()).bound == 1


@both
def test_a_stopped_solve_claims_nothing(name):
    generator = np.random.default_rng(0)
    model = LinearModel("market split, which no solver finishes")
    items = [model.binary("x") for _ in range(60)]
    for weights in generator.integers(0, 100, (7, 60)):
        model.add(zip(items, weights, strict=True), int(weights.sum()) // 2, int(weights.sum()) // 2)
    limits = Limits(0.3)
    reply = open_solver(name, model).solve(limits)
    assert (reply.finished, limits.reason) == (False, "time-limit")


@pytest.mark.parametrize("ending", [".lp", ".mps", ".pb", ".pbtxt"])
def test_an_exported_model_has_the_same_optimum(tmp_path, ending, optimum_of_file):
    model, _, optimum = covering(1, 1.0)
    model.offset = 2.5
    write_model(model, tmp_path / f"model{ending}", ending)
    assert optimum_of_file(tmp_path / f"model{ending}") == pytest.approx(optimum + 2.5, rel=1e-6)


@pytest.mark.parametrize("magnitude", [1e-30, 1e-8, 1.0])
@pytest.mark.parametrize(("ending", "glpk"), [(".lp", True), (".mps", True), (".mps", False), (".pb", False)])
def test_a_second_solver_reads_a_tiny_objective_to_the_same_optimum(tmp_path, ending, glpk, magnitude, optimum_of_file):
    """One item costs 20 whatever the others do, as an unreliable choice among very reliable ones would."""
    model, _, optimum = covering(2, magnitude)
    model.objective[spare := model.binary("spare")] = 20.0
    model.add({spare: 1, 0: 1}, low=0)
    write_model(model, tmp_path / f"model{ending}", ending)
    assert optimum_of_file(tmp_path / f"model{ending}", glpk) == pytest.approx(optimum, rel=1e-6, abs=0)


def test_solves_in_threads_end_and_leave_standard_output_alone():
    code = """
import threading, time, mpmodels
results = []
solve = lambda: results.extend(mpmodels.solve("routing-6", method="milp").status for _ in range(3))
threads = [threading.Thread(target=solve) for _ in range(2)]
[thread.start() for thread in threads]
count = 0
while any(thread.is_alive() for thread in threads):
    print("line", flush=True)
    count += 1
    time.sleep(0.002)
print(count, *results)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=200, check=True)
    *lines, last = done.stdout.splitlines()
    assert last.split() == [str(len(lines)), *["optimal"] * 6]


def test_writing_a_model_prints_nothing(tmp_path, caplog):
    write_model(covering(1, 1.0)[0], tmp_path / "model.lp", ".lp")
    assert not caplog.records
