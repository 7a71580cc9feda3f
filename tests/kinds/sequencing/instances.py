"""Small awkward instances, and their answers by the definition."""

import itertools
import math
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

import numpy as np

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import cost_chain, limit_chains
from mpmodels.kinds.sequencing.walk import values
from tests.kinds.routing.constraints import random_constraints
from validation.reference import sequencing as reference


def awkward(seed, most=6, limited=None):
    """Zero and decimal costs; dear reloading; rare failures and rare successes; identical and missing elements.

    In every third instance the costs, and the rare probabilities, differ by many orders of magnitude.
    """
    random = np.random.default_rng(seed)
    size = int(random.integers(max(1, most - 5 if seed % 4 == 0 else most - 1), most + 1))
    unit = Decimal(str(random.choice(["1", "0.1", "0.07", "1e-25"], p=[0.4, 0.3, 0.25, 0.05])))
    reloading, transport = random.choice([1, 4, 60], 2)
    nodes = [
        {
            "load": int(random.integers(reloading)) * unit,
            "transport": int(random.integers(transport + 1)) * max(unit, Decimal("0.07")),
            "unload": int(random.integers(reloading)) * unit,
        }
        for _ in range(size)
    ]
    extreme = seed % 3 == 2
    for node in nodes if extreme else ():
        node.update({name: cost.scaleb(int(random.choice([-12, -5, 0, 0, 6, 11]))) for name, cost in node.items()})
    rarity = random.choice(["none", "failure", "success"], p=[0, 0.5, 0.5] if extreme else [0.6, 0.25, 0.15])
    elements = []
    for _ in range(size - (random.integers(size) if random.random() < 0.3 else 0)):
        repeat = elements and random.random() < 0.15
        elements.append(elements[-1] if repeat else {"reach": _reach(random, rarity, extreme)})
    data = {"kind": "sequencing", "nodes": nodes, "elements": elements}
    if seed % 2 if limited is None else limited:  # A sum of costs, so that some outcomes sit exactly on the limit.
        share = random.choice([0, 0.2, 0.5])
        data["cost_limit"] = sum(cost for node in nodes for cost in node.values() if random.random() < share)
    return mpmodels.load(data)


def constrained(seed, most=5, may_conflict=False):
    """An awkward instance under constraints that some sequence keeps, unless they `may_conflict`."""
    problem, random = awkward(seed, most), np.random.default_rng(seed)
    nodes, elements = [node.id for node in problem.nodes], [element.id for element in problem.elements]
    design = dict(zip(random.permutation(nodes).tolist(), elements, strict=False))
    terms = {f"{node}[{element}]": design.get(node) == element for node in nodes for element in elements}
    terms |= {f"{node}.count": node in design for node in nodes}
    return problem.replace(constraints=random_constraints(random, terms, may_conflict))


def _reach(random, rarity, extreme):
    levels = sorted(random.choice([0, 1, 2, 3, 9], random.integers(1, 4), replace=False, p=[0.5, 0.2, 0.15, 0.1, 0.05]))
    unit = Decimal("0.05" if rarity == "none" else "1e-7")
    if extreme:
        unit = Decimal(10) ** -int(random.choice([2, 5, 9, 14, 17, 25]))
    small = [int(n) * unit for n in random.integers(1, 9, len(levels) - 1)]
    masses = [1 - sum(small), *small] if rarity == "success" else [*small, 1 - sum(small)]
    return dict(zip(map(int, levels), masses, strict=True))


def by_definition(problem, design):
    """The distribution of the cost, from every combination of reaches."""
    laws = {e.id: list(zip(e.reach.levels, e.reach.exact(), strict=True)) for e in problem.elements} | {None: [(0, 1)]}
    distribution = defaultdict(Fraction)
    for outcome in itertools.product(*(laws[design[node.id]] for node in problem.nodes)):
        gaps = [all(j + reach <= i for j, (reach, _) in enumerate(outcome[: i + 1])) for i in range(len(outcome))]
        cost = Fraction(0)
        for node, gap, before in zip(problem.nodes, gaps, [False, *gaps], strict=False):
            cost += gap * Fraction(node.transport)
            cost += (gap and not before) * Fraction(node.load) + (before and not gap) * Fraction(node.unload)
        distribution[cost] += math.prod(p for _, p in outcome)
    return dict(sorted(distribution.items()))


def exact_loss(problem, design):
    found = reference.evaluate(problem, design, Limits())
    if problem.cost_limit is None:
        return found["expected_cost"]
    return (1 - found["within_limit"]) / found["within_limit"] if found["within_limit"] else math.inf


def chains_of(problem):
    pipeline = kinds.of(problem).pipeline
    return (cost_chain(pipeline, Limits()),) if problem.cost_limit is None else limit_chains(pipeline, Limits())


def all_sequences(chain):
    """Every distinct sequence of types in lexicographic order, and its value."""
    types = np.repeat(np.arange(len(chain.counts)), chain.counts).tolist()
    sequences = np.array(sorted(set(itertools.permutations(types))), dtype=np.int32)
    return sequences, values(chain, sequences)
