"""A plain genetic algorithm and NSGA-II for any system. They are textbook forms, and follow no one paper."""

from functools import partial

import numpy as np

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters, Rate, Size
from heuristics.operators.selection import Selection, rank_roulette, tournament
from heuristics.run import Run
from mpmodels.core.arrays import Rows
from mpmodels.kinds.encoding import encoding_of


class GeneticParameters(Parameters):
    """`mutation_rate` is the share of the children in which one or two parts change."""

    population_size: Size = 100
    crossover_rate: Rate = 0.9
    mutation_rate: Rate = 0.5


def evolve(run: Run, parameters: GeneticParameters, select: Selection) -> None:
    """Uniform crossover. A mutation may also swap two parts' options, which keeps to the stock of a pool."""
    from heuristics.population import Population

    kind, random = run.kind, run.random

    def vary(parents: Rows) -> Rows:
        mothers, fathers = parents[::2], parents[1::2]
        crossed = (random.random(mothers.shape) < 0.5) & (random.random((len(mothers), 1)) < parameters.crossover_rate)
        children = np.vstack([np.where(crossed, fathers, mothers), np.where(crossed, mothers, fathers)])
        for child in np.flatnonzero(random.random(len(children)) < parameters.mutation_rate):
            children[child] = kind.neighbours(children[child], random, 1)[0]
        return children

    population = Population(run, encoding_of(kind), kind.random_rows(random, parameters.population_size))
    for _ in run.generations():
        population.breed(select, vary)


ALGORITHMS = KindAlgorithms(
    [
        NamedAlgorithm("ga", partial(evolve, select=rank_roulette), GeneticParameters),
        NamedAlgorithm("nsga2", partial(evolve, select=tournament), GeneticParameters),
    ],
    evaluations=10_000,
)
