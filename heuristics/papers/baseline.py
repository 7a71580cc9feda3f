"""The baseline that every heuristic should beat."""

from heuristics.algorithm import NamedAlgorithm, Parameters, Size
from heuristics.run import Run


class RandomParameters(Parameters):
    population_size: Size = 100


def random_search(run: Run, parameters: RandomParameters) -> None:
    run.values(run.kind.random_rows(run.random, parameters.population_size))
    for _ in run.generations():
        run.values(run.kind.random_rows(run.random, parameters.population_size))


RANDOM = NamedAlgorithm("random", random_search, RandomParameters)
