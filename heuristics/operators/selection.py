"""Who breeds."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from mpmodels.core.arrays import Ints

Selection = Callable[[Ints, int, Generator], Ints]
"""From the ranks of a population and a count: that many parents."""


def tournament(ranks: Ints, count: int, random: Generator) -> Ints:
    """Binary tournaments in a population that is sorted best first."""
    return np.asarray(random.integers(len(ranks), size=(2, count)).min(axis=0))


def rank_roulette(ranks: Ints, count: int, random: Generator) -> Ints:
    """A roulette wheel on which a design of the k-th front has the fitness 1 / k."""
    fitness = 1 / (ranks + 1)
    return random.choice(len(ranks), count, p=fitness / fitness.sum())
