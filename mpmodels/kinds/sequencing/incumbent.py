"""The best sequences found so far, and a floor under all others."""

import numpy as np

from mpmodels.core.chance import TOLERANCE
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import Chain
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import batches, values

PRECISION = TOLERANCE / 20  # Bounds give this much away, and dominance as much again.
_BYTES_A_NODE = 400  # Of a design in a result.


class Incumbent:
    """With `all_ties`, it holds every sequence offered that is as good as the best."""

    def __init__(self, chain: Chain, sequence: Sequences, all_ties: bool) -> None:
        self.chain, self.all_ties = chain, all_ties
        self.sequence = sequence
        self.value = float(values(chain, sequence[None])[0])
        self.floor = -1.0 if chain.charge.min() < 0 else 0.0  # No sequence has a lower value.
        self._ties = {bytes(sequence): self.value}

    @property
    def slack(self) -> float:
        return PRECISION * abs(self.value)

    @property
    def cutoff(self) -> float:
        """Only sequences with a value below this are still wanted."""
        return float(np.nextafter(self.value + self.slack, np.inf)) if self.all_ties else self.value - self.slack

    def raise_floor(self, bound: float) -> None:
        """`bound` holds for every sequence that has been neither offered nor pruned."""
        least = min(bound, self.cutoff, self.value)
        self.floor = max(self.floor, least - 2 * PRECISION * abs(least))  # For dominance, and for rounding.

    def offer(self, sequences: Sequences, limits: Limits) -> None:
        """Raises Stopped, also once there are more ties than a result could hold."""
        for batch in batches(len(sequences), self.chain.size * self.chain.step_work, limits):
            found = values(self.chain, sequences[batch])
            if found.min() < self.value - self.slack / 100:  # A smaller gain is noise, and would never end.
                self.value, self.sequence = float(found.min()), sequences[batch][found.argmin()].copy()
                self._ties = {tie: value for tie, value in self._ties.items() if value < self.cutoff}
            if self.all_ties and (wanted := found < self.cutoff).any():
                self._ties.update(zip(map(bytes, sequences[batch][wanted]), found[wanted].tolist(), strict=True))
                limits.reserve(len(self._ties) * self.chain.size * _BYTES_A_NODE)

    def best(self) -> list[Sequences]:
        """The best sequence, then its ties."""
        ties = self._ties.keys() - {bytes(self.sequence)} if self.all_ties else ()
        return [self.sequence, *(np.frombuffer(tie, dtype=np.int32) for tie in sorted(ties))]
