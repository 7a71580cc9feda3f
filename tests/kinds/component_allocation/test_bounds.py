"""Each rule of the search by itself, against every design of a small instance."""

import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.component_allocation.methods.branching import split
from mpmodels.kinds.component_allocation.methods.chain_bound import Ascent, ChainArrays, bound_by_chains
from mpmodels.kinds.component_allocation.methods.components import component_arrays
from mpmodels.kinds.component_allocation.methods.matching import assign
from mpmodels.kinds.component_allocation.methods.regions import Region
from mpmodels.kinds.component_allocation.methods.relaxation import RelaxedSolution, bound_region
from tests.kinds.assignment_constraints import constrained
from tests.kinds.component_allocation.instances import awkward, every_design


def compiled(problem, all_ties):
    instance = kinds.of(problem).compiled(Limits())
    return instance.chains, component_arrays(instance, all_ties, Limits())


def inside(chains, components, allowed, tops, choices):
    held = allowed[np.arange(len(allowed)), choices].all(axis=1)
    for slots, top in zip(chains.members(), tops, strict=True):
        held &= (components.above[choices[:, slots], top] == 0).any(axis=1) | (not slots)
    return held


def in_order(components, choices):
    ranks, kept = np.argsort(components.orders)[:, choices], np.ones(len(choices), bool)
    for first, second, order in components.ordered_pairs:
        kept &= ranks[order, :, first] < ranks[order, :, second]
    return kept


def test_assignment_is_optimal_and_its_prices_prove_it():
    generator = np.random.default_rng(1)
    for _ in range(200):
        weights = generator.integers(-5, 5, (4, 6)).astype(float)
        weights[generator.random(weights.shape) < 0.55] = math.inf
        choice, prices = np.empty(4, dtype=np.int64), np.empty(6)
        if not assign(weights, np.tile([0, 6], (4, 1)), choice, prices):
            with pytest.raises(ValueError, match="infeasible"):
                linear_sum_assignment(weights)
            continue
        least = weights[linear_sum_assignment(weights)].sum()
        assert len(set(choice)) == 4
        assert weights[range(4), choice].sum() == (weights + prices).min(axis=1).sum() - prices.sum() == least


def test_dominance_and_order_leave_an_optimal_design():
    narrowed = 0
    for problem in (awkward(seed, most_edges=4, spare=3) for seed in range(80)):
        (choices, losses), (_, components) = every_design(problem), compiled(problem, all_ties=False)
        kept = components.allowed[np.arange(choices.shape[1]), choices].all(axis=1) & in_order(components, choices)
        assert math.isclose(losses[kept].min(initial=math.inf), losses.min(initial=math.inf), rel_tol=1e-12)
        narrowed += not kept.all()
    assert narrowed > 20


@pytest.mark.parametrize("seed", range(150))
def test_bounding_and_splitting_lose_no_wanted_design_from_any_reference(seed):
    problem, generator = (
        awkward(seed) if seed % 3 else constrained(awkward(seed, most_edges=4), seed),
        np.random.default_rng(seed),
    )
    (choices, losses), (chains, components) = every_design(problem), compiled(problem, all_ties=True)
    cutoff = generator.choice([*losses[losses > 0], math.inf]) * (1 + 1e-10)
    wanted = np.isfinite(losses) & (losses <= cutoff)
    levels, relaxed = components.masses.shape[1], RelaxedSolution.empty(components)
    parts = [(components.allowed.copy(), np.full(len(chains.starts) - 1, levels - 1))]
    while parts:
        allowed, tops = parts[generator.integers(len(parts))]
        held = wanted & inside(chains, components, allowed, tops, choices)
        multipliers = generator.random(1 + len(components.capacities))
        region = Region(allowed, tops, generator.dirichlet(np.full(levels, 0.3), len(allowed)), multipliers)
        bound = bound_region(chains, components, region, relaxed, cutoff, 3, Limits().flag)
        if not held.any():
            break
        assert bound <= losses[held].min()
        assert inside(chains, components, allowed, tops, choices[held]).all()
        other = Region(*map(np.empty_like, region))
        if parts := [region[:2], other[:2]] if split(chains, components, region, other, relaxed) else []:
            assert (sum(inside(chains, components, *part, choices[held]) for part in parts) == 1).all()
        else:
            assert held.sum() == 1
            assert bound == pytest.approx(losses[held][0], rel=1e-10, abs=0)


def test_the_bound_over_chains_holds_from_any_reference_prices_and_fillings():
    """Each region keeps one design and random others, and is cut off at that design's tops. Some bounds are tight."""
    tight = 0
    series = [mpmodels.generate("component-allocation", seed=seed, nodes=4, edges=4, lines=7) for seed in range(10)]
    for seed, problem in enumerate([*map(awkward, range(150)), *series]):
        (choices, losses), (chains, components) = every_design(problem), compiled(problem, all_ties=False)
        generator, wanted = np.random.default_rng(seed), np.isfinite(losses) & in_order(components, choices)
        for choice in generator.choice(choices[wanted], 4) if wanted.any() else ():
            allowed = components.allowed & (generator.random(components.allowed.shape) < generator.uniform(0.3, 1.5))
            allowed[np.arange(len(choice)), choice] = True
            levels, own = components.masses.shape[1], (components.above[choice] > 0).sum(axis=1)
            tops = np.array([own[slots].min(initial=levels - 1) for slots in chains.members()], np.int64)
            least = losses[wanted & inside(chains, components, allowed, tops, choices)].min()
            reference = generator.dirichlet(np.full(levels, 0.3), len(tops))
            prices = generator.exponential(0.01, len(components.masses) + 1)
            ascent = Ascent(reference, prices, generator.integers(len(components.masses), size=(4, len(choice))))
            schedule = np.column_stack([np.geomspace(0.02, 1e-3, 40), generator.choice([math.inf, 1, 1e-4], 40)])
            region = (allowed, tops, ascent, schedule, np.zeros((40, len(choice)), np.int64))
            bound = bound_by_chains(chains, components, ChainArrays.of(chains, components), *region, 1.0, Limits().flag)
            assert math.exp(bound) <= least / (1 + least)
            tight += math.exp(bound) > 0.9 * least / (1 + least)
    assert tight > 100
