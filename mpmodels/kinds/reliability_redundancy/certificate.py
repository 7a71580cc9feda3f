"""Writes the proof that docs/certificates/reliability-redundancy.md describes.

It is the branch and bound once more, depth first and from the known optimum. Unlike that search, it drops pieces only
by one witness at a time, and records each.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mpmodels.core.answers import Design
from mpmodels.core.arrays import Floats, Mask
from mpmodels.core.intervals import Interval, Undefined, precision
from mpmodels.core.limits import Limits
from mpmodels.kinds.certification import SLACK, Uncertifiable, to_beat, uncovered
from mpmodels.kinds.reliability_redundancy.evaluation import to_rows
from mpmodels.kinds.reliability_redundancy.methods.bounds import PieceBounds, Relaxed
from mpmodels.kinds.reliability_redundancy.methods.dividing import divided
from mpmodels.kinds.reliability_redundancy.methods.pieces import LINES
from mpmodels.kinds.reliability_redundancy.methods.relaxation import corner_bound, raise_bounds, tangent
from mpmodels.kinds.reliability_redundancy.methods.search import offer_nearby
from mpmodels.search.archive import Archive

if TYPE_CHECKING:
    from mpmodels.kinds.reliability_redundancy.kind import ReliabilityRedundancyKind

_MOST_NUMBERS = 8_000_000  # In the whole proof, which keeps its file to a size that can be checked.
_TOO_CLOSE = "a design lies too close to a limit or to the optimum for double precision to tell"


def write_proof(kind: "ReliabilityRedundancyKind", designs: Sequence[Design], limits: Limits) -> dict[str, Any]:
    writer = _PieceWriter(kind, designs, limits)
    root = writer.defined_root()
    start, stack = writer.numbers(root), [root]
    while stack:
        limits.check()
        stack += writer.step(stack.pop())[::-1]
    order = [kind.positions[index] for index in kind.allocation.diagram.elements]
    resources = [name for name in kind.allocation.limited if isinstance(name, str)]
    return {"order": order, "resources": resources, "pieces": writer.table, "start": start, "steps": writer.steps}


class _PieceWriter:
    def __init__(self, kind: "ReliabilityRedundancyKind", designs: Sequence[Design], limits: Limits) -> None:
        self.kind, self.designs, self.allocation = kind, designs, kind.allocation.prepare(limits)
        self.bounds = PieceBounds(self.allocation, limits)
        self.loss = min((kind.assess(design).losses(kind.objectives)[0] for design in designs), default=math.inf)
        chance = to_beat(self.loss)
        self.cutoff = math.log1p(max(chance.failure, 0.0) / chance.success)
        self.table: list[list[Any]] = []
        self.steps: list[dict[str, Any]] = []
        self._numbers: dict[bytes, int] = {}

    def defined_root(self) -> Floats:
        """The root, halved until interval arithmetic can enclose every formula on every piece at one go."""
        pieces = self.bounds.root
        while (wide := np.array([not self._is_defined(each) for each in pieces])).any():
            pieces = self.bounds.halved(pieces, wide)
        return pieces

    def numbers(self, pieces: Floats) -> list[int]:
        """Each piece's place in the proof's table, which it joins when it is first seen."""
        for each in pieces:
            if self._numbers.setdefault(each[:, :LINES].tobytes(), len(self.table)) == len(self.table):
                (subsystem, count, low), (_, _, high) = each[:, :LINES].tolist()
                lines = each[:, LINES : LINES + self.bounds.functions].T
                lowered = lines - 2 * np.abs(np.spacing(lines)) * (
                    lines != 0
                )  # A printed double may read a bit higher.
                self.table.append([self.kind.positions[int(subsystem)], int(count), low, high, lowered.tolist()])
        return [self._numbers[each[:, :LINES].tobytes()] for each in pieces]

    def step(self, pieces: Floats) -> list[Floats]:
        """Record what is done with one set of pieces, and return the sets that are left of it."""
        bounds, resources = self.bounds, len(self.allocation.limits)
        if (len(self.steps) * self.allocation.size + len(self.table) * bounds.functions) * 2 > _MOST_NUMBERS:
            raise Uncertifiable("the proof is too long")
        logs, _ = bounds.vertices(pieces)
        if corner_bound(bounds.nodes, bounds.in_series, 2 * bounds.starts(pieces), logs, bounds.error) >= self.cutoff:
            self.steps.append({"by": "corner"})
            return []
        if (over := bounds.over_limits(pieces)).any():
            resource = over.sum(axis=0).argmax()
            witness = {"by": "limits", "multipliers": np.eye(resources)[resource].tolist()}
            return self._dropped(pieces, over[:, resource], witness)
        relaxed = bounds.relaxed(pieces, np.zeros(resources), self.cutoff)
        if relaxed.reference is None:
            self.steps.append({"by": "limits", "multipliers": relaxed.multipliers.tolist()})
            return []
        kept = self._piece_bounds(pieces, relaxed) < self.cutoff
        if not kept.all():
            reference = relaxed.reference[~bounds.in_series].tolist()
            witness = {"by": "tangent", "reference": reference, "multipliers": relaxed.multipliers.tolist()}
            if not self._dropped(pieces, ~kept, witness):
                return []
        if design := bounds.only_design(pieces):
            uncovered(self.kind, self.kind.decode(to_rows(*design)), self.designs)
        if (answer := relaxed.mixture.keeping(kept)) is None:
            return [pieces[kept]]
        if not answer.is_mixed.any():
            offer_nearby(self.allocation, answer, found := Archive(1))
            if found.loss * (1 + SLACK) < self.loss:
                uncovered(self.kind, self.kind.decode(found.best), self.designs)
        parts = divided(bounds, answer, self.cutoff - relaxed.bound)
        self._record_division(answer.pieces, parts)
        return parts

    def _piece_bounds(self, pieces: Floats, relaxed: Relaxed) -> Floats:
        """What the witness alone proves of each piece."""
        assert relaxed.reference is not None
        bounds, slopes, proven = self.bounds, np.empty((self.allocation.size, 2)), np.zeros(len(pieces))
        _, constant = tangent(bounds.nodes, bounds.in_series, relaxed.reference, slopes, bounds.error)
        (logs, uses), starts = bounds.vertices(pieces), 2 * bounds.starts(pieces)
        costs = (logs * np.repeat(slopes, np.diff(starts), axis=0)).sum(axis=1)
        raise_bounds(starts, costs, uses, self.allocation.limits, relaxed.multipliers, constant, bounds.error, proven)
        return proven

    def _dropped(self, pieces: Floats, gone: Mask, witness: dict[str, Any]) -> list[Floats]:
        if not self.bounds.has_every_subsystem(pieces[~gone]):
            self.steps.append(witness)
            return []
        self.steps.append(witness | {"drop": self.numbers(pieces[gone])})
        return [pieces[~gone]]

    def _record_division(self, pieces: Floats, parts: list[Floats]) -> None:
        before, after = self.numbers(pieces), [self.numbers(part) for part in parts]
        if len(parts) == 2:
            self.steps.append({"cut": sorted(set(after[0]) - set(after[1]))})
            return
        if not parts:
            raise Uncertifiable(_TOO_CLOSE)
        old, new = set(before), set(after[0])
        parents, halves = [k for k in before if k not in new], [k for k in after[0] if k not in old]
        # Past the last double inside a range, the search goes on with its two ends, and so leaves real numbers out.
        if not halves or any(self.table[k][2] == self.table[k][3] for k in halves):
            raise Uncertifiable(_TOO_CLOSE)
        self.steps.append({"halve": [[parent, *halves[2 * k : 2 * k + 2]] for k, parent in enumerate(parents)]})

    def _is_defined(self, piece: Floats) -> bool:
        (subsystem, count, low), (_, _, high) = piece[:, :LINES].tolist()
        try:
            with precision():
                for usage in self.bounds.usages[int(subsystem)]:
                    usage.over(int(count), Interval.of(low, high))
        except Undefined:
            return False
        return True
