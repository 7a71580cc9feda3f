"""Compares a claimed list of minimal capacity vectors, or of maximal failing ones, with the true list."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from mpmodels import kinds
from mpmodels.core.answers import VectorStream
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import Exact, plain
from mpmodels.kinds.protocol import Kind
from validation.reference import Allowance, Unaffordable, evaluator_of
from validation.verification.results import VectorFaults

FAULTS = ("missing", "not_minimal", "not_feasible", "not_a_state", "repeated")
CUT_FAULTS = ("missing", "not_maximal", "not_failing", "not_a_state", "repeated")
_EXAMPLES = 10
_SAMPLE = 25  # So many vectors tell which sort a list is.
_REFERENCE_STEPS, _STEPS_AN_ELEMENT = 5_000_000, 50  # About ten seconds' worth. Each element takes a maximum flow.

State = tuple[int, ...]  # The index of each element's level.
Test = Callable[[Sequence[Exact]], bool]


class VectorAudit:
    """The reference evaluator checks the claimed vectors; the solver's list shows which are missing.

    `cuts` says whether they are claimed as the maximal failing vectors. Where the claim does not say, they are if most
    of a sample are such vectors. A list that uses a level declared with no probability is judged over the declared
    levels. Where the true list over those uses no such level, it is also the true list over the states.

    `complete` says that every fault was found, and `all_checked` that the reference saw every claimed vector.
    `conclusion` words a list without faults, and `reading` goes before the faults of any other.
    """

    def __init__(self, kind: Kind[Any], vectors: Sequence[Sequence[Any]], limits: Limits, cuts: bool | None) -> None:
        reference_limits = Allowance(limits, _REFERENCE_STEPS)
        try:
            evaluator = evaluator_of(kind.problem)
            problem = evaluator.vector_problem(kind.problem, vectors)
            hurried, self._works = (evaluator.working_test(problem, own) for own in (reference_limits, limits))
        except Unaffordable:
            raise InputError("the demands have too many paths or units for a list of vectors to be judged") from None
        declared, kind = problem is not kind.problem, kinds.of(problem)
        self._level_lists = [capacity.levels for capacity in problem.network.capacities]
        claimed, strange = self._indices(vectors)
        self._cuts = self._are_cuts(list(claimed)) if cuts is None else cuts
        names = CUT_FAULTS if self._cuts else FAULTS
        self.faults = VectorFaults(counts=dict.fromkeys(names, 0), examples={fault: [] for fault in names})
        for fault, levels in strange:
            self._note(fault, levels)
        sort = "maximal failing vectors (cuts)" if self._cuts else "minimal vectors"
        over = " over the declared levels, of which some have probability 0 and are no states" if declared else ""
        self.conclusion = f"these are all the {sort}{over}"
        self.reading = f"as {sort}{over}: " if self._cuts or declared else ""

        sound: dict[State, bool] = {}
        with suppress(Stopped):
            for vector in claimed:
                reference_limits.check(_STEPS_AN_ELEMENT * len(vector))
                sound[vector] = self._check(vector, hurried)
        self.all_checked = len(sound) == len(claimed)
        try:
            self._compare(kind.vectors(None, "auto", limits, False, self._cuts), claimed, sound, limits)
            self.complete = True
        except Stopped:
            self.complete = False

    def _indices(self, vectors: Sequence[Sequence[Any]]) -> tuple[dict[State, None], list[tuple[str, Sequence[Any]]]]:
        """The distinct claimed states, and the other rows with their faults."""
        lookups = [{level: index for index, level in enumerate(levels)} for levels in self._level_lists]
        claimed: dict[State, None] = {}
        strange = []
        for vector in vectors:
            indices = tuple(lookup.get(level, -1) for lookup, level in zip(lookups, vector, strict=True))
            if -1 in indices or indices in claimed:
                strange.append(("not_a_state" if -1 in indices else "repeated", vector))
            else:
                claimed[indices] = None
        return claimed, strange

    def _are_cuts(self, claimed: list[State]) -> bool:
        votes = 0
        with suppress(Stopped):
            for vector in claimed[:: 1 + len(claimed) // _SAMPLE]:
                votes += -1 if self._fault(vector, True, self._works) else 1
        return votes > 0

    def _compare(
        self, stream: VectorStream, claimed: dict[State, None], sound: dict[State, bool], limits: Limits
    ) -> None:
        strays = dict(claimed)
        for _, block in stream.blocks:
            for vector in map(tuple, block.tolist()):
                limits.check()
                if vector not in claimed:
                    self._note("missing", self._levels(vector))
                elif not sound.get(vector, True):
                    raise RuntimeError(f"the reference rejects the solver's vector {self._levels(vector)}")
                strays.pop(vector, None)
        for vector in strays:
            limits.check()
            if sound[vector] if vector in sound else self._check(vector, self._works):
                raise RuntimeError(f"the solver missed the vector {self._levels(vector)}")

    def _check(self, vector: State, works: Test) -> bool:
        """Whether it belongs in the list. A fault is noted."""
        if fault := self._fault(vector, self._cuts, works):
            self._note(fault, self._levels(vector))
        return not fault

    def _fault(self, vector: State, cuts: bool, works: Test) -> str | None:
        """A minimal vector works and no single step down does. A cut fails and no single step up does."""
        if works(self._levels(vector)) == cuts:
            return "not_failing" if cuts else "not_feasible"
        for element, index in enumerate(vector):
            step = index + 1 if cuts else index - 1
            neighbour = (*vector[:element], step, *vector[element + 1 :])
            if 0 <= step < len(self._level_lists[element]) and works(self._levels(neighbour)) != cuts:
                return "not_maximal" if cuts else "not_minimal"
        return None

    def _levels(self, vector: State) -> list[Decimal]:
        return [levels[index] for levels, index in zip(self._level_lists, vector, strict=True)]

    def _note(self, fault: str, levels: Sequence[Any]) -> None:
        self.faults.counts[fault] += 1
        if len(self.faults.examples[fault]) < _EXAMPLES:
            self.faults.examples[fault].append([plain(level) for level in levels])
