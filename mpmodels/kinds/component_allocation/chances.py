"""Chances from the compiled diagram. Success and failure are summed apart, so the rarest failure keeps its digits."""

from typing import cast

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import inlined, kernel
from mpmodels.diagrams import passes
from mpmodels.diagrams.diagram import FAILURE, SUCCESS
from mpmodels.diagrams.passes import chance_of
from mpmodels.kinds.component_allocation.chains import Chains

_NUMBERS_AT_ONCE = 1 << 17
# As plain constants, each would have Numba compile its own copy of a callee.
_FAILURE, _SUCCESS = cast(int, np.int64(FAILURE)), cast(int, np.int64(SUCCESS))


def chances(chains: Chains, masses: Floats, choices: Ints) -> tuple[Floats, Floats]:
    """The success and the failure of each choice, from `masses` [component, grid level]."""
    shape = (len(chains.starts) - 1, masses.shape[1])
    batch = _NUMBERS_AT_ONCE // (shape[0] * shape[1] + 1) + 1
    success, failure = np.empty((2, len(choices)))
    for start in range(0, len(choices), batch):
        part = slice(start, start + batch)
        tables = np.empty((len(choices[part]), *shape))
        _merge_choices(chains, masses, choices[part], tables)
        success[part], failure[part] = passes.evaluate(chains.diagram, tables)
    return success, failure


@inlined
def take_least(table: Floats, row: int, others: Floats, other: int) -> None:
    """Make `table[row]` the distribution of the lesser of itself and the independent `others[other]`."""
    above = other_above = 0.0
    for level in range(table.shape[1] - 1, -1, -1):
        mass, other_mass = table[row, level], others[other, level]
        table[row, level] = mass * (other_mass + other_above) + other_mass * above
        above += mass
        other_above += other_mass


@inlined
def make_certain(table: Floats, row: int, level: int) -> None:
    for column in range(table.shape[1]):
        table[row, column] = column == level


@kernel
def merge_choice(chains: Chains, masses: Floats, choice: Ints, table: Floats) -> None:
    """Fill `table` [chain, grid level] with the distribution of each chain's capacity."""
    for chain in range(len(table)):
        make_certain(table, chain, table.shape[1] - 1)
        for index in range(chains.starts[chain], chains.starts[chain + 1]):
            take_least(table, chain, masses, choice[chains.slots[index]])


@kernel
def table_chance(chains: Chains, table: Floats) -> tuple[float, float]:
    """The success and the failure under these distributions of the chains. The smaller is always summed."""
    value = np.empty(len(chains.diagram.children))
    failure = chance_of(chains.diagram, table, _FAILURE, value)
    return chance_of(chains.diagram, table, _SUCCESS, value) if failure > 0.5 else 1 - failure, failure


@kernel
def choice_chance(chains: Chains, masses: Floats, choice: Ints) -> tuple[float, float]:
    """As `chances`, for one choice."""
    table = np.empty((len(chains.starts) - 1, masses.shape[1]))
    merge_choice(chains, masses, choice, table)
    return table_chance(chains, table)


@kernel
def _merge_choices(chains: Chains, masses: Floats, choices: Ints, tables: Floats) -> None:
    for index in range(len(choices)):
        merge_choice(chains, masses, choices[index], tables[index])
