"""Each algorithm's parameters, with its paper's values as the defaults."""

from typing import Annotated

from pydantic import ConfigDict, Field

from mpmodels.core.schema import Data

Rate = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0, le=100)]
Size = Annotated[int, Field(ge=2, le=10_000)]
Steps = Annotated[int, Field(ge=1)]


class Parameters(Data):
    """Values may be text, as a command line gives them."""

    model_config = ConfigDict(allow_inf_nan=False)


class LineNsga2(Parameters):
    population_size: Size = 100
    crossover_rate: Rate = 0.9
    mutation_rate: Rate = 0.1


class Nsga3(LineNsga2):
    partitions: Steps | None = None


class Ga(Parameters):
    population_size: Size = 30
    crossover_rate: Rate = 0.8
    mutation_rate: Rate = 0.1
    distinct: bool = True


class Pso(Parameters):
    """Clerc and Kennedy's constriction coefficients."""

    population_size: Size = 30
    inertia: Weight = 0.7298
    cognitive: Weight = 1.49618
    social: Weight = 1.49618


class Aco(Parameters):
    population_size: Size = 30
    evaporation: Rate = 0.1


class Tabu(Parameters):
    neighbours: Size = 30
    tenure: Steps = 7


class CoSpNsga2(Parameters):
    population_size: Size = 20
    crossover_rate: Rate = 0.7
    mutation_rate: Rate = 0.1
    initial_count: Annotated[int, Field(ge=0, le=1000)] = 1


class BinaryNsga2(Parameters):
    population_size: Size = 20
    crossover_rate: Rate = 0.7
    mutation_rate: Rate = 0.005
    bits: Annotated[int, Field(ge=1, le=16)] = 3


class Genitor(Parameters):
    population_size: Size = 100
    offspring_per_cycle: Steps = 2000
    mutation_rate: Rate = 1.0


class DeliveryCurrent(Parameters):
    removals: Annotated[int, Field(ge=0)] = 1


class Stock(Parameters):
    """One of pymoo's algorithms, with pymoo's own operators and rates."""

    population_size: Annotated[int, Field(ge=6, le=10_000)] = 50


class Random(Parameters):
    population_size: Size = 100
