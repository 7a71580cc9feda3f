"""pymoo's general-purpose algorithms, for kinds whose designs mix whole and real numbers and that have no one paper."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.mixed import MixedVariableGA, MixedVariableMating

from heuristics.parameters import Stock
from heuristics.pymoo_bridge import run_algorithm
from heuristics.run import Run
from mpmodels.core.arrays import Floats


def mixed_variable_ga(run: Run, parameters: Stock) -> None:
    """A genetic algorithm with simulated binary crossover and polynomial mutation, rounded for whole variables."""
    # pymoo's own check for mixed variables compares designs pair by pair, which would take most of the run's time.
    duplicates = DefaultDuplicateElimination(func=_variables)
    mating = MixedVariableMating(eliminate_duplicates=duplicates)
    run_algorithm(run, MixedVariableGA(parameters.population_size, mating=mating, eliminate_duplicates=duplicates))


def differential_evolution(run: Run, parameters: Stock) -> None:
    """DE/rand/1/bin on real variables, of which the whole ones are rounded only to evaluate a design."""
    run_algorithm(run, DE(parameters.population_size, variant="DE/rand/1/bin", CR=0.9))


def _variables(population: Any) -> Floats:
    return np.array([[member.X[name] for name in sorted(member.X)] for member in population], dtype=float)
