"""pymoo's general-purpose algorithms for reliability-redundancy allocation, which has no one paper."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from heuristics.algorithm import KindAlgorithms, Parameters, from_pymoo
from mpmodels.core.arrays import Floats


class StockParameters(Parameters):
    """One of pymoo's algorithms, with pymoo's own operators and rates."""

    population_size: Annotated[int, Field(ge=6, le=10_000)] = 50


def mixed_variable_ga(parameters: StockParameters) -> object:
    """A genetic algorithm with simulated binary crossover and polynomial mutation, rounded for whole variables."""
    from pymoo.core.duplicate import DefaultDuplicateElimination
    from pymoo.core.mixed import MixedVariableGA, MixedVariableMating

    # pymoo's own check for mixed variables compares designs pair by pair, which would take most of the run's time.
    duplicates = DefaultDuplicateElimination(func=_variables)
    mating = MixedVariableMating(eliminate_duplicates=duplicates)
    return MixedVariableGA(parameters.population_size, mating=mating, eliminate_duplicates=duplicates)


def differential_evolution(parameters: StockParameters) -> object:
    """DE/rand/1/bin on real variables, of which the whole ones are rounded only to evaluate a design."""
    from pymoo.algorithms.soo.nonconvex.de import DE

    return DE(parameters.population_size, variant="DE/rand/1/bin", CR=0.9)


def _variables(population: Any) -> Floats:
    return np.array([[member.X[name] for name in sorted(member.X)] for member in population], dtype=float)


ALGORITHMS = KindAlgorithms(
    [
        from_pymoo("ga", mixed_variable_ga, StockParameters),
        from_pymoo("de", differential_evolution, StockParameters),
    ],
    evaluations=20_000,
)
