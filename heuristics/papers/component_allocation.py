"""The genetic algorithm of the component-allocation paper, and standard forms of the three rivals that it names."""

from typing import Annotated

import numpy as np
from numpy.random import Generator
from pydantic import Field

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters, Positive, Rate, Size, from_pymoo
from heuristics.operators.assignment import below, cross_pairs, mutate_gene, mutate_segments
from heuristics.operators.copies import copies
from heuristics.run import Run
from mpmodels.core.arrays import Floats, Rows
from mpmodels.kinds.encoding import AssignmentEncoding, Encoding, Segment

Weight = Annotated[float, Field(ge=0, le=100)]

_INFEASIBLE = 1e-30  # The paper's "very small value", which keeps an infeasible design on the wheel.


class GaParameters(Parameters):
    population_size: Size = 30
    crossover_rate: Rate = 0.8
    mutation_rate: Rate = 0.1
    distinct: bool = True


class PsoParameters(Parameters):
    """Clerc and Kennedy's constriction coefficients."""

    population_size: Size = 30
    inertia: Weight = 0.7298
    cognitive: Weight = 1.49618
    social: Weight = 1.49618


class AcoParameters(Parameters):
    population_size: Size = 30
    evaporation: Rate = 0.1


class TabuParameters(Parameters):
    neighbours: Size = 30
    tenure: Positive = 7


def ga(run: Run, parameters: GaParameters) -> None:
    """Parents are drawn by roulette wheel, and the best of parents and children survive."""
    encoding, random, size = run.encoding(AssignmentEncoding), run.random, parameters.population_size
    genes = encoding.random_genes(random, size)
    scores = _penalised(run, encoding, genes)
    for _ in run.generations():
        fitness = np.maximum(-scores, _INFEASIBLE)
        parents = genes[random.choice(size, size + size % 2, p=fitness / fitness.sum())]
        children = cross_pairs(parents.tolist(), encoding.segments, parameters.crossover_rate, random)[:size]
        for child in np.flatnonzero(random.random(size) < parameters.mutation_rate):
            mutate_segments(children[child], encoding.segments, random)
        # Children come first and so win ties, which lets a population with nothing feasible move on.
        genes = np.vstack([children, genes])
        scores = np.concatenate([_penalised(run, encoding, genes[:size]), scores])
        kept = np.lexsort((scores, copies(genes) & parameters.distinct))[:size]
        genes, scores = genes[kept], scores[kept]


def _penalised(run: Run, encoding: Encoding, genes: Rows) -> Floats:
    """The negated reliability or, above every one of those, how far a design is from feasible."""
    rows = encoding.rows(genes)
    scores = run.scores(rows)
    return np.where(np.isinf(scores), encoding.violation(run.kind, rows), scores)


def pso(parameters: PsoParameters) -> object:
    """pymoo's global-best swarm, whose positions are rounded to the nearest assignment."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO

    weights = {"w": parameters.inertia, "c1": parameters.cognitive, "c2": parameters.social}
    return PSO(parameters.population_size, adaptive=False, **weights)


def aco(run: Run, parameters: AcoParameters) -> None:
    """A MAX-MIN ant system in Blum and Dorigo's hyper-cube framework: each generation's best ant lays the trail."""
    encoding = run.encoding(AssignmentEncoding)
    choices = encoding.highest + 1
    positions = np.arange(len(choices))
    # With this floor a converged colony still changes about one position of each ant.
    floor = (1 / (len(choices) * choices))[:, None]
    trails = np.full((len(choices), choices.max()), 0.5)

    def release_ants() -> None:
        ants = _walk(trails, encoding.segments, parameters.population_size, run.random)
        best = ants[_penalised(run, encoding, ants).argmin()]
        trails[:] *= 1 - parameters.evaporation
        trails[positions, best] += parameters.evaporation
        np.maximum(trails, floor, out=trails)

    release_ants()
    for _ in run.generations():
        release_ants()


def _walk(trails: Floats, segments: list[Segment], count: int, random: Generator) -> Rows:
    """Ants visit the positions in a random order and take an unused choice, in proportion to its trail."""
    ants = np.empty((count, len(trails)), dtype=np.int64)
    for start, stop, choices in segments:
        free = np.ones((count, choices))
        for position in random.permutation(np.arange(start, stop)):
            wheel = np.cumsum(free * trails[position, :choices], axis=1)
            ants[:, position] = (wheel > random.random((count, 1)) * wheel[:, -1:]).argmax(axis=1)
            free[np.arange(count), ants[:, position]] = 0
    return ants


def tabu(run: Run, parameters: TabuParameters) -> None:
    """Move to the best of some neighbours, unless that puts a component back where it lately was.

    A neighbour has one component replaced, or two swapped. One that beats the best so far is never tabu.
    """
    encoding, random = run.encoding(AssignmentEncoding), run.random
    segment_at = [segment for segment in encoding.segments for _ in range(segment.start, segment.stop)]
    positions = np.arange(len(segment_at))
    tabu_until = np.zeros((len(positions), encoding.highest.max() + 1), dtype=np.int64)
    starts = encoding.random_genes(random, parameters.neighbours)
    scores = _penalised(run, encoding, starts)
    current, best = starts[scores.argmin()], scores.min()
    for step in run.generations():
        moves = [current.tolist() for _ in range(parameters.neighbours)]
        for move in moves:
            position = below(len(positions), random)
            mutate_gene(move, segment_at[position], position, random)
        neighbours = np.array(moves)
        scores = _penalised(run, encoding, neighbours)
        is_tabu = ((tabu_until[positions, neighbours] > step) & (neighbours != current)).any(axis=1) & (scores >= best)
        chosen = np.lexsort((scores, is_tabu))[0]
        left = np.flatnonzero(neighbours[chosen] != current)
        tabu_until[left, current[left]] = step + 1 + parameters.tenure
        current, best = neighbours[chosen], min(best, scores[chosen])


ALGORITHMS = KindAlgorithms(
    [
        NamedAlgorithm("ga", ga, GaParameters, generations=300),
        from_pymoo("pso", pso, PsoParameters),
        NamedAlgorithm("aco", aco, AcoParameters),
        NamedAlgorithm("tabu", tabu, TabuParameters),
    ],
    evaluations=9030,
)
