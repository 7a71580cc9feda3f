"""Lists each subsystem's configurations only as far as a method needs, so that counts need no limit."""

from collections.abc import Iterable

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.archive import Archive
from mpmodels.kinds.redundancy.configurations import list_configurations
from mpmodels.kinds.redundancy.evaluation import in_series, losses_of, within_limits
from mpmodels.kinds.redundancy.scaled import ScaledProblem, too_many_digits


class Catalogue:
    """A *choice* is a row of each subsystem's configurations. It is a design if none of them is a stand-in."""

    def __init__(self, problem: ScaledProblem, limits: Limits) -> None:
        self.problem, self.limits = problem, limits
        self._sizes = [0.0] * problem.subsystems
        self.subsystems = [
            list_configurations(problem, index, problem.capacity, 0.0, limits) for index in range(problem.subsystems)
        ]
        self._least_use = np.array([each.least_use for each in self.subsystems])

    def extend(self, subsystems: Iterable[int]) -> None:
        """Lists more in subsystems that have a stand-in. Earlier choices are then void."""
        for index in subsystems:
            old = self.subsystems[index]
            next_size = self.problem.sizes(old.use[old.listed :]).min() * (1 + 1e-9)
            # The configurations number about the size to the power of the versions: each step multiplies them by few.
            growth = 1 + np.clip(1 / old.counts.shape[1], 0.1, 0.25)
            self._sizes[index] = max(growth * self._sizes[index], next_size)
            room = self.problem.capacity - self._least_use.sum(axis=0) + self._least_use[index]
            self.subsystems[index] = list_configurations(
                self.problem, index, room, self._sizes[index], self.limits, 256 + 5 * old.visited
            )
            self._least_use[index] = self.subsystems[index].least_use

    def offer(self, choices: Ints, archive: Archive) -> None:
        """Hands the best of those that are designs to the archive."""
        choices = choices[~self.stand_ins(choices).any(axis=1)]
        losses = self.losses(choices)
        feasible = self.problem.available_enough(losses)
        choices, losses = choices[feasible], losses[feasible]
        designs = self.designs(choices[archive.best_of(losses, self.use(choices)[:, 0])])
        archive.offer(designs, self.limits)
        if self.problem.rounded and not within_limits(self.problem, designs).all():
            # The design may have displaced one that does fit, so nothing could be proven.
            raise too_many_digits("a design misses a limit only in its last digits, and the amounts")

    def submit(self, choices: Ints, archive: Archive, sides: tuple[int, ...]) -> bool:
        """Offers the designs, and lists more wherever a stand-in would still improve on them. Says whether it did."""
        self.offer(choices, archive)
        choices = choices[self.stand_ins(choices).any(axis=1)]
        welcome = archive.welcomes(self.losses(choices), self.use(choices)[:, 0], sides)
        self.extend(np.flatnonzero(self.stand_ins(choices[welcome]).any(axis=0)))
        return bool(welcome.any())

    def capacity(self) -> Ints:
        """Of each resource, what there is or, if that is less, the most that any choice uses."""
        most = np.sum([each.use.max(axis=0, initial=0) for each in self.subsystems], axis=0)
        return np.minimum(self.problem.capacity, most)

    def stand_ins(self, choices: Ints) -> Mask:
        return choices >= np.array([each.listed for each in self.subsystems])

    def designs(self, choices: Ints) -> Ints:
        return np.hstack([each.counts[rows] for each, rows in zip(self.subsystems, choices.T, strict=True)])

    def use(self, choices: Ints) -> Ints:
        return np.sum([each.use[rows] for each, rows in zip(self.subsystems, choices.T, strict=True)], axis=0)

    def losses(self, choices: Ints) -> Floats:
        pairs = zip(self.subsystems, choices.T, strict=True)
        return losses_of(self.problem, in_series((each.success[rows], each.failure[rows]) for each, rows in pairs))
