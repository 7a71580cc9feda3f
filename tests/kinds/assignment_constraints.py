"""Random constraints and costs for the kinds that place distinct options, and the test that a design solves a model."""

import functools
import random
from fractions import Fraction

import numpy as np

from mpmodels import kinds
from mpmodels.core.constraints import Term, written


def value_in(kind, row):
    """The value of each term in a design, by the definition."""
    options = {place: pool.options for pool in kind.pools for place in pool.positions}
    chosen = dict(zip(options, row.tolist(), strict=True))

    def value_of(term):
        if term.option is not None:
            return int(options[term.name][chosen[term.name]] == term.option)
        return 1 if term.attribute else sum(map(list.__getitem__, _costs(kind), chosen.values()))

    return value_of


@functools.lru_cache(1)
def _costs(kind):
    return kind.value_amounts("cost")


def constrained(problem, seed):
    """One to three constraints, each of which one random design keeps exactly or nearly, so that they bind.

    They forbid, force and count options, on some places or on all, and bound the cost from either side. Some have
    coefficients too far apart for 64 bits.
    """
    draw, kind = random.Random(seed), kinds.of(problem)
    value_of = value_in(kind, kind.random_rows(np.random.default_rng(seed), 1)[0])
    texts = []
    for _ in range(draw.randint(1, 3)):
        pool, style = draw.choice(kind.pools), draw.choice(["few", "few", "option", "weights", "cost", "mixed"])
        pairs = [Term(place, option) for place in pool.positions for option in pool.options]
        if style in ("few", "mixed"):
            factors = [1, 1, -1, 2] if style == "few" else [1, -1, Fraction(1, 10**15), -(10**12)]
            terms = {term: draw.choice(factors) for term in draw.choices(pairs, k=draw.randint(1, 4))}
            terms |= (
                {draw.choice([Term("cost"), Term(pool.positions[0], attribute="count")]): 1} if style == "mixed" else {}
            )
        elif style == "cost":
            terms = {Term("cost"): draw.choice([1, -2])}
        else:
            weights = {option: draw.randint(-1, 3) for option in pool.options}
            weights = {draw.choice(pool.options): 1} if style == "option" else weights
            terms = {term: weights.get(term.option, 0) for term in pairs}
        side = sum(factor * value_of(term) for term, factor in terms.items()) + draw.choice([0, 0, 0, 0, 1, -1])
        side = Fraction(round(side * 10**18), 10**18) if abs(side) <= 10**18 else 10**18
        texts.append(written(terms, draw.choice(["<=", "<=", ">=", "=="]), side))
    return problem.replace(constraints=texts)


def with_wide_costs(problem, seed):
    """Costs from 1 to 1e9 in one instance, and a budget that one random design spends exactly."""
    draw = random.Random(seed)
    pools = {name: getattr(problem, name) for name in ("lines", "facilities") if hasattr(problem, name)}
    problem = problem.replace(
        **{name: [each.replace(cost=round(10 ** draw.uniform(0, 9))) for each in pool] for name, pool in pools.items()}
    )
    kind = kinds.of(problem)
    return problem.replace(budget=value_in(kind, kind.random_rows(np.random.default_rng(seed), 1)[0])(Term("cost")))


def solves(model, design):
    """Whether the design is a solution of a complete model, with every failure as low as its rows let it be."""
    values = [Fraction(variable.low) for variable in model.variables]
    for place, option in design.items():
        [binary] = model.definitions["choice", place, option][0]
        values[binary] = 1
    means = [list(row.terms.items()) for row in model.constraints if row.name[0].endswith("_mean")]
    for (variable, _), *others in sorted(means, reverse=True):
        values[variable] = max(values[variable], -sum(values[other] * entry for other, entry in others))
    for row in model.constraints:
        total = sum(values[variable] * entry for variable, entry in row.terms.items())
        noise = 1e-12 if isinstance(total, float) else 0
        if (row.low is not None and total < row.low - noise) or (row.high is not None and total > row.high + noise):
            return False
    return all(value <= variable.high + 1e-12 for value, variable in zip(values, model.variables, strict=True))
