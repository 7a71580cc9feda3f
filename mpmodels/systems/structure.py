"""What evaluation and the searches need to know of a structure, however it was given."""

from abc import ABC, abstractmethod

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.chance import Chance
from mpmodels.core.limits import Limits, Stopped
from mpmodels.diagrams.diagram import Diagram


class OnlyBounded(Stopped):
    """A limit ended the evaluation of a single design, of which this much is proven."""

    def __init__(self, chance: Chance) -> None:
        self.chance = chance


class StructureFunction(ABC):
    """Whether the system works, from the level of each element. Every method may raise Stopped."""

    is_monotone = True  # Whether a higher level of a part never makes the system fail.
    _diagram: Diagram | None = None

    @abstractmethod
    def build_diagram(self, limits: Limits) -> Diagram:
        """A diagram with a layer for each element."""

    def diagram(self, limits: Limits) -> Diagram:
        """The diagram, which is built once."""
        if self._diagram is None:
            self._diagram = self.build_diagram(limits)
        return self._diagram

    def outcomes(self, probabilities: Floats, limits: Limits) -> tuple[Floats, Floats]:
        """The success and the failure of each design, from probabilities [design, element, level index]."""
        from mpmodels.diagrams import passes

        return passes.evaluate(self.diagram(limits), probabilities)

    def works(self, states: Ints, limits: Limits) -> Mask:
        """For each row of level indices. A structure that can tell without a diagram overrides this."""
        return self.outcomes(np.eye(max(2, states.max() + 1))[states], limits)[0] > 0.5

    def conditionals(self, probabilities: Floats, limits: Limits) -> tuple[Floats, Floats]:
        """The success and the failure given each [element, level index], from probabilities of that shape."""
        from mpmodels.diagrams import passes

        return passes.conditionals(self.diagram(limits), probabilities)
