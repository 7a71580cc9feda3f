"""Sun, Li and Zio's co-SP-NSGA-II for redundancy allocation, and the binary NSGA-II that they compare it with."""

import math
from typing import TYPE_CHECKING, Annotated, cast

import numpy as np
from pydantic import Field

from heuristics.algorithm import KindAlgorithms, NamedAlgorithm, Parameters, Rate, Size
from heuristics.operators.selection import tournament
from heuristics.run import Run
from mpmodels.core.arrays import Rows
from mpmodels.kinds.redundancy.encoding import RedundancyEncoding

if TYPE_CHECKING:
    from mpmodels.kinds.redundancy.kind import RedundancyKind

_PATIENCE = 20  # Generations at one trial budget, where the cost is minimised.


class CoSpNsga2Parameters(Parameters):
    population_size: Size = 20
    crossover_rate: Rate = 0.7
    mutation_rate: Rate = 0.1
    initial_count: Annotated[int, Field(ge=0, le=1000)] = 1


class BinaryNsga2Parameters(Parameters):
    population_size: Size = 20
    crossover_rate: Rate = 0.7
    mutation_rate: Rate = 0.005
    bits: Annotated[int, Field(ge=1, le=16)] = 3


def co_sp_nsga2(run: Run, parameters: CoSpNsga2Parameters) -> None:
    """Algorithm 5. Where the cost is the objective, it looks for a feasible design under ever lower budgets."""
    from heuristics.operators.counts import cross_subsystems, local_search, mutation_orders, repair
    from heuristics.population import Population

    encoding, random = run.encoding(RedundancyEncoding), run.random
    rules = encoding.rules._replace(budgets=encoding.rules.budgets.copy())

    def repaired(counts: Rows) -> Rows:
        repair(counts, rules, random)
        return counts

    def vary(parents: Rows) -> Rows:
        children = repaired(cross_subsystems(parents, rules.starts, parameters.crossover_rate, random))
        orders = mutation_orders(len(children), len(rules.least), parameters.mutation_rate, random)
        local_search(children, orders, rules, random)
        return repaired(children)

    shape = (parameters.population_size, len(encoding.highest))
    counts = random.integers(np.minimum(encoding.highest, parameters.initial_count), size=shape, endpoint=True)
    costs = rules.usage[:, 0]
    trials = None
    if [objective.name for objective in run.kind.objectives] == ["cost"]:
        trials = TrialBudgets(float(costs.sum()), rules.budgets[0])
        rules.budgets[0] = trials.budget
    population = Population(run, encoding, repaired(counts))
    for _ in run.generations():
        if trials and trials.advance(float(costs @ population.genes[0]) if population.has_feasible else None):
            rules.budgets[0] = trials.budget
            population = Population(run, encoding, repaired(population.genes))
        else:
            population.breed(tournament, vary)


class TrialBudgets:
    """Whole budgets: doubled until one allows a feasible design, then below the best cost by a shrinking step."""

    def __init__(self, first: float, greatest: float) -> None:
        self.budget = min(first, greatest)
        self._greatest = greatest
        self._best = self._step = math.inf
        self._waited = 0

    def advance(self, feasible_cost: float | None) -> bool:
        """Take the outcome of a generation, and say whether the budget has changed."""
        self._waited += 1
        if feasible_cost is not None and feasible_cost < self._best:
            self._best, self._step = feasible_cost, min(self._step, max(feasible_cost // 4, 1))
        elif self._waited < _PATIENCE:
            return False
        elif self._best < math.inf:
            self._step = max(self._step // 2, 1)
        before, self._waited = self.budget, 0
        self.budget = max(self._best - self._step, 0) if self._best < math.inf else min(2 * before, self._greatest)
        return self.budget != before


class _BinaryCounts(RedundancyEncoding):
    """Each count in binary, lowest bit first. A number above its version's ceiling stands for the ceiling."""

    def __init__(self, run: Run, bits: int) -> None:
        super().__init__(cast("RedundancyKind", run.kind))
        widths = [min(bits, max(int(ceiling).bit_length(), 1)) for ceiling in self.highest]
        self._places = np.concatenate([np.arange(width) for width in widths])
        self._versions = np.repeat(np.arange(len(widths)), widths)
        self._starts = np.cumsum([0, *widths[:-1]])
        self._greatest = 2 ** np.array(widths) - 1

    def genes(self, rows: Rows) -> Rows:
        return (np.minimum(rows, self._greatest)[:, self._versions] >> self._places) & 1

    def rows(self, genes: Rows) -> Rows:
        return self.unmixed(np.minimum(np.add.reduceat(genes << self._places, self._starts, axis=1), self.highest))


def binary_nsga2(run: Run, parameters: BinaryNsga2Parameters) -> None:
    """The standard form: single-point crossover, a chance for each bit to flip, and no repair."""
    from heuristics.operators.counts import exchange
    from heuristics.population import Population

    encoding, random = _BinaryCounts(run, parameters.bits), run.random
    # Random bits would be so far over the budget that thousands of evaluations pass before a design fits.
    initial = encoding.genes(run.kind.random_rows(random, parameters.population_size))
    length = initial.shape[1]

    def vary(parents: Rows) -> Rows:
        pairs = len(parents) // 2
        points = np.where(
            random.random(pairs) < parameters.crossover_rate, random.integers(1, max(length, 2), pairs), 0
        )
        children = exchange(parents, np.arange(length) < points[:, None])
        return children ^ (random.random(children.shape) < parameters.mutation_rate)

    population = Population(run, encoding, initial)
    for _ in run.generations():
        population.breed(tournament, vary)


ALGORITHMS = KindAlgorithms(
    [
        NamedAlgorithm("co-sp-nsga2", co_sp_nsga2, CoSpNsga2Parameters, generations=5000),
        NamedAlgorithm("nsga2", binary_nsga2, BinaryNsga2Parameters, generations=5000),
    ],
    evaluations=100_020,
)
