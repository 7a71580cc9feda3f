"""The runner refuses a method that ignores constraints, and lets `auto` change its mind by counted work."""

import numpy as np
import pytest

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.models import open_solver
from mpmodels.models.linear import LinearModel
from mpmodels.search.archive import Archive
from mpmodels.search.runner import ExactRun, Method, choose, run_method, under_constraints
from tests.search.knapsack import Knapsack


def branching(name, steps, turns=None):
    """The fewer steps a task has, the more tasks the same search takes."""

    def prove(run):
        if turns is not None:
            turns.append(len(run.archive))
        run.search(Knapsack(3, items=13, steps=steps))

    return Method(name, prove, branches=True, takes_turns=True)


def solved(methods, workers=1):
    tree = Knapsack(3, items=13)
    run = ExactRun(tree.objectives, Archive(1), Limits(workers=workers))
    outcome = run_method(methods[0], run, lambda row: tuple(row.tolist()), methods)
    assert outcome.proven and outcome.designs[0] in tree.enumerated()
    return outcome


def test_a_method_that_ignores_constraints_is_refused_and_never_picked():
    methods = under_constraints([Method("quick", print, 0), Method("careful", print, 9, honours_constraints=True)])
    assert choose(methods, "auto", Limits()).name == "careful"
    with pytest.raises(InputError, match="quick cannot honour constraints: use careful"):
        choose(methods, "quick", Limits())


def test_a_slow_search_gives_way_in_the_same_place_with_any_number_of_workers():
    one, many = (solved([branching("slow", 1), branching("quick", 10**6)], workers) for workers in (1, 4))
    assert one.method == "quick"
    assert one == many


def test_a_quick_search_gives_no_turn():
    turns = []
    assert solved([branching("quick", 10**6), branching("other", 1, turns)]).method == "quick"
    assert not turns


def test_a_method_that_does_not_fit_drops_out():
    def too_large(run):
        run.limits.stop("memory-limit")
        raise Stopped

    assert solved([branching("slow", 1), Method("large", too_large, takes_turns=True)]).method == "slow"


@pytest.mark.parametrize("name", ["milp", "cpsat"])
@pytest.mark.parametrize("first", [True, False])
def test_a_solver_that_would_never_end_only_has_its_turns(name, first):
    def market_split(run):
        model = LinearModel("no solver finishes this")
        items = [model.binary("x") for _ in range(50)]
        for weights in np.random.default_rng(0).integers(0, 100, (6, 50)):
            model.add(zip(items, weights, strict=True), weights.sum() // 2, weights.sum() // 2)
        solver = open_solver(name, model)
        solver.options["num_workers"] = 1
        solver.solve(run.limits)

    methods = [branching("search", 10**6 if first else 8), Method(name, market_split, takes_turns=True)]
    assert solved(methods[::-1] if first else methods).method == "search"
