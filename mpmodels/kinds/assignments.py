"""Designs that put distinct options on positions: lines on edges, facilities or elements on nodes."""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mpmodels.core.answers import Design
from mpmodels.core.arrays import Rows
from mpmodels.core.constraints import Term
from mpmodels.core.errors import InputError, listed, suggestion
from mpmodels.core.lookup import NOT_FOUND, Lookup
from mpmodels.core.numbers import Exact
from mpmodels.core.resources import Amounts, Resources
from mpmodels.core.schema import to_id
from mpmodels.kinds.protocol import DesignKind, P
from mpmodels.kinds.reading import LISTS, by_id, not_a_design, read_as

EMPTY = -1  # In a row, a position without an option. In a design it is None.
_ROWS_AT_ONCE = 512  # The work on so many stays in the processor's cache.


@dataclass(frozen=True)
class Pool:
    """Positions that draw on the same options, each option at most once. `noun` names an option in messages."""

    noun: str
    positions: tuple[str, ...]
    options: tuple[str, ...]
    may_be_empty: bool = False

    @cached_property
    def indices(self) -> dict[str, int]:
        """Each way to name an option. Where no id is a number, numbers count the options from 1, as papers do."""
        names = dict.fromkeys(("", "-", "0"), EMPTY) if self.may_be_empty else {}
        if not any(re.fullmatch(r"\d+", option) for option in self.options):
            names |= {str(index + 1): index for index in range(len(self.options))}
        return names | {option: index for index, option in enumerate(self.options)}

    @cached_property
    def lookup(self) -> Lookup:
        return Lookup(self.indices)

    def index(self, position: str, value: object) -> int:
        name = "" if value is None or value == "" else read_as(to_id, value, position)
        if name not in self.indices:
            cause = f"unknown {self.noun} {name!r}{suggestion(name, self.options)}" if name else f"has no {self.noun}"
            raise InputError(cause, place=position)
        return self.indices[name]


class AssignmentKind(DesignKind[P]):
    """A kind whose row holds, for each position, the index of its option within its pool."""

    @property
    @abstractmethod
    def pools(self) -> tuple[Pool, ...]: ...

    @cached_property
    def _pool_of(self) -> dict[str, Pool]:
        return {position: pool for pool in self.pools for position in pool.positions}

    @property
    def positions(self) -> tuple[str, ...]:
        return tuple(self._pool_of)

    def read_design(self, data: object) -> Design:
        if isinstance(data, LISTS):
            if len(data) != len(self._pool_of):
                raise InputError(f"a design has {len(self._pool_of)} entries, found {len(data)}")
            data = dict(zip(self._pool_of, data, strict=True))
        if not isinstance(data, Mapping):
            raise not_a_design(data)
        return self.decode(self.encode(by_id(data, self._pool_of, "position")))

    def encode(self, design: Design) -> Rows:
        return np.array([pool.index(key, design.get(key)) for key, pool in self._pool_of.items()], dtype=np.int64)

    def decode(self, row: Rows) -> Design:
        pairs = zip(self._pool_of.items(), row, strict=True)
        return {key: None if index == EMPTY else pool.options[index] for (key, pool), index in pairs}

    def read_rows(self, designs: Any) -> Rows:
        """Arrays of ids are looked up a pool at a time; anything else, or any fault, goes the plain way."""
        try:
            array = np.asarray(designs)
        except ValueError:  # Rows of unequal length.
            return super().read_rows(designs)
        if array.ndim != 2 or array.shape[1] != len(self._pool_of) or array.dtype.kind not in "iuU":
            return super().read_rows(designs)
        rows = np.empty(array.shape, dtype=np.int64)
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            batch = slice(start, start + _ROWS_AT_ONCE)
            for pool, columns in self._columns:
                rows[batch, columns] = pool.lookup.find(array[batch, columns])
        return super().read_rows(designs) if (rows == NOT_FOUND).any() else rows

    def random_rows(self, generator: np.random.Generator, count: int) -> Rows:
        parts = []
        for pool in self.pools:
            # With too few options, the rest of the positions stay empty or, where they may not, repeat one.
            supply = np.arange(max(len(pool.options), len(pool.positions)))
            supply[len(pool.options) :] = EMPTY if pool.may_be_empty else 0
            parts.append(generator.permuted(np.tile(supply, (count, 1)), axis=1)[:, : len(pool.positions)])
        return np.hstack(parts)

    def neighbours(self, row: Rows, generator: np.random.Generator, count: int) -> Rows:
        """One position takes another option, and the position that had that one takes its option in exchange."""
        rows = np.tile(row, (count, 1))
        for index, (pool, columns) in enumerate(self._columns):
            part = rows[index :: len(self._columns), columns]
            designs, positions = np.arange(len(part)), generator.integers(len(pool.positions), size=len(part))
            old, new = part[designs, positions], generator.integers(len(pool.options), size=len(part))
            part[:] = np.where(part == new[:, None], old[:, None], part)
            part[designs, positions] = new
        return rows

    @cached_property
    def resources(self) -> Resources:
        """Each position has a column for EMPTY, and then one for each option."""
        ends = np.cumsum([len(pool.options) + 1 for pool in self._pool_of.values()])
        starts = {
            key: int(end) - len(pool.options) for (key, pool), end in zip(self._pool_of.items(), ends, strict=True)
        }

        def amounts(term: Term) -> Amounts:
            if term.option is None and term.attribute is None:
                by_position = zip(starts.values(), self.value_amounts(term.name), strict=True)
                return {start + option: each for start, own in by_position for option, each in enumerate(own)}
            options = enumerate(self._pool_of[term.name].options)
            return {starts[term.name] + index: 1 for index, option in options if term.option in (option, None)}

        return Resources(self.problem.comparisons, amounts, int(ends[-1]), np.array(list(starts.values())))

    def value_amounts(self, name: str) -> Sequence[Sequence[Exact]]:
        """What each option adds, at each position, to a value that constraints may name, such as the cost."""
        raise NotImplementedError

    def repetition(self, row: Rows) -> str | None:
        """The reason, if the design uses an option twice: "line 3 is used on a1 and a2"."""
        for pool, columns in self._columns:
            users: dict[int, list[str]] = {}
            for position, index in zip(pool.positions, row[columns].tolist(), strict=True):
                users.setdefault(index, []).append(position)
            for index, positions in users.items():
                if index != EMPTY and len(positions) > 1:
                    return f"{pool.noun} {pool.options[index]} is used on {listed(positions)}"
        return None

    def repeats(self, rows: Rows) -> np.ndarray:
        """For each row, whether it uses an option twice."""
        repeated = np.zeros(len(rows), dtype=bool)
        for _, columns in self._columns:
            ordered = np.sort(rows[:, columns], axis=1)
            repeated |= ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != EMPTY)).any(axis=1)
        return repeated

    @cached_property
    def _columns(self) -> list[tuple[Pool, slice]]:
        ends = np.cumsum([len(pool.positions) for pool in self.pools]).tolist()
        return [
            (pool, slice(end - len(pool.positions), end))
            for pool, end in zip(self.pools, ends, strict=True)
            if pool.positions
        ]
