"""The steady-state genetic algorithm (GENITOR) of Levitin, Yeh and Dai."""

import bisect
import math

import numpy as np

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters, Positive, Rate, Size
from heuristics.operators.assignment import below
from heuristics.operators.permutation import Permutation, cross_fragment, swap
from heuristics.run import Run
from mpmodels.kinds.encoding import AssignmentEncoding

Member = tuple[float, Permutation]  # Its score first, so that a sorted population has its best in front.


class GenitorParameters(Parameters):
    population_size: Size = 100
    offspring_per_cycle: Positive = 2000
    mutation_rate: Rate = 1.0


def genitor(run: Run, parameters: GenitorParameters) -> None:
    """A generation is one genetic cycle. Numbers past the last element are the paper's dummy elements."""
    encoding, random = run.encoding(AssignmentEncoding), run.random
    length = len(encoding.highest)

    def evaluated(strings: list[Permutation]) -> list[Member]:
        return list(zip(run.scores(encoding.rows(np.array(strings))).tolist(), strings, strict=True))

    def replenished(population: list[Member]) -> list[Member]:
        fresh = encoding.random_genes(random, parameters.population_size - len(population))
        strings = [tuple(string) for string in fresh.tolist()]
        return sorted({*population, *evaluated(strings)}) if strings else population

    population = replenished([])
    for _ in run.generations():
        population = replenished(population)
        for _ in range(parameters.offspring_per_cycle):
            first, second = (population[by_rank(len(population), random.random())][1] for _ in range(2))
            start, end = sorted((below(length, random), below(length, random)))
            child = cross_fragment(first, second, start, end + 1)
            if random.random() < parameters.mutation_rate:
                one = below(length, random)
                child = swap(child, one, (one + 1 + below(length - 1, random)) % length)
            admit(population, *evaluated([child]))
            if population[0][0] == population[-1][0]:  # One member, or all of one quality: the cycle has converged.
                break


def by_rank(size: int, draw: float) -> int:
    """From a uniform draw, an index whose chance is in proportion to its rank: `size` for the first, 1 for the last."""
    # Ranks 1 to r take up r (r + 1) / 2 of the wheel, which is solved for r.
    return size - 1 - (math.isqrt(1 + 8 * int(draw * (size * (size + 1) // 2))) - 1) // 2


def admit(population: list[Member], child: Member) -> None:
    """A child better than the worst member replaces it. A copy of a member is dropped, so the population shrinks."""
    if child[0] < population[-1][0]:
        population.pop()
        place = bisect.bisect_left(population, child)
        if population[place : place + 1] != [child]:
            population.insert(place, child)


ALGORITHMS = KindAlgorithms([NamedAlgorithm("genitor", genitor, GenitorParameters, generations=15)], evaluations=30_100)
