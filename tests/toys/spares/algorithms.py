"""A kind from outside brings a heuristic of its own."""

import numpy as np

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters, Positive


class TopUpParameters(Parameters):
    step: Positive = 1


def top_up(run, parameters):
    """Start without spares, and in each generation add some to the next part."""
    row = np.zeros((1, len(run.kind.positions)), np.int64)
    run.values(row)
    for generation in run.generations():
        row[0, generation % row.shape[1]] += parameters.step
        run.values(np.minimum(row, run.kind.problem.most))


ALGORITHMS = KindAlgorithms([NamedAlgorithm("top-up", top_up, TopUpParameters, generations=2)], evaluations=70)
