"""A decision diagram as rows: a variable that can be as low as the chosen design's chance of failure, and no lower.

The failure V[n] from a node is the mean of that from its children, under the probabilities p of its place's option.
For each node n and option j there is one row:

    V[n] >= sum over the levels l of p[j, l] * V[child(n, l)] + sum over the options k of d[n, j, k] * choice[k]

The constant d[n, j, k] is the least that taking k in place of j can add to the failure, whatever the later places take,
and is 0 for k = j. So the row holds for every design, and is exact for those that take j. HiGHS solves this form
several times as fast as one with a big M, or one in which masses of probability flow down from the root.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, Diagram
from mpmodels.models.choices import Choices
from mpmodels.models.linear import Name

MOST_ENTRIES = 500_000  # A larger model gets the rows of an option only once a design has used it.
_LEAST_FAILURE = 1e-290  # A smaller one is taken for 0, since shares of it would have too few digits.


class DiagramRows:
    """The failure is at least `scale` times the model's `variable`, which lies between 0 and 1.

    The diagram's element e is place e of `choices`, and `masses[e]` has its probabilities by [option, level index].
    An element beyond the last place is no choice, and has one row of them. `name` is the variables' family, with any
    index that tells several diagrams apart. `monotone` promises that a higher level never makes failure likelier.

    If the model `is_exact`, each design's least `variable` is its failure. Otherwise that is a lower bound until
    `refine` has had the design. Either way, every design is a solution. Raises Stopped.
    """

    def __init__(
        self,
        choices: Choices,
        diagram: Diagram,
        masses: Sequence[Floats],
        limits: Limits,
        name: Name = ("failure",),
        monotone: bool = True,
    ) -> None:
        self._model, self._children, self._limits = choices.model, diagram.children, limits
        self._name, self._monotone, self._options = name, monotone, choices.options
        self._binaries = [*choices.binaries, *[{}] * (len(masses) - len(choices.binaries))]
        # For each element, the probabilities of the options that it can take, in the order of its binaries.
        self._masses = [np.asarray(own)[list(kept) or [0]] for own, kept in zip(masses, self._binaries, strict=True)]
        layers = zip(diagram.elements.tolist(), pairwise(diagram.starts.tolist()), strict=True)
        self._nodes = {element: range(*ends) for element, ends in layers}
        limits.reserve(500 * len(diagram.children))
        self._least, self._most = self._failure_ranges()
        # Each variable is a share of its node's greatest failure, so that rare failures stay within a solver's sight.
        self._shares = [
            self._model.continuous((*name, node), least / most if most else 0, most > 0)
            for node, (least, most) in enumerate(zip(self._least.tolist(), self._most.tolist(), strict=True))
        ]
        self.variable, self.scale = self._shares[diagram.root], float(self._most[diagram.root])
        rows = {
            element: len(nodes) * len(np.unique(self._masses[element], axis=0))
            for element, nodes in self._nodes.items()
        }
        entries = sum(count * len(self._masses[element]) for element, count in rows.items())
        self.is_exact = entries <= MOST_ENTRIES
        self._written: set[tuple[int, bytes]] = set()
        for element, own in enumerate(self._masses):
            # The likeliest to be wanted is the option that is least often at a low level.
            for index in range(len(own)) if self.is_exact else [own.cumsum(axis=1).sum(axis=1).argmin()]:
                self._write(element, int(index))

    def refine(self, chosen: Iterable[int]) -> None:
        """Make the rows exact for the design in which the places take these options. Raises Stopped."""
        for place, option in enumerate(chosen):
            if option in self._binaries[place]:
                self._write(place, list(self._binaries[place]).index(option))

    def _failure_ranges(self) -> tuple[Floats, Floats]:
        """From each node, if every later node could have the option that is best for it, or the worst."""
        least, most = np.zeros((2, len(self._children)))
        least[FAILURE] = most[FAILURE] = 1
        for element, nodes in reversed(self._nodes.items()):
            self._limits.check()
            masses, layer = self._masses[element], slice(nodes.start, nodes.stop)
            self._limits.reserve(8 * len(nodes) * len(masses))
            children = self._children[layer, : masses.shape[1]]
            most[layer] = (most[children] @ masses.T).max(axis=1)
            most[layer] *= most[layer] >= _LEAST_FAILURE
            least[layer] = np.minimum((least[children] @ masses.T).min(axis=1), most[layer])
        return least, most

    def _write(self, element: int, index: int) -> None:
        """The rows of the element's option with this index among its binaries, unless they are there."""
        masses, binaries = self._masses[element], self._binaries[element]
        if (key := (element, masses[index].tobytes())) in self._written:  # Equal options have the same rows.
            return
        self._written.add(key)
        option = [self._options[element][list(binaries)[index]]] if binaries else []
        at_most = masses.cumsum(axis=1)[:, :-1]
        gained, moved_down = masses - masses[index], at_most - at_most[index]
        for node in self._nodes.get(element, ()):
            self._limits.check()
            if not self._most[node]:
                continue
            children = self._children[node, : masses.shape[1]]
            least, most = self._least[children], self._most[children]
            added = np.minimum(gained * least, gained * most).sum(axis=1)
            if self._monotone:
                # Moving mass down past a level adds the difference between the two children, which is never negative.
                differ = children[:-1] != children[1:]
                smallest, largest = np.maximum(least[:-1] - most[1:], 0) * differ, (most[:-1] - least[1:]) * differ
                added = np.maximum(added, np.minimum(moved_down * smallest, moved_down * largest).sum(axis=1))
            variables = [self._shares[node], *(self._shares[child] for child in children), *binaries.values()]
            weights = np.concatenate([masses[index] * most, added]) / self._most[node]
            name = (f"{self._name[0]}_mean", *self._name[1:], node, *option)
            self._model.add(zip(variables, [1, *(-weights).tolist()], strict=False), low=0, name=name)
