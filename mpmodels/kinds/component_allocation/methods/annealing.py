"""Simulated annealing. It proves nothing: a good design early lets the exact methods prune more.

The walk lowers the log odds of failure, plus a penalty on spending beyond the budget and the constraints. The penalty
grows while the walk is over them and shrinks while it is within, so the walk keeps crossing the edge, where the best
designs lie.

Most moves are bad. The failure is linear in the masses of each slot, so its conditionals tell what a move would do at
the cost of a few multiplications. Only a move that passes this estimate is evaluated on the diagram.
"""

import math
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import inlined, kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.chains import Chains
from mpmodels.kinds.component_allocation.chances import choice_chance
from mpmodels.kinds.component_allocation.methods.compiled import CompiledAllocation
from mpmodels.kinds.component_allocation.methods.components import WHOLE_BUDGET, ComponentArrays, excess_use
from mpmodels.kinds.component_allocation.methods.jensen import TINY, slot_conditionals
from mpmodels.kinds.component_allocation.methods.matching import assign
from mpmodels.search.archive import Archive

_COLDEST = 1e-5  # Temperatures are in log odds, as the penalty is.
_FIRST_PENALTY, _LEAST_PENALTY, _GREATEST_PENALTY = 4.0, 1e-6, 1e4  # For spending the budget twice.
_ADAPTATION = 0.3  # Each move changes the penalty by this share of the temperature.
_MOVES_FOR_CONDITIONALS = 8  # They are worked out again after so many moves have been made.
_ESTIMATE_WORK, _WORK_AT_ONCE = 30, 30_000_000  # Multiplications, of which the latter take some hundredths of a second.


class _WalkArrays(NamedTuple):
    choice: Ints
    best: Ints
    """The best affordable choice of the last call, if that met one."""
    chain_of: Ints
    """[slot]: its chain, or -1."""


def evaluation_work(chains: Chains) -> int:
    """Roughly the multiplications that evaluating one design takes."""
    return (len(chains.diagram.children) + 3 * len(chains.slots) + 50) * chains.diagram.children.shape[1]


def anneal(
    instance: CompiledAllocation,
    components: ComponentArrays,
    start: Ints | None,
    effort: int,
    archive: Archive,
    limits: Limits,
    hottest: float = 0.3,
    seed: int = 0,
) -> None:
    """One cooling from `hottest`, with the work of `effort` evaluations. The same arguments give the same walk.

    `start` is a choice of distinct components, by default the best known one or else the cheapest.
    """
    if start is None and len(archive):
        start = instance.data.choices(archive.best)
    elif start is None:
        start, costs = np.empty(len(components.allowed), np.int64), components.shares.copy()
        costs[~components.allowed] = math.inf
        if not assign(costs, components.options, start, np.empty(len(components.masses))):
            return
    chains, work, penalty = instance.chains, evaluation_work(instance.chains), _FIRST_PENALTY
    walk = _WalkArrays(start.copy(), start.copy(), np.full(len(start), -1))
    walk.chain_of[chains.slots] = np.repeat(np.arange(len(chains.starts) - 1), np.diff(chains.starts))
    calls = 1 + min(effort * work // _WORK_AT_ONCE, effort // _MOVES_FOR_CONDITIONALS)
    for call in range(calls):
        limits.check()
        hot, cold = (hottest * (_COLDEST / hottest) ** (done / calls) for done in (call, call + 1))
        penalty = _walk(
            chains, components, walk, effort / calls, _ESTIMATE_WORK / work, hot, cold, penalty, seed + call
        )
        instance.offer(walk.best, archive)


@inlined
def _draw(state: int, count: int) -> tuple[int, int]:
    """The next state of a linear congruential generator with Knuth's constants, and a random number below `count`."""
    # Only unsigned numbers are sure to wrap round.
    bits = np.uint64(np.int64(state)) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(bits)), int(np.int64(bits >> np.uint64(32))) * count >> 32


@inlined
def _failure_ratio(given: Floats, slot: int, masses: Floats, old: int, new: int) -> float:
    """By what factor the failure grows if this slot alone changes its component."""
    before = after = TINY
    for level in range(given.shape[1]):
        before, after = (
            before + given[slot, level] * masses[old, level],
            after + given[slot, level] * masses[new, level],
        )
    return after / before


@inlined
def _change_in_use(uses: Floats, resource: int, slot: int, old: int, new: int, other: int, spare: int) -> float:
    """If the slot takes the new component, and any other slot that held that one takes the spare."""
    change = uses[resource, slot, new] - uses[resource, slot, old]
    return change + uses[resource, other, spare] - uses[resource, other, new] if other >= 0 else change


