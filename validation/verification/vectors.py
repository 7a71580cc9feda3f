"""Compares a claimed list of minimal capacity vectors with the true one."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import plain
from mpmodels.kinds.protocol import Kind
from validation.reference.flow import PlainNetwork
from validation.verification.results import VectorFaults

FAULTS = ("missing", "not_minimal", "not_feasible", "not_a_state", "repeated")
_EXAMPLES = 10
_REFERENCE_SECONDS = 10.0

Indices = tuple[int, ...]


class VectorAudit:
    """The reference's plain maximum flow checks the claimed vectors; the solver's list shows which are missing.

    `complete` says that every fault was found, and `all_checked` that the reference saw every claimed vector.
    """

    conclusion = "these are all the minimal vectors"
    reading = ""

    def __init__(self, kind: Kind[Any], vectors: Sequence[Sequence[Any]], limits: Limits) -> None:
        problem = kind.problem
        self._works = PlainNetwork(problem.network, problem.source, problem.sink, problem.demand).works
        self._stream = kind.vectors(None, "auto", limits)
        self.faults = VectorFaults(counts=dict.fromkeys(FAULTS, 0), examples={fault: [] for fault in FAULTS})
        claimed = self._indices(vectors)
        sound: dict[Indices, bool] = {}
        reference_limits = limits.part(min(_REFERENCE_SECONDS, limits.seconds_left / 2))
        for vector in claimed:
            if reference_limits.reached():
                break
            sound[vector] = self._check(vector)
        self.all_checked = len(sound) == len(claimed)
        try:
            self._compare(claimed, sound, limits)
            self.complete = True
        except Stopped:
            self.complete = False

    def _indices(self, vectors: Sequence[Sequence[Any]]) -> dict[Indices, None]:
        lookups = [{level: index for index, level in enumerate(levels)} for levels in self._stream.levels]
        claimed: dict[Indices, None] = {}
        for vector in vectors:
            indices = tuple(lookup.get(level, -1) for lookup, level in zip(lookups, vector, strict=True))
            if -1 in indices or indices in claimed:
                self._note("not_a_state" if -1 in indices else "repeated", vector)
            else:
                claimed[indices] = None
        return claimed

    def _compare(self, claimed: dict[Indices, None], sound: dict[Indices, bool], limits: Limits) -> None:
        strays = dict(claimed)
        for _, block in self._stream.blocks:
            for vector in map(tuple, block.tolist()):
                limits.check()
                if vector not in claimed:
                    self._note("missing", self._levels(vector))
                elif not sound.get(vector, True):
                    raise RuntimeError(f"the reference rejects the solver's minimal vector {self._levels(vector)}")
                strays.pop(vector, None)
        for vector in strays:
            limits.check()
            if sound[vector] if vector in sound else self._check(vector):
                raise RuntimeError(f"the solver missed the minimal vector {self._levels(vector)}")

    def _check(self, vector: Indices) -> bool:
        """Whether it works and no single step down does. A fault is noted."""
        lowered = ((*vector[:e], index - 1, *vector[e + 1 :]) for e, index in enumerate(vector) if index)
        if not self._works(self._levels(vector)):
            self._note("not_feasible", self._levels(vector))
        elif any(self._works(self._levels(smaller)) for smaller in lowered):
            self._note("not_minimal", self._levels(vector))
        else:
            return True
        return False

    def _levels(self, vector: Indices) -> list[Decimal]:
        return [levels[index] for levels, index in zip(self._stream.levels, vector, strict=True)]

    def _note(self, fault: str, levels: Sequence[Any]) -> None:
        self.faults.counts[fault] += 1
        if len(self.faults.examples[fault]) < _EXAMPLES:
            self.faults.examples[fault].append([plain(level) for level in levels])
