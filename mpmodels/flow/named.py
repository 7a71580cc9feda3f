"""A feasibility system as users see it: its complete model, and its vectors and chances under what they added."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Self

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import Chance
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.network import Network
from mpmodels.core.numbers import Exact, common_unit
from mpmodels.flow.blocks import Block, BlockTest
from mpmodels.flow.feasibility import block_test
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.model import SystemModel
from mpmodels.flow.names import Names
from mpmodels.flow.paths import shortest_paths_first
from mpmodels.flow.requirement import Requirement
from mpmodels.flow.solving import solved_cuts, solved_vectors
from mpmodels.flow.system import FlowSystem, SplitDemand
from mpmodels.flow.translate import topology_of
from mpmodels.flow.vectors import system_blocks
from mpmodels.models.linear import LinearModel

if TYPE_CHECKING:
    from mpmodels.models.extension import Extension

MOST_PATHS = 20_000  # Of one demand.
_MOST_PATH_WORK = 1_000_000  # Paths times edges: each path takes longer to find in a larger network.


class NamedSystem(Requirement):
    """The demands, which list their paths, can all flow and keep the `extension`. Only a solver can judge that."""

    own_method = "decomposition"

    def __init__(self, system: FlowSystem, names: Names, extension: "Extension | None" = None) -> None:
        super().__init__(map(len, system.levels))
        self.system, self.names, self.extension = system, names, extension

    @classmethod
    def of_graph(
        cls,
        graph: FlowGraph,
        demand: Exact,
        network: Network,
        nodes: Sequence[str] | None,
        limits: Limits,
        extension: "Extension | None" = None,
    ) -> Self | None:
        """For the graph that `FlowGraph.of` made of the same arguments; None if it has too many paths. Raises Stopped.

        Flows are whole amounts if the levels and the demand are, and otherwise multiples of their greatest common unit.
        """
        most = most_paths(len(graph.edges))
        found = shortest_paths_first(topology_of(graph), [(graph.source, graph.sink)], [], limits)
        if len(paths := tuple(islice(found, most + 1))) > most:
            return None
        unit = common_unit([1, graph.unit, demand])
        levels = tuple(tuple(int(level * graph.unit / unit) for level in own) for own in graph.levels)
        system = FlowSystem(levels, (SplitDemand(math.ceil(Fraction(demand) / unit), paths),))
        return cls(system, Names.of(network, ["1"], unit, nodes), extension)

    def model(self, solver: str, limits: Limits) -> LinearModel:
        """The complete model, without the extension. Raises Stopped."""
        return SystemModel(self.system, solver, limits, self.names).model

    def own_chances(self, tables: Sequence[Floats], limits: Limits) -> list[Chance]:
        return self.chances(tables, self.own_method, limits)

    def test(self, limits: Limits) -> BlockTest:
        if self.extension is not None:
            raise InputError("testing states cannot honour what was added to the model: use auto", place="method")
        return block_test(self.system, limits)

    def blocks(self, method: str, cuts: bool, limits: Limits) -> Iterator[Block]:
        if self.extension is None:
            return system_blocks(self.system, method, limits, cuts)
        solvers = self.extension.solvers
        if method not in ("auto", *solvers):
            cause = f"{method} cannot honour what was added to the model: use {' or '.join(solvers)}"
            raise InputError(cause, place="method")
        solver = solvers[0] if method == "auto" else method
        return (solved_cuts if cuts else solved_vectors)(self.system, solver, limits, (self.names, self.extension))


def most_paths(edges: int) -> int:
    """How many paths a demand may have in a complete model."""
    return min(MOST_PATHS, _MOST_PATH_WORK // (edges + 1))
