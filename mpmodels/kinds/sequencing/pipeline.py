"""An instance as arrays: exact costs in whole units, and identical elements gathered into types."""

from collections import defaultdict
from fractions import Fraction
from math import factorial, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.arrays import Floats, Ints, Rows
from mpmodels.core.distribution import Distribution
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.core.resources import Resources
from mpmodels.kinds.assignments import EMPTY
from mpmodels.kinds.sequencing.problem import SequencingProblem

Sequences = NDArray[np.int32]  # The type of element on each node: a row for each sequence, or a single such row.
Units = NDArray[Any]  # Whole numbers: int64, or Python's own where those could overflow.


class Pipeline:
    """All that later nodes need to know of earlier ones is the *cover*: how many nodes ahead are already connected.

    A node that leaves a cover of 0 is in a gap. The first node is entered with a cover of 1.
    """

    def __init__(self, problem: SequencingProblem, resources: Resources | None = None, apart: bool = False) -> None:
        """`resources` are the instance's constraints. With `apart`, each element is a type of its own."""
        self.problem, self.resources, self.size = problem, resources, len(problem.nodes)
        self._gather_types(problem, apart)
        costs = [(node.load, node.transport, node.unload) for node in problem.nodes]
        self.unit = common_unit(cost for triple in costs for cost in triple)
        whole = [[in_units(cost, self.unit) for cost in triple] for triple in costs]
        total = sum(map(sum, whole))
        self.limit = None if problem.cost_limit is None else min(in_units(problem.cost_limit, self.unit), total)
        self.costs: Units = np.array(whole, dtype=np.int64 if 2 * (total + 1) * self.covers < 2**63 else object)

    def _gather_types(self, problem: SequencingProblem, apart: bool) -> None:
        # An empty node acts like an element of reach 0, so it is one more member of that type.
        laws = [self._law(element.reach) for element in problem.elements]
        members = list(range(len(laws))) + [EMPTY] * (self.size - len(laws))
        laws += [((0, Fraction(1)),)] * (self.size - len(laws))
        # Elements may stand in for each other only if no constraint tells them apart on any node.
        marks = {member: member if apart else self._uses(member) for member in set(members)}
        keys = [(law, marks[member]) for law, member in zip(laws, members, strict=True)]
        numbers = {key: index for index, key in enumerate(dict.fromkeys(keys))}
        types = [law for law, _ in numbers]
        self.type_of: Sequences = np.array([numbers[key] for key in keys], dtype=np.int32)  # EMPTY indexes the last.
        self.counts = np.bincount(self.type_of)
        self._members = np.array(members)[np.argsort(self.type_of, kind="stable")]
        self.firsts = self._members[self.counts.cumsum() - self.counts]  # A member of each type.
        self.reaches = np.array(sorted({reach for law in types for reach, _ in law}))
        self.covers = max(2, int(self.reaches[-1]) + 1)
        # By type: its own reaches, and their probabilities.
        self.laws = [(np.array([r for r, _ in law]), np.array([float(p) for _, p in law])) for law in types]

    def columns(self, members: Ints | int) -> Ints:
        """[node, member]: the columns of `resources`."""
        assert self.resources and self.resources.starts is not None
        return np.add.outer(self.resources.starts, members)

    def _uses(self, member: int) -> bytes:
        return self.resources.ranks[:, self.columns(member)].tobytes() if self.resources else b""

    def probabilities(self, limits: Limits) -> Floats:
        """By type and by index into `reaches`. Raises Stopped."""
        afford(limits, 8 * len(self.laws) * len(self.reaches))
        table = np.zeros((len(self.laws), len(self.reaches)))
        for row, (reaches, probabilities) in zip(table, self.laws, strict=True):
            row[np.searchsorted(self.reaches, reaches)] = probabilities
        return table

    def _law(self, reach: Distribution) -> tuple[tuple[int, Fraction], ...]:
        """Each reach with its probability. Reaching past the destination is the same as reaching it."""
        law: defaultdict[int, Fraction] = defaultdict(Fraction)
        for level, probability in zip(reach.levels, reach.exact(), strict=True):
            law[min(int(level), self.size)] += probability
        return tuple(law.items())

    @property
    def sequence_count(self) -> int:
        return factorial(self.size) // prod(factorial(count) for count in self.counts.tolist())

    def rows(self, sequences: Sequences) -> Rows:
        """The design with these types in this order, for each sequence. Identical elements keep their order."""
        return self._members[np.argsort(np.argsort(sequences, kind="stable"))]

    def moves(self, node: int, covers: Ints, reaches: Ints) -> tuple[Ints, Units]:
        """For each cover on entering the node and each reach of its element: the cover on leaving, and the cost."""
        load, transport, unload = self.costs[node]
        entering = covers[:, None]
        leaving = np.minimum(np.maximum(entering - 1, reaches), self.size - node)
        # Four cases: connected, a gap ends, a gap starts, a gap goes on.
        cases = np.array([0, unload, load + transport, transport], dtype=self.costs.dtype)
        return leaving, cases[2 * (leaving == 0) + (entering == 0)]

    def real(self, units: Units) -> Floats:
        if units.dtype == object:
            return (units * self.unit).astype(float)
        return units * float(self.unit)


def afford(limits: Limits, size: float, seconds: float = 0.0) -> None:
    """Raise Stopped before a step that cannot be interrupted, if it would pass a limit by much."""
    if size > 2**20:  # Asking for the memory in use costs more than a small step does.
        limits.check()
        limits.reserve(size)
    if seconds > limits.seconds_left + 0.5:
        limits.stop("time-limit")
        raise Stopped
