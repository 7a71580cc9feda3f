"""Any kind with designs, under what a user added to its model and no constraint of a file can say.

That is a condition with variables of the user's own, or one that only CP-SAT can state. It is honoured by branching.
A branch narrows the user's variables, and relaxes each row to a plain constraint by giving them their most helpful
values. The kind's own method solves that. If the user's model admits the best designs, the branch is done. Otherwise
it is divided, and each part is tighter, so that at last nothing is relaxed.
"""

import heapq
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpmodels.core.answers import Assessment, Design, Outcome, VectorStream
from mpmodels.core.arrays import Floats, Rows
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, Stopped, progress, uninterrupted
from mpmodels.core.numbers import Exact
from mpmodels.kinds.protocol import DesignKind
from mpmodels.models.extension import Extension, Key, Row, as_constraints
from mpmodels.models.linear import Name, term_of
from mpmodels.search.archive import Archive

_SECONDS_PAST_A_LIMIT = 0.3  # To ask the user's model about the designs of a stopped branch.


class _Branch(NamedTuple):
    ranges: tuple[tuple[int, int], ...]  # Of the user's variables.
    rows: tuple[Row, ...]  # On the design alone.


class ExtendedKind(DesignKind[Any]):
    """`extended` puts this before a kind's own class. `plain` is that kind without the `extension`."""

    extension: Extension
    plain: DesignKind[Any]

    def added_reason(self, design: Design) -> str | None:
        with uninterrupted():
            admitted = self.extension.admits(self._values(design), Limits())
        return None if admitted else "it breaks a constraint that was added to the model"

    def evaluate(self, design: Design | None, method: str, limits: Limits, details: bool = False) -> Assessment:
        return self._checked(design, self.plain.evaluate(design, method, limits, details))

    def evaluate_union(
        self, design: Design | None, method: str, vectors: str, limits: Limits, details: bool = False
    ) -> Assessment:
        return self._checked(design, self.plain.evaluate_union(design, method, vectors, limits, details))

    def assess(self, design: Design) -> Assessment:
        return self._checked(design, self.plain.assess(design))

    def assess_many(self, designs: Sequence[Design]) -> list[Assessment]:
        return list(map(self._checked, designs, self.plain.assess_many(designs)))

    def evaluate_rows(self, rows: Rows) -> Floats:
        values = self.plain.evaluate_rows(rows)
        for index in np.flatnonzero(~np.isnan(values[:, 0])):
            if self.added_reason(self.decode(rows[index])):
                values[index] = np.nan
        return values

    def vectors(self, design: Design | None, *arguments: Any, **keywords: Any) -> VectorStream:
        if reason := self._checked(design, Assessment()).reason:
            raise InputError(reason, place="design")
        return self.plain.vectors(design, *arguments, **keywords)

    def why_infeasible(self) -> str | None:
        return None

    def solve(
        self, method: str, limits: Limits, all_ties: bool = False, cluster: Any = None, checkpoint: Any = None
    ) -> Outcome:
        if cluster or checkpoint:
            raise InputError("a model with variables of your own can use neither a cluster nor a checkpoint")
        archive, order, used = Archive(len(self.objectives), all_ties), itertools.count(), method
        # Each open branch has some points, one of which is no worse than any design in it that is still wanted.
        waiting = [(0.0, next(order), np.zeros((1, len(self.objectives))), _Branch(self.extension.ranges, ()))]
        while waiting:
            _, _, points, branch = waiting[0]
            if archive.excludes_each(points).all():
                heapq.heappop(waiting)
                continue
            progress(f"{len(waiting):,} branches open in the variables that were added")
            floors = points.min(axis=0)
            try:
                outcome = self._relaxed(branch).solve(method, limits, all_ties)
                used, refused = outcome.method, self._sift(outcome, archive, limits)
                if not outcome.proven:
                    floors = np.maximum(floors, outcome.bounds or 0)
                    raise Stopped
                parts = list(self._parts(branch, refused[0][0], limits)) if refused else []
            except Stopped:
                archive.raise_floors(np.min([floors, *(entry[2].min(axis=0) for entry in waiting[1:])], axis=0))
                return Outcome([*map(self.decode, archive.rows)], False, used, tuple(archive.floors.tolist()))
            heapq.heappop(waiting)
            points = np.array([losses for _, losses in refused])
            for part in parts:
                heapq.heappush(waiting, (points[:, 0].min(), -next(order), points, part))
        return Outcome([*map(self.decode, archive.rows)], True, used)

    def _checked(self, design: Design | None, assessment: Assessment) -> Assessment:
        if design is None:
            raise InputError("what was added to this model is about a design, so give one", place="design")
        if assessment.reason is None and (reason := self.added_reason(design)):
            return Assessment(method=assessment.method, reason=reason)
        return assessment

    def _values(self, design: Design) -> dict[Name, Exact]:
        return {name: self.plain.term_value(design, term) for name in self.extension.names if (term := term_of(name))}

    def _relaxed(self, branch: _Branch) -> DesignKind[Any]:
        rows = [*branch.rows]
        for terms, low, high in self.extension.rows:
            ends = [[c * end for end in branch.ranges[key]] for key, c in terms.items() if isinstance(key, int)]
            least, most = sum(map(min, ends)), sum(map(max, ends))
            public: dict[Key, Fraction] = {key: c for key, c in terms.items() if not isinstance(key, int)}
            if public:
                rows.append(Row(public, None if low is None else low - most, None if high is None else high - least))
        texts, left = as_constraints(rows, self.problem)
        if left:
            raise InputError("too many constraints were added, or their numbers are out of range", place="model")
        return type(self.plain)(self.problem.replace(constraints=texts))

    def _sift(self, outcome: Outcome, archive: Archive, limits: Limits) -> list[tuple[Design, tuple[float, ...]]]:
        """Keep the designs that the user's model admits, and return the others that would be among the best."""
        refused = []
        with uninterrupted():
            asking = limits if outcome.proven else Limits(_SECONDS_PAST_A_LIMIT)
            for design in outcome.designs:
                losses = self.plain.assess(design).losses(self.objectives)
                if not archive.excludes(losses):
                    if self.extension.admits(self._values(design), asking):
                        archive.offer(self.encode(design), losses)
                    else:
                        refused.append((design, losses))
        return [(design, losses) for design, losses in refused if not archive.excludes(losses)]

    def _parts(self, branch: _Branch, design: Design, limits: Limits) -> Iterator[_Branch]:
        """Smaller branches that hold every admitted design of this one, which `design` is not."""
        values = self._values(design)
        conflict = replace(self.extension, ranges=branch.ranges).conflict(values, limits)
        own = [key for row in conflict.rows for key in row.terms if isinstance(key, int)]
        free = [key for key in own if branch.ranges[key][0] < branch.ranges[key][1]]
        if free and conflict.names and not conflict.natives:
            index = max(free, key=own.count)
            low, high = branch.ranges[index]
            for half in ((low, (low + high) // 2), ((low + high) // 2 + 1, high)):
                yield branch._replace(ranges=(*branch.ranges[:index], half, *branch.ranges[index + 1 :]))
        else:
            # Rows with no free variable are not relaxed, so this is CP-SAT's own constraint, whose terms are whole; or
            # it is a conflict among the user's variables alone, which leaves no design.
            yield from (branch._replace(rows=branch.rows + rows) for rows in _elsewhere(conflict.names, values))


def _elsewhere(names: Sequence[Name], values: Mapping[Name, Exact]) -> Iterator[tuple[Row, ...]]:
    """Disjoint sets of rows that hold every design in which one of these whole terms has another value."""
    same: tuple[Row, ...] = ()
    for name in names:
        term: dict[Key, Fraction] = {name: Fraction(1)}
        value = Fraction(values[name])
        if value > 0 or name[0] not in ("choice", "count"):
            yield (*same, Row(term, None, value - 1))
        yield (*same, Row(term, value + 1, None))
        same += (Row(term, value, value),)


def extended(kind: DesignKind[Any], added: Extension) -> DesignKind[Any]:
    """The kind's instance, with only those designs that the additions admit."""
    return type(type(kind).__name__, (ExtendedKind, type(kind)), {"extension": added, "plain": kind})(kind.problem)
