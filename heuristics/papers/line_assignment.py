"""Yang and Zhang's NSGA-III for line assignment, and NSGA-II with the same variation."""

import numpy as np

from heuristics.operators.assignment import cross_pairs, mutate_gene
from heuristics.operators.selection import ByNiche, Selection, Thinning, by_crowding, rank_roulette, tournament
from heuristics.parameters import LineNsga2, Nsga3
from heuristics.population import Population
from heuristics.run import Run
from mpmodels.core.arrays import Rows
from mpmodels.kinds.encoding import AssignmentEncoding


def nsga3(run: Run, parameters: Nsga3) -> None:
    niches = ByNiche(len(run.kind.objectives), parameters.population_size, parameters.partitions)
    _evolve(run, parameters, rank_roulette, niches)


def nsga2(run: Run, parameters: LineNsga2) -> None:
    _evolve(run, parameters, tournament, by_crowding)


def _evolve(run: Run, parameters: LineNsga2, select: Selection, thin: Thinning) -> None:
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
