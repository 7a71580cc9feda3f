"""The genetic algorithm of the component-allocation paper."""

import numpy as np

from heuristics.operators.assignment import cross_pairs, mutate_segments
from heuristics.operators.copies import copies
from heuristics.parameters import Ga
from heuristics.run import Points, Run
from mpmodels.core.arrays import Rows
from mpmodels.kinds.encoding import AssignmentEncoding, Encoding

_INFEASIBLE = 1e-30  # The paper's "very small value", which keeps an infeasible design on the wheel.


def ga(run: Run, parameters: Ga) -> None:
    encoding, random, size = run.encoding(AssignmentEncoding), run.random, parameters.population_size
    genes = encoding.random_genes(random, size)
    scores = penalised(run, encoding, genes)
    for _ in run.generations():
        fitness = np.maximum(-scores, _INFEASIBLE)
        parents = genes[random.choice(size, size + size % 2, p=fitness / fitness.sum())]
        children = cross_pairs(parents.tolist(), encoding.segments, parameters.crossover_rate, random)[:size]
        for child in np.flatnonzero(random.random(size) < parameters.mutation_rate):
            mutate_segments(children[child], encoding.segments, random)
        # Children come first and so win ties, which lets a population with nothing feasible move on.
        genes = np.vstack([children, genes])
        scores = np.concatenate([penalised(run, encoding, genes[:size]), scores])
        kept = np.lexsort((scores, copies(genes) & parameters.distinct))[:size]
        genes, scores = genes[kept], scores[kept]


def penalised(run: Run, encoding: Encoding, genes: Rows) -> Points:
    """The negated reliability or, above every one of those, how far an infeasible design is over the budget."""
    rows = encoding.rows(genes)
    scores = run.scores(rows)
    return np.where(np.isinf(scores), encoding.excess(rows), scores)
