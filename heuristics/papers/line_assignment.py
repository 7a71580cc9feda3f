"""Yang and Zhang's NSGA-III for line assignment, and NSGA-II with the same variation."""

import numpy as np

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters, Positive, Rate, Size
from heuristics.operators.assignment import cross_pairs, mutate_gene
from heuristics.operators.selection import Selection, rank_roulette, tournament
from heuristics.run import Run
from mpmodels.core.arrays import Rows
from mpmodels.kinds.encoding import AssignmentEncoding


class Nsga2Parameters(Parameters):
    population_size: Size = 100
    crossover_rate: Rate = 0.9
    mutation_rate: Rate = 0.1


class Nsga3Parameters(Nsga2Parameters):
    partitions: Positive | None = None


def nsga(run: Run, parameters: Nsga2Parameters) -> None:
    """The two differ only in who breeds and who survives."""
    from heuristics.population import ByNiche, Population, Thinning, by_crowding

    select: Selection = tournament
    thin: Thinning = by_crowding
    if isinstance(parameters, Nsga3Parameters):
        select = rank_roulette
        thin = ByNiche(len(run.kind.objectives), parameters.population_size, parameters.partitions)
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
        NamedAlgorithm("nsga3", nsga, Nsga3Parameters, generations=1000),
        NamedAlgorithm("nsga2", nsga, Nsga2Parameters, generations=1000),
    ],
    evaluations=100_100,
)