@kernel
def _log_odds(chains: Chains, masses: Floats, choice: Ints) -> float:
    success, failure = choice_chance(chains, masses, choice)
    return math.log(max(failure, TINY) / max(success, TINY))


@kernel
def _walk(
    chains: Chains,
    components: ComponentArrays,
    walk: _WalkArrays,
    effort: float,
    estimate_effort: float,
    hot: float,
    cold: float,
    penalty: float,
    state: int,
) -> float:
    """Cool from `hot` to `cold`, and return the penalty. `state` seeds the random numbers.

    A move puts a component on a slot. Another slot that held it takes an unused one, or else the first slot's old one.
    """
    choice, masses, shares = walk.choice, components.masses, components.shares
    holder, tops = np.full(len(masses), -1), np.full(len(chains.starts) - 1, masses.shape[1] - 1)
    own, given = np.zeros((len(choice), masses.shape[1])), np.zeros((len(choice), masses.shape[1]))
    energy, least, cost = _log_odds(chains, masses, choice), math.inf, 0.0
    for slot, component in enumerate(choice):
        holder[component], cost = slot, cost + shares[slot, component]
    excesses, breach = np.empty(len(components.capacities)), 0.0  # The breach counts in slots, as the shares do.
    for resource in range(len(excesses)):
        excesses[resource] = excess_use(components, resource, choice)
        breach += max(excesses[resource], 0.0) / len(choice)
    done, moves, next_cooling, temperature, success = 0.0, _MOVES_FOR_CONDITIONALS, 0.0, hot, 1.0
    while done < effort:
        if done >= next_cooling:
            temperature, next_cooling = hot * (cold / hot) ** (done / effort), done + effort / 200
        if moves >= _MOVES_FOR_CONDITIONALS:
            for slot, component in enumerate(choice):
                for level in range(masses.shape[1]):
                    own[slot, level] = masses[component, level]
            success, done, moves = max(1 - slot_conditionals(chains, own, tops, given), 1e-9), done + 2, 0
        is_feasible = cost <= WHOLE_BUDGET and breach == 0
        if is_feasible and energy < least:
            least = energy
            for slot, component in enumerate(choice):
                walk.best[slot] = component
        penalty *= 1 + _ADAPTATION * (-temperature if is_feasible else temperature)
        penalty, done = min(max(penalty, _LEAST_PENALTY), _GREATEST_PENALTY), done + estimate_effort

        state, slot = _draw(state, len(choice))
        first, count = components.options[slot, 0], components.options[slot, 1] - components.options[slot, 0]
        state, new = _draw(state, count)
        state, spare = _draw(state, count)
        old, new, spare = choice[slot], first + new, first + spare
        other, spare = holder[new], spare if holder[spare] < 0 else old
        new_cost, ratio = cost + shares[slot, new] - shares[slot, old], _failure_ratio(given, slot, masses, old, new)
        if other >= 0:
            new_cost += shares[other, spare] - shares[other, new]
            ratio *= _failure_ratio(given, other, masses, new, spare)
        is_neutral = other >= 0 and spare == old and walk.chain_of[slot] == walk.chain_of[other]
        rise = 0.0 if is_neutral else (ratio - 1) / success
        new_breach = 0.0
        for resource in range(len(excesses)):
            change = _change_in_use(components.uses, resource, slot, old, new, other, spare)
            new_breach += max(excesses[resource] + change, 0.0) / len(choice)
        room = penalty * (max(cost - WHOLE_BUDGET, 0.0) - max(new_cost - WHOLE_BUDGET, 0.0) + (breach - new_breach))
        if other == slot or rise > room + 10 * temperature:  # The next test would all but never pass it.
            continue
        state, luck = _draw(state, 2**30)
        room -= temperature * math.log((luck + 1) / 2**30)
        if rise > room:
            continue

        choice[slot] = new
        if other >= 0:
            choice[other] = spare
        if is_neutral:  # An exchange within a chain changes only the cost.
            for level in range(masses.shape[1]):
                given[slot, level], given[other, level] = given[other, level], given[slot, level]
        else:
            new_energy, done = _log_odds(chains, masses, choice), done + 1
            if new_energy > energy + room:
                choice[slot] = old
                if other >= 0:
                    choice[other] = new
                continue
            energy, moves = new_energy, moves + 1
        for resource in range(len(excesses)):
            excesses[resource] += _change_in_use(components.uses, resource, slot, old, new, other, spare)
        holder[old], holder[new], cost, breach = -1, slot, new_cost, new_breach
        if other >= 0:
            holder[spare] = other
    return penalty
