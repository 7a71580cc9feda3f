"""The mixed-integer programme: assignment, budget, and lower bounds on the failure from each node of the diagram."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits, Stopped
from mpmodels.diagrams.diagram import FAILURE, OPEN
from mpmodels.kinds.component_allocation.chains import Chains, compile_chains
from mpmodels.kinds.component_allocation.data import AllocationData
from mpmodels.kinds.component_allocation.methods.components import ComponentArrays, component_arrays
from mpmodels.models.linear import LinearModel

_MOST_ENTRIES = 500_000  # A larger model gets the rows of a component only once a design has used it.
_MOST_UNITS = 20_000
# A design's true shares meet their rows with equality, and often lie in ranges narrower than HiGHS's tolerance of
# 1e-6. Its presolve then rounds them apart, and calls a feasible model infeasible. So the model for a proof has no
# coefficient near that tolerance, and leaves every true solution more room than that in each row and range.
_LEAST_COEFFICIENT, _ROOM = 1e-5, 2e-6


def whole_model(data: AllocationData) -> LinearModel:
    """For export: it holds every design, with nothing struck out by a search."""
    limits = Limits()
    try:
        chains = compile_chains(data, limits, merge=False)
        components = component_arrays(data, chains, True, limits)
        return AllocationModel(data, chains, components, limits, loosened=False).model
    except Stopped:
        raise MemoryError("the model of this network does not fit in the memory of this machine") from None


class AllocationModel:
    """The failure from a node is the mean of that from its children, under the masses of its slot's component.

    For each node and component one row says so where that component is chosen, and gives a valid bound where another
    is. With all of its rows the model is exact; with fewer it is a relaxation. `chains` must be unmerged.
    """

    def __init__(
        self, data: AllocationData, chains: Chains, components: ComponentArrays, limits: Limits, loosened: bool
    ) -> None:
        """`loosened` relaxes the budget and the failures slightly, for a caller that checks. Raises Stopped."""
        self.loosened = loosened
        self.components, self.children, self.limits = components, chains.diagram.children, limits
        self.model = LinearModel("")
        limits.reserve(2000 * components.allowed.sum())
        self.takes: list[dict[int, int]] = []
        for name, row in zip(data.names, components.allowed, strict=True):
            limits.check()
            own = np.flatnonzero(row).tolist()
            self.takes.append({j: self.model.binary(f"{name}_takes_{data.component_names[j]}") for j in own})
        self._add_assignment(data)
        self._add_budget(data, loosened)
        layers = zip(chains.diagram.elements.tolist(), pairwise(chains.diagram.starts.tolist()), strict=True)
        self.nodes = {slot: range(*ends) for slot, ends in layers}
        limits.reserve(500 * len(self.children))
        self.least, self.most = self._failure_ranges()
        # Each variable is a share of its node's greatest failure, so that rare failures stay within HiGHS's sight.
        lows = np.divide(self.least, self.most, out=np.zeros(len(self.most)), where=self.most > 0)
        if loosened:
            lows[OPEN:] = np.maximum(lows[OPEN:] - _LEAST_COEFFICIENT, 0)
        self.shares = [
            self.model.continuous(f"failure_{node}", low, self.most[node] > 0) for node, low in enumerate(lows)
        ]
        self.root_share, self.scale = self.shares[chains.diagram.root], float(self.most[chains.diagram.root])
        self.model.minimise({self.root_share: self.scale})
        self._refined: set[tuple[int, int]] = set()
        self.exact = sum(len(self.nodes[s]) * len(own) ** 2 for s, own in enumerate(self.takes)) <= _MOST_ENTRIES
        for slot, own in enumerate(self.takes):
            self._add_rows((slot, j) for j in (own if self.exact else sorted(own, key=data.prices.__getitem__)[-1:]))
        self.model.description = "The least unreliability of an allocation within the budget" + (
            "." if self.exact else ": the first of a sequence of relaxations, each refined at the last one's design."
        )

    def choice(self, values: Floats) -> Ints:
        return np.array([max(own, key=lambda j: values[own[j]]) for own in self.takes], dtype=np.int64)

    def refine(self, choice: Ints) -> None:
        """Make the model exact for this choice. Raises Stopped."""
        self._add_rows((slot, j) for slot, j in enumerate(choice.tolist()) if j in self.takes[slot])

    def require_one(self, wanted: Mask) -> None:
        """Cut off the designs that hold none of the wanted [slot, component] pairs."""
        self.model.add({x: 1 for slot, own in enumerate(self.takes) for j, x in own.items() if wanted[slot, j]}, low=1)

    def _add_assignment(self, data: AllocationData) -> None:
        for own in self.takes:
            self.model.add(dict.fromkeys(own.values(), 1), 1, 1)
        for component in range(len(data.prices)):
            if len(users := [own[component] for own in self.takes if component in own]) > 1:
                self.model.add(dict.fromkeys(users, 1), high=1)
        ranks = np.argsort(self.components.orders).tolist()
        for first, second, order in self.components.ordered_pairs:
            rank = ranks[order]
            earlier = [(variable, -rank[j]) for j, variable in self.takes[first].items()]
            self.model.add([*earlier, *((variable, rank[j]) for j, variable in self.takes[second].items())], low=1)

    def _add_budget(self, data: AllocationData, loosened: bool) -> None:
        # HiGHS misjudges rows of large numbers that nearly tie. Rounded down to a coarser unit, no design is lost.
        unit = max(Fraction(1), Fraction(data.budget, _MOST_UNITS if loosened else 10**9))
        rounded = math.floor if loosened else Fraction
        costs = [
            (variable, rounded(data.lengths[slot] * data.prices[j] / unit))
            for slot, own in enumerate(self.takes)
            for j, variable in own.items()
        ]
        self.model.add(costs, high=rounded(data.budget / unit))

    def _failure_ranges(self) -> tuple[Floats, Floats]:
        """From each node, if every later node could have the component best for it, or the worst."""
        least, most = np.zeros((2, len(self.children)))
        least[FAILURE] = most[FAILURE] = 1
        for slot, nodes in reversed(self.nodes.items()):
            self.limits.check()
            if self.takes[slot]:
                masses, children = (
                    self.components.masses[list(self.takes[slot])],
                    self.children[nodes.start : nodes.stop],
                )
                least[nodes.start : nodes.stop] = (least[children] @ masses.T).min(axis=1)
                most[nodes.start : nodes.stop] = (most[children] @ masses.T).max(axis=1)
        return least, most

    def _add_rows(self, pairs: Iterable[tuple[int, int]]) -> None:
        for slot, component in pairs:
            if (slot, component) not in self._refined:
                self._refined.add((slot, component))
                for node in self.nodes[slot]:
                    self.limits.check()
                    if self.most[node]:
                        self._add_row(node, slot, component)

    def _add_row(self, node: int, slot: int, component: int) -> None:
        """failure(node) >= its value under this component + the least that the chosen one can add to that."""
        children, masses, others = self.children[node], self.components.masses, list(self.takes[slot])
        least, most = self.least[children], self.most[children]
        # Moving mass down past a level adds the difference between the two children, which is never negative.
        moved = (self.components.at_most[others] - self.components.at_most[component])[:, :-1]
        differ = children[:-1] != children[1:]
        smallest, largest = np.maximum(least[:-1] - most[1:], 0) * differ, (most[:-1] - least[1:]) * differ
        by_levels = np.minimum(moved * smallest, moved * largest).sum(axis=1)
        added = np.maximum(by_levels, masses[others] @ least - masses[component] @ most)
        terms = [
            *zip((self.shares[child] for child in children), masses[component] * most, strict=True),
            *zip(self.takes[slot].values(), added, strict=True),
        ]
        terms, low = [(variable, value / self.most[node]) for variable, value in terms], 0.0
        if self.loosened:  # Every variable lies between 0 and 1, so a term that is left out is at least min(value, 0).
            low = sum(value for _, value in terms if -_LEAST_COEFFICIENT < value < 0) - _ROOM
            terms = [(variable, value) for variable, value in terms if abs(value) >= _LEAST_COEFFICIENT]
        self.model.add([(self.shares[node], 1), *((variable, -value) for variable, value in terms)], low=low)
