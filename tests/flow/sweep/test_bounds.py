"""Whatever cuts a sweep short, its bounds hold."""

import itertools
import math
from dataclasses import dataclass

import pytest

from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits
from mpmodels.flow.sweep import narrowing, passes, refinement, tables
from mpmodels.flow.sweep.distribution import max_flow_distribution
from mpmodels.flow.sweep.evaluation import reliability
from mpmodels.flow.sweep.parts import circuit_of
from mpmodels.flow.sweep.planning import sweep_of
from mpmodels.flow.sweep.reduction import reduced, with_chances
from tests.stopping import StopAfter

GRID_5 = Chance(0.8934427547278744, 0.10655724527212634)


@dataclass
class Fixed:
    most: int = 10**9
    most_held: int = 10**9
    negligible: float = 0.0

    def width(self, step, states):
        return self.most

    def room(self, words, states):
        return min(states, self.most_held)

    def check(self):
        pass


def circuits(networks, count, connectivity=False):
    """Circuits that are not reduced, so that they take many steps, and their true chances."""
    for seed in range(count):
        graph, probabilities = networks.awkward(seed, connectivity=connectivity)
        circuit = with_chances(circuit_of(graph), probabilities)
        if circuit.parts:
            yield circuit, networks.brute_force(graph, probabilities)


@pytest.mark.parametrize(("connectivity", "grades"), [(False, 32), (False, 2), (True, 32)])
def test_dropping_states_leaves_bounds_that_hold(networks, monkeypatch, connectivity, grades):
    monkeypatch.setattr(tables, "MOST_GRADES", grades)
    monkeypatch.setattr(passes, "WORTH_THINNING", 0)
    inexact = 0
    for circuit, truth in circuits(networks, 120, connectivity):
        states = sweep_of(circuit, Limits())
        for allowance in (Fixed(most=0), Fixed(most=1), Fixed(most=3), Fixed(most_held=8), Fixed(negligible=0.01)):
            chance = passes.sweep(states, allowance, Limits()).chance
            networks.assert_holds(chance, *truth)
            inexact += not chance.exact
        assert chance.undecided <= 0.01 * len(states.parts)
    assert inexact > 100


@pytest.mark.parametrize("connectivity", [False, True])
def test_sharded_layers_give_the_same_bits_with_any_number_of_workers(networks, monkeypatch, connectivity):
    monkeypatch.setattr(passes, "batch_size", lambda *_: 2)
    for name, value in {
        "WORTH_SHARDING": 1,
        "SHARDS": 4,
        "LARGER": 1,
        "BATCHES_A_ROUND": 1,
        "WORTH_THINNING": 0,
    }.items():
        monkeypatch.setattr(passes, name, value)
    for circuit, truth in circuits(networks, 25, connectivity):
        states = sweep_of(circuit, Limits())
        for allowance in (Fixed(most=5), Fixed(negligible=1e-3), Fixed()):
            (chance,) = {passes.sweep(states, allowance, Limits(workers=count)).chance for count in (1, 3)}
            networks.assert_holds(chance, *truth)
        assert chance.undecided == 0


def test_narrower_networks_give_bounds_that_hold(networks, monkeypatch):
    monkeypatch.setattr(narrowing, "WIDTHS", (1, 2))
    inexact = 0
    for circuit, truth in circuits(networks, 150):
        if (circuit := reduced(circuit)).parts:
            bounds = narrowing.narrowed_bounds(circuit, Limits())
            networks.assert_holds(bounds, *truth)
            inexact += not bounds.exact
    assert inexact > 20


def test_a_network_too_wide_to_sweep_gets_useful_bounds(networks, monkeypatch):
    monkeypatch.setattr(narrowing, "WIDTHS", (4,))
    limits = Limits()
    chance = reliability(*networks.uniform(list(itertools.combinations(range(24), 2))), limits)
    assert limits.reason == "memory-limit"
    # The source alone falls short if its 23 edges add up to 2 or less.
    one_terminal = 0.05**23 * (1 + 23 * 2 + 23 * 5 + math.comb(23, 2) * 4)
    assert chance.failure == pytest.approx(2 * one_terminal, rel=1e-6)
    assert 0 < chance.undecided < 1e-3


@pytest.fixture
def short_first_pass(monkeypatch):
    monkeypatch.setattr(refinement, "FIRST_WORK", 1 << 13)
    monkeypatch.setattr(refinement, "PILOT_WORK", 1 << 12)


@pytest.mark.usefixtures("short_first_pass")
def test_wider_passes_end_exact(networks):
    limits = Limits()
    chance = reliability(*networks.grid(5, 5), limits)
    assert chance.exact
    assert chance.failure == pytest.approx(GRID_5.failure, rel=1e-11)
    assert limits.reason is None


@pytest.mark.usefixtures("short_first_pass")
def test_an_interrupt_at_any_time_leaves_useful_bounds(networks):
    for polls in itertools.count(0, 15):
        limits = StopAfter(polls, "interrupted")
        chance = reliability(*networks.grid(5, 5), limits)
        networks.assert_holds(chance, GRID_5.success, GRID_5.failure)
        if chance.exact:
            break
        assert limits.reason == "interrupted"
        assert chance.undecided < 0.1
    assert polls > 100


def test_little_memory_gives_close_bounds(networks, monkeypatch):
    monkeypatch.setattr(refinement, "SHARE_OF_MEMORY", 0)
    monkeypatch.setattr(refinement, "LEAST_MEMORY", 600_000)
    limits = Limits()
    chance = reliability(*networks.grid(5, 5), limits)
    networks.assert_holds(chance, GRID_5.success, GRID_5.failure)
    assert 0 < chance.undecided < 1e-3
    assert limits.reason == "memory-limit"


def test_a_stopped_distribution_lists_lower_bounds(networks):
    exact = max_flow_distribution(*networks.grid(4, 4), Limits()).probabilities
    limits = Limits(time_limit=0)
    found, undecided = max_flow_distribution(*networks.grid(4, 4), limits)
    assert limits.reason == "time-limit"
    assert undecided > 0
    assert sum(found.values()) + undecided == pytest.approx(1)
    assert all(chance <= exact[flow] * (1 + 1e-12) for flow, chance in found.items())
