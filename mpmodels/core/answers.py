"""What a kind's algorithms hand back, before a public function turns it into a result."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.chance import Chance
from mpmodels.core.fronts import Objective
from mpmodels.core.network import Network
from mpmodels.core.numbers import Exact
from mpmodels.core.schema import Problem

Design = dict[str, Any]  # As users see it, and ready for JSON.
Table = list[dict[str, Any]]  # Records with the same keys, ready for JSON.


class Sampling(NamedTuple):
    """How to estimate. Without a number of `samples`, a run with a time limit uses all of it."""

    seed: int = 0
    samples: int | None = None
    confidence: float = 0.95


@dataclass(frozen=True)
class Assessment:
    """What one design is worth: probabilities as chances and costs as numbers, or the reason it is infeasible."""

    quantities: Mapping[str, Chance | Exact | float] = field(default_factory=dict)
    method: str = "auto"
    reason: str | None = None
    details: Mapping[str, Table] = field(default_factory=dict)
    # By sampling, beside chances that stay certain: an interval's lower end, the estimate, and the upper end.
    estimates: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    samples: int | None = None

    @property
    def exact(self) -> bool:
        return all(q.exact for q in self.quantities.values() if isinstance(q, Chance))

    @property
    def values(self) -> dict[str, float | None]:
        """None stands for a probability that is only bounded."""
        return {
            name: (q.value if q.exact else None) if isinstance(q, Chance) else float(q)
            for name, q in self.quantities.items()
        }

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return {name: q.bounds if isinstance(q, Chance) else (float(q),) * 2 for name, q in self.quantities.items()}

    def losses(self, objectives: Iterable[Objective]) -> tuple[float, ...]:
        """A probability that is only bounded counts at its least."""
        quantities = ((objective, self.quantities[objective.name]) for objective in objectives)
        return tuple(q.greatest_loss if isinstance(q, Chance) else float(o.loss(float(q))) for o, q in quantities)


@dataclass(frozen=True)
class Outcome:
    """What a method found. The caller evaluates the designs afresh and keeps the non-dominated ones.

    `proven` says that they include the optimum or every point of the front; with no designs, that none is feasible.
    Otherwise `bounds` holds, for each objective, a loss that no design goes below.
    """

    designs: list[Design]
    proven: bool
    method: str
    bounds: tuple[float, ...] | None = None


@dataclass(frozen=True)
class VectorStream:
    """Minimal capacity vectors in blocks of level indices, each block with its demand (as text; "all" for several).

    Blocks of one demand come together, and a demand without vectors has an empty one. They raise Stopped at a limit.
    `count`, where counting is faster than listing, gives each demand's number instead.
    """

    elements: tuple[str, ...]
    levels: tuple[tuple[Decimal, ...], ...]
    method: str
    blocks: Iterator[tuple[str, NDArray[np.integer[Any]]]]
    count: Callable[[], Iterable[tuple[str, int]]] | None = None
    by_demand: bool = False  # Whether the blocks are for several demands in turn, so that a file must name each.
    cuts: bool = False  # Whether these are the maximal failing vectors instead.
    as_sets: bool = False  # Whether each element works or is at 0, so that the vectors are path sets or cut sets.
    up_to: Callable[[int], "VectorStream"] | None = None  # Where it is offered: the sets of at most so many elements.
    max_order: int | None = None


@dataclass(frozen=True)
class Rounding:
    """The designs that a printed design stands for, when its numbers were rounded.

    `problem` is the instance narrowed to those designs. `ranges` encloses each value over all of them, feasible or not.
    """

    problem: Problem
    ranges: Mapping[str, tuple[Fraction, Fraction]]


@dataclass(frozen=True)
class BlockGroup:
    """Positions and further groups of a block diagram, in series or side by side. A `caption` says how those count."""

    in_series: bool
    items: tuple["BlockGroup | str", ...]
    caption: str = ""

    @property
    def names(self) -> list[str]:
        return [name for item in self.items for name in ([item] if isinstance(item, str) else item.names)]


@dataclass(frozen=True)
class Drawing:
    """What a report may draw of an instance.

    `roles` gives nodes of the network a word such as "source". `marks` gives a table of details the value that the
    instance compares it with, such as the demand for the distribution of the maximum flow. A structure
    without a network is drawn as `blocks`.
    """

    network: Network | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    marks: Mapping[str, Decimal | None] = field(default_factory=dict)
    blocks: BlockGroup | None = None


def end_roles(pairs: Iterable[Any]) -> dict[str, str]:
    """The roles of the nodes that these records have as their `source` and `sink`."""
    records = list(pairs)
    sources, sinks = sorted({r.source for r in records}), sorted({r.sink for r in records})
    return dict.fromkeys(sources, "source") | dict.fromkeys(sinks, "sink")
