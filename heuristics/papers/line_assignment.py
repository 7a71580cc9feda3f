"""Yang and Zhang's NSGA-III for line assignment, and NSGA-II with the same variation."""

from typing import TYPE_CHECKING

import numpy as np

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters, Positive, Rate, Size
from heuristics.operators.assignment import cross_pairs, mutate_gene
from heuristics.run import Run
from mpmodels.core.arrays import Rows
from mpmodels.kinds.encoding import AssignmentEncoding

if TYPE_CHECKING:
    from heuristics.operators.selection import Selection, Thinning


class Nsga2Parameters(Parameters):
    population_size: Size = 100
    crossover_rate: Rate = 0.9
    mutation_rate: Rate = 0.1


class Nsga3Parameters(Nsga2Parameters):
    partitions: Positive | None = None


def nsga3(run: Run, parameters: Nsga3Parameters) -> None:
    from heuristics.operators.selection import ByNiche, rank_roulette

    niches = ByNiche(len(run.kind.objectives), parameters.population_size, parameters.partitions)
    _evolve(run, parameters, rank_roulette, niches)


def nsga2(run: Run, parameters: Nsga2Parameters) -> None:
    from heuristics.operators.selection import by_crowding, tournament

    _evolve(run, parameters, tournament, by_crowding)


def _evolve(run: Run, parameters: Nsga2Parameters, select: "Selection", thin: "Thinning") -> None:
    from heuristics.population import Population

    encoding, random = run.encoding(AssignmentEncoding), run.random
    (lines,) = encoding.segments

    def vary(parents: Rows) -> Rows:
        children = cross_pairs(parents.tolist(), [lines], parameters.crossover_rate, random)
        for child, position in np.argwhere(random.random(parents.shape) < parameters.mutation_rate).tolist():
            mutate_gene(children[child], lines, position, random)
        return np.array(children)

    population = Population(run, encoding, encoding.random_genes(random, parameters.population_size), thin)
    for _ in run.generations():
        population.breed(select, vary)


ALGORITHMS = KindAlgorithms(
    [
        NamedAlgorithm("nsga3", nsga3, Nsga3Parameters, generations=1000),
        NamedAlgorithm("nsga2", nsga2, Nsga2Parameters, generations=1000),
    ],
    evaluations=100_100,
)
