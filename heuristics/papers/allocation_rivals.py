"""Standard forms of the three algorithms that the component-allocation paper names as its rivals."""

import numpy as np
from numpy.random import Generator

from heuristics.operators.assignment import below, mutate_gene
from heuristics.papers.component_allocation import penalised
from heuristics.parameters import Aco, Pso, Tabu
from heuristics.run import Points, Run
from mpmodels.core.arrays import Rows
from mpmodels.kinds.encoding import AssignmentEncoding, Segment


def pso(run: Run, parameters: Pso) -> None:
    """pymoo's global-best swarm, whose positions are rounded to the nearest assignment."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO

    from heuristics.pymoo_bridge import run_algorithm

    weights = {"w": parameters.inertia, "c1": parameters.cognitive, "c2": parameters.social}
    run_algorithm(run, PSO(parameters.population_size, adaptive=False, **weights))


def aco(run: Run, parameters: Aco) -> None:
    """A MAX-MIN ant system in Blum and Dorigo's hyper-cube framework: each generation's best ant lays the trail."""
    encoding = run.encoding(AssignmentEncoding)
    choices = encoding.highest + 1
    positions = np.arange(len(choices))
    # With this floor a converged colony still changes about one position of each ant.
    floor = (1 / (len(choices) * choices))[:, None]
    trails = np.full((len(choices), choices.max()), 0.5)

    def release_ants() -> None:
        ants = _walk(trails, encoding.segments, parameters.population_size, run.random)
        best = ants[penalised(run, encoding, ants).argmin()]
        trails[:] *= 1 - parameters.evaporation
        trails[positions, best] += parameters.evaporation
        np.maximum(trails, floor, out=trails)

    release_ants()
    for _ in run.generations():
        release_ants()


def _walk(trails: Points, segments: list[Segment], count: int, random: Generator) -> Rows:
    """Ants visit the positions in a random order and take an unused choice, in proportion to its trail."""
    ants = np.empty((count, len(trails)), dtype=np.int64)
    for start, stop, choices in segments:
        free = np.ones((count, choices))
        for position in random.permutation(np.arange(start, stop)):
            wheel = np.cumsum(free * trails[position, :choices], axis=1)
            ants[:, position] = (wheel > random.random((count, 1)) * wheel[:, -1:]).argmax(axis=1)
            free[np.arange(count), ants[:, position]] = 0
    return ants


def tabu(run: Run, parameters: Tabu) -> None:
    """Move to the best of some neighbours, unless that puts a component back where it lately was.

    A neighbour has one component replaced, or two swapped. One that beats the best so far is never tabu.
    """
    encoding, random = run.encoding(AssignmentEncoding), run.random
    segment_at = [segment for segment in encoding.segments for _ in range(segment.start, segment.stop)]
    positions = np.arange(len(segment_at))
    tabu_until = np.zeros((len(positions), encoding.highest.max() + 1), dtype=np.int64)
    starts = encoding.random_genes(random, parameters.neighbours)
    scores = penalised(run, encoding, starts)
    current, best = starts[scores.argmin()], scores.min()
    for step in run.generations():
        moves = [current.tolist() for _ in range(parameters.neighbours)]
        for move in moves:
            position = below(len(positions), random)
            mutate_gene(move, segment_at[position], position, random)
        neighbours = np.array(moves)
        scores = penalised(run, encoding, neighbours)
        is_tabu = ((tabu_until[positions, neighbours] > step) & (neighbours != current)).any(axis=1) & (scores >= best)
        chosen = np.lexsort((scores, is_tabu))[0]
        left = np.flatnonzero(neighbours[chosen] != current)
        tabu_until[left, current[left]] = step + 1 + parameters.tenure
        current, best = neighbours[chosen], min(best, scores[chosen])
