"""Each pruning rule against every sequence, with no good incumbent to hide a fault."""

import numpy as np
import pytest

from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing import model, search
from mpmodels.kinds.sequencing.bounds.subsets import SubsetRelaxation
from mpmodels.kinds.sequencing.bounds.windows import WindowRelaxation
from mpmodels.kinds.sequencing.dominance import Dominance
from mpmodels.kinds.sequencing.enumeration import enumerate_sequences
from mpmodels.kinds.sequencing.incumbent import Incumbent
from mpmodels.kinds.sequencing.pipeline import Pipeline
from mpmodels.kinds.sequencing.sweep import Sweep
from mpmodels.kinds.sequencing.walk import values
from tests.kinds.sequencing.instances import all_sequences, awkward, chains_of


def cases(seed, most=6):
    """Each chain of an instance, with its sequences, their values and the worst one."""
    for chain in chains_of(awkward(seed, most)):
        sequences, found = all_sequences(chain)
        found = np.maximum(found, -1)  # Rounding can take a sure success past 1.
        yield chain, sequences, found, sequences[found.argmax()]


def relaxation_of(seed, incumbent):
    chain = incumbent.chain
    delay = min(chain.size, 1 + seed // 4 % 3)
    if seed // 2 % 2:
        relaxation = SubsetRelaxation(chain, delay)
    else:
        relaxation = WindowRelaxation(chain, delay, np.zeros(len(chain.counts)))
    relaxation.build(incumbent, Limits())
    return relaxation


@pytest.mark.parametrize("seed", range(48))
def test_no_sequence_is_below_a_bound_of_its_prefixes(seed):
    for chain, sequences, found, worst in cases(seed):
        relaxation = relaxation_of(seed, incumbent := Incumbent(chain, worst, False))
        assert incumbent.floor <= found.min()
        for length in range(chain.size):
            children = relaxation.children(np.ascontiguousarray(sequences[:, :length]))
            bounds = children[np.arange(len(sequences)), sequences[:, length]]
            assert (bounds <= found + 1e-13 * np.abs(found)).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_planner_who_learns_nothing_gives_the_optimum(seed):
    for chain, _, found, worst in cases(seed):
        relaxation = SubsetRelaxation(chain, chain.size)
        relaxation.build(Incumbent(chain, worst, False), Limits())
        assert relaxation.tables[0].min() == pytest.approx(found.min(), rel=1e-12, abs=0)


def test_dominance_keeps_the_best_prefix_of_every_completion():
    removed = 0
    for chain, sequences, found, worst in (case for seed in range(20) for case in cases(seed)):
        dominance, incumbent = Dominance(chain, Limits()), Incumbent(chain, worst, False)
        for length in range(2, chain.size):
            prefixes, prefix_of = np.unique(sequences[:, :length], axis=0, return_inverse=True)
            stays = dominance.survivors(prefixes, incumbent, Limits())[prefix_of]
            completions, completion_of = np.unique(sequences[:, length:], axis=0, return_inverse=True)
            best, kept = np.full((2, len(completions)), np.inf)
            np.minimum.at(best, completion_of, found)
            np.minimum.at(kept, completion_of[stays], found[stays])
            assert kept == pytest.approx(best, rel=1e-10, abs=0)
            removed += np.count_nonzero(~stays)
    assert removed > 500


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.parametrize("all_ties", [False, True])
def test_narrow_sweeps_bound_the_optimum_and_the_last_finds_it(seed, all_ties):
    for chain, sequences, found, worst in cases(seed):
        least = pytest.approx(found.min(), rel=2e-10, abs=0)
        swept, enumerated = Incumbent(chain, worst, all_ties), Incumbent(chain, worst, all_ties)
        sweep = Sweep(swept, relaxation_of(seed, swept), Dominance(chain, Limits()), Limits())
        if sweep.beam(1 + seed % 3) >= swept.cutoff:
            assert swept.value == least
        assert swept.floor <= found.min()
        sweep.exhaust(5)
        enumerate_sequences(enumerated, Limits())
        ties = sequences[found <= found.min() + 1e-12 * abs(found.min())]
        for incumbent in swept, enumerated:
            assert incumbent.floor <= found.min()
            assert values(chain, incumbent.sequence[None])[0] == least
            if all_ties:
                assert set(map(tuple, ties)) <= set(map(tuple, incumbent.best()))


# The last has probabilities near HiGHS's tolerances, at which it cuts off the optimum of the exact model.
@pytest.mark.parametrize(("seed", "most"), [*((seed, 4) for seed in range(0, 20, 2)), (2352, 5)])
def test_the_programme_finds_the_optimum_by_itself(seed, most, monkeypatch):
    monkeypatch.setattr(model, "descend", lambda *_: None)
    ((chain, _, found, worst),) = cases(seed, most)
    model.solve_programme(Pipeline(awkward(seed, most)), incumbent := Incumbent(chain, worst, False), Limits())
    assert incumbent.value == pytest.approx(found.min(), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_the_whole_search_is_right_when_every_beam_overflows(seed, monkeypatch):
    monkeypatch.setattr(search, "_WIDTHS", (1,))
    monkeypatch.setattr(search, "_WIDEST", 3)
    monkeypatch.setattr(search, "_LONGEST_DELAY", 2)
    for name in ("descend", "explore"):
        monkeypatch.setattr(search, name, lambda *_: None)
    for chain, _, found, worst in cases(seed):
        search.branch_and_bound(incumbent := Incumbent(chain, worst, False), Limits())
        assert incumbent.value == pytest.approx(found.min(), rel=2e-10, abs=0)
