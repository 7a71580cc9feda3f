"""Between the value of a Markov chain, which the methods minimise, and the loss by which the archive compares designs.

An expected cost is its own loss. The loss of a chance is its odds against, and there are two chains to search: that of
failure, and that of success with its sign changed. Either gives a proof, because what is inferred about the other side
allows for the cancellation in 1 - p. Only the smaller side has the digits to prune closely, so that one is searched.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.chance import NOISE
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.constraints import Constraints
from mpmodels.kinds.sequencing.pipeline import Pipeline, Sequences
from mpmodels.kinds.sequencing.walk import batches, values
from mpmodels.search.archive import MARGIN, Archive

_BYTES_A_NODE = 400  # Of a design in a result.


@dataclass(frozen=True)
class SequenceLosses:
    """`chains` is the chain of the expected cost, or those of failure and of success. `side` is the one searched."""

    pipeline: Pipeline
    chains: tuple[MarkovChain, ...]
    constraints: Constraints
    side: int = 0

    @property
    def chain(self) -> MarkovChain:
        return self.chains[self.side]

    def suited_to(self, archive: Archive) -> Self:
        """With the side that is the smaller at the archive's best design."""
        return replace(self, side=int(self._is_chance and archive.loss > 1))

    def of(self, sequences: Sequences) -> Floats:
        """The loss of each sequence."""
        first = values(self.chains[0], sequences)
        if not self._is_chance:
            return first
        with np.errstate(divide="ignore", over="ignore"):
            return first / np.abs(values(self.chains[1], sequences))

    def best(self, archive: Archive) -> Sequences:
        """The best sequence so far or, while none keeps the constraints, the instance's own order."""
        return self.pipeline.type_of[archive.best] if len(archive) else self.pipeline.type_of.copy()

    def is_feasible(self, sequence: Sequences) -> bool:
        return not self.pipeline.resources or not self.pipeline.resources.broken(self.pipeline.rows(sequence))

    def tolls(self) -> Floats:
        """[node, type]: more than any sequence is worth where the constraints forbid it, and elsewhere 0."""
        charge = self.chain.charge
        return self.constraints.forbidden(self.chain.counts) * (2 * self.chain.size * max(charge.max(), -charge.min()))

    def offer(self, sequences: Sequences, archive: Archive, limits: Limits) -> None:
        """Offer whole sequences. Raises Stopped, also once there are more ties than a result could hold."""
        for batch in batches(len(sequences), self.chain.size * self.chain.step_work, limits):
            self.offer_now(sequences[batch], archive)
            if archive.ties and (size := len(archive) * self.chain.size * _BYTES_A_NODE) > 2**20:
                limits.reserve(size)

    def offer_now(self, sequences: Sequences, archive: Archive) -> None:
        """Offer a few sequences, whatever the limits say."""
        archive.offer_many(self.pipeline.rows(sequences), self.of(sequences))

    def ceiling(self, archive: Archive) -> float:
        """Only sequences whose value is below this are still wanted."""
        loss = archive.cutoff
        if not self._is_chance or not len(archive):
            value = loss
        elif self.side:
            value = -(1 - NOISE) / (1 + loss)
        else:
            value = (1 + NOISE) * (loss / (1 + loss) if loss < math.inf else 1.0)
        return math.nextafter(value, math.inf) if archive.ties else value

    def floor(self, bound: float) -> float:
        """A loss that no sequence goes below if its value is at least `bound`, with a margin for its rounding."""
        if not self._is_chance:
            loss = bound
        else:
            failure, success = (1 + bound - NOISE, -bound) if self.side else (bound, 1 - bound + NOISE)
            loss = math.inf if success <= 0 else 0.0 if failure <= 0 else failure / success
        return max(loss, 0.0) * (1 - MARGIN)

    @property
    def _is_chance(self) -> bool:
        return len(self.chains) == 2
