"""Each pruning rule against every sequence, with no good design known that could hide a fault."""

import itertools
import math
import pickle

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.fronts import Objective
from mpmodels.core.limits import Limits, Stopped
from mpmodels.kinds.sequencing import walk
from mpmodels.kinds.sequencing.constraints import Constraints
from mpmodels.kinds.sequencing.methods import branch_and_bound, enumeration, local_search, prefixes, programme
from mpmodels.kinds.sequencing.methods.bounds import windows
from mpmodels.kinds.sequencing.methods.bounds.subsets import SubsetRelaxation
from mpmodels.kinds.sequencing.methods.bounds.windows import WindowRelaxation
from mpmodels.kinds.sequencing.methods.losses import SequenceLosses
from mpmodels.search.runner import ExactRun
from tests.kinds.sequencing.instances import all_sequences, awkward, chains_of, constrained
from tests.stopping import StopAfter


class Case:
    """One chain of an instance, with all its sequences, their values on that chain, and their losses."""

    def __init__(self, problem, side):
        self.kind = kinds.of(problem)
        pipeline = self.kind.pipeline
        self.losses = SequenceLosses(pipeline, chains_of(problem), Constraints.of(pipeline, Limits()), side)
        self.chain = self.losses.chain
        self.sequences, self.values = all_sequences(self.chain)
        feasible = [self.losses.is_feasible(sequence) for sequence in self.sequences]
        self.sequences, self.values = self.sequences[feasible], self.values[feasible]
        self.all_losses = self.losses.of(self.sequences)
        self.least = self.all_losses.min()

    def run(self, ties=False, limits=None):
        """A run that knows only the worst sequence."""
        run = ExactRun([Objective("loss", False)], self.kind.new_archive(ties), limits or Limits(workers=1))
        self.losses.offer_now(self.sequences[[self.all_losses.argmax()]], run.archive)
        return run

    def relaxation(self, seed, on_bound=lambda _: None):
        delay = min(self.chain.size, 1 + seed // 4 % 3)
        if seed // 2 % 2:
            single = self.chain.remembers_cost and seed // 12 % 2
            relaxation = SubsetRelaxation(self.chain, self.losses.tolls(), delay, np.float32 if single else np.float64)
        else:
            relaxation = WindowRelaxation(self.chain, self.losses.tolls(), delay, np.zeros(len(self.chain.counts)))
        relaxation.build(self.values.max(), on_bound, Limits())
        return relaxation

    def tree(self, seed):
        return prefixes.PrefixTree(self.losses, self.relaxation(seed))

    def assert_solved(self, archive):
        assert archive.floors[0] <= self.least
        assert archive.loss == pytest.approx(self.least, rel=3e-10, abs=0)
        if archive.ties:
            ties = self.losses.pipeline.rows(self.sequences[self.all_losses <= self.least * (1 + 1e-12)])
            assert set(map(tuple, ties)) <= set(map(tuple, archive.rows))


def cases(seed, most=6, constraints=False):
    """With a limit there is one for each side, so that the side with too few digits is tried as well."""
    problem = constrained(seed, most) if constraints else awkward(seed, most)
    return [Case(problem, side) for side in range(1 if problem.cost_limit is None else 2)]


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(prefixes, "_TASK_WORK", 6000)
    monkeypatch.setattr(prefixes, "_BLOCK_WORK", 3000)


@pytest.mark.parametrize("seed", range(72))
def test_no_sequence_is_below_a_bound_of_its_prefixes(seed):
    for case in cases(seed):
        overall = [-math.inf]
        relaxation = case.relaxation(seed, overall.append)
        assert case.losses.floor(max(overall)) <= case.least
        for length in range(case.chain.size):
            children = relaxation.children(np.ascontiguousarray(case.sequences[:, :length]))
            bounds = children[np.arange(len(children)), case.sequences[:, length]]
            assert (bounds <= case.values + 1e-13 * np.abs(case.values)).all()
        assert (np.array([case.losses.floor(bound) for bound in bounds.tolist()]) <= case.all_losses).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_planner_who_learns_nothing_gives_the_optimum(seed):
    for case in cases(seed):
        relaxation = SubsetRelaxation(case.chain, case.losses.tolls(), case.chain.size)
        relaxation.build(0.0, print, Limits())
        assert relaxation.tables[0].min() == pytest.approx(case.values.min(), rel=1e-12, abs=0)


@pytest.mark.parametrize("limit", [None, 150])
def test_threads_fill_the_same_tables_of_windows(limit, monkeypatch):
    monkeypatch.setattr(windows, "_WORK_FOR_A_THREAD", 1)
    chain = chains_of(mpmodels.generate("sequencing", seed=3, nodes=5).replace(cost_limit=limit))[0]
    one, three = (
        WindowRelaxation(chain, np.zeros((5, len(chain.counts))), 3, np.zeros(len(chain.counts))) for _ in range(2)
    )
    for relaxation, workers in ((one, 1), (three, 3)):
        relaxation.build(all_sequences(chain)[1].min(), lambda _: None, Limits(workers=workers))
    assert all(map(np.array_equal, one.tables, three.tables))


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.usefixtures("small_tasks")
def test_narrow_beams_bound_the_optimum_and_the_tree_finds_it(seed, ties):
    for case in cases(seed, 5 if ties else 6):
        run, tree = case.run(ties), case.tree(seed)
        if tree.beam(1 + seed % 3, run) >= case.losses.ceiling(run.archive):
            case.assert_solved(run.archive)
        tree.grow(20, run)
        run.search(pickle.loads(pickle.dumps(tree)))
        case.assert_solved(run.archive)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.usefixtures("small_tasks")
def test_under_constraints_the_tree_finds_the_optimum_from_the_worst_sequence(seed):
    """Tolls and the pruning by constraints lose neither the optimum nor a tie."""
    for case, ties in itertools.product(cases(seed, 5 + seed % 2, constraints=True), (False, True)):
        run, tree = case.run(ties), case.tree(seed)
        tree.grow(200, run)
        run.search(tree)
        case.assert_solved(run.archive)


@pytest.mark.parametrize("seed", range(36))
def test_enumeration_finds_the_optimum_by_itself(seed, monkeypatch):
    monkeypatch.setattr(enumeration, "descend", lambda *_: None)
    monkeypatch.setattr(SequenceLosses, "suited_to", lambda self, _: self)
    for case, ties in itertools.product(cases(seed, 5), (False, True)):
        enumeration.enumerate_sequences(case.losses, run := case.run(ties))
        case.assert_solved(run.archive)


@pytest.mark.parametrize("limit", [None, 150])
@pytest.mark.usefixtures("small_tasks")
def test_a_tree_stopped_in_mid_search_leaves_a_bound_that_holds(limit):
    case = Case(mpmodels.generate("sequencing", seed=3, nodes=7).replace(cost_limit=limit), 0)
    floors = set()
    for power in itertools.count():
        tree, run = case.tree(2), case.run()
        tree.grow(50, run)
        try:
            ExactRun(run.objectives, run.archive, StopAfter(2**power)).search(tree)
            break
        except Stopped:
            floors.add(run.archive.floors[0])
    case.assert_solved(run.archive)
    assert 0 < min(floors) < max(floors) <= case.least


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("small_tasks")
def test_the_whole_search_is_right_when_every_beam_overflows_and_the_same_on_threads(seed, monkeypatch):
    monkeypatch.setattr(walk, "BATCH_WORK", 3000)
    for name, value in {"_WIDTHS": (1,), "_WIDEST": 3, "_LONGEST_DELAY": 2}.items():
        monkeypatch.setattr(branch_and_bound, name, value)
    for name in ("descend", "shake_and_descend"):
        monkeypatch.setattr(branch_and_bound, name, lambda *_: 0)
    case = cases(seed)[0]
    one, three = (case.run(limits=Limits(workers=workers)) for workers in (1, 3))
    for run in one, three:
        branch_and_bound.branch_and_bound(case.losses, run)
        case.assert_solved(run.archive)
    assert one.archive.best.tolist() == three.archive.best.tolist()


@pytest.mark.parametrize("limit", [None, 150])
@pytest.mark.usefixtures("small_tasks")
def test_a_proof_that_is_stopped_again_and_again_goes_on_from_its_checkpoint(limit, tmp_path, monkeypatch):
    for name, value in {"_WIDTHS": (1,), "_WIDEST": 3, "_LONGEST_DELAY": 1}.items():
        monkeypatch.setattr(branch_and_bound, name, value)
    explore, tasks = prefixes.PrefixTree.explore, itertools.count(1)

    def interrupted(tree, subtrees, archive, limits):
        if next(tasks) in (3, 9, 20):
            limits.stop("interrupted")
        return explore(tree, subtrees, archive, limits)

    monkeypatch.setattr(prefixes.PrefixTree, "explore", interrupted)
    problem = mpmodels.generate("sequencing", seed=3, nodes=12).replace(cost_limit=limit)
    results = (mpmodels.solve(problem, checkpoint=tmp_path / "proof", workers=1) for _ in range(4))
    stops, result = next((stops, result) for stops, result in enumerate(results) if result.status == "optimal")
    assert stops > 0
    assert result.solutions[0].values == pytest.approx(mpmodels.solve(problem).solutions[0].values, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_no_swap_or_move_improves_on_a_descent(seed):
    case = cases(seed)[0]
    run = case.run()
    side = case.losses.suited_to(run.archive)
    local_search.descend(case.losses, run, case.losses.best(run.archive))
    best = case.losses.best(run.archive).tolist()
    neighbours = [best]
    for one, other in itertools.permutations(range(len(best)), 2):
        swapped, moved = best.copy(), best.copy()
        swapped[one], swapped[other] = best[other], best[one]
        moved.insert(other, moved.pop(one))
        neighbours += [swapped, moved]
    found = walk.values(side.chain, np.array(neighbours, np.int32))
    assert found[0] == pytest.approx(found.min(), rel=1e-11, abs=0)


# The last has probabilities near HiGHS's tolerances, at which it cuts off the optimum of the exact model.
@pytest.mark.parametrize(("seed", "most"), [*((seed, 4) for seed in range(0, 20, 2)), (2352, 5)])
def test_the_programme_finds_the_optimum_by_itself(seed, most, monkeypatch):
    monkeypatch.setattr(programme, "descend", lambda *_: None)
    (case,) = cases(seed, most)
    programme.solve_programme(case.losses, run := case.run())
    assert run.archive.loss == pytest.approx(case.least, rel=1e-9, abs=0)
