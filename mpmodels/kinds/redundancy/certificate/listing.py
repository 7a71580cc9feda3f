"""Each subsystem's configurations, listed as the checker lists them, and grouped under those that no other beats."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpmodels.core.answers import Design
from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import common_unit
from mpmodels.kinds.certification import Uncertifiable
from mpmodels.kinds.certification.passes import grouped
from mpmodels.kinds.certification.tables import Choices
from mpmodels.kinds.redundancy.constraints import term_amounts
from mpmodels.kinds.redundancy.evaluation import chances_of
from mpmodels.kinds.redundancy.problem import RedundancyProblem, Subsystem
from mpmodels.kinds.redundancy.scaled import UNLIMITED, ScaledProblem

Limited = str | int | None  # A resource, the number of an inequality of the constraints, or None for the cost.
ResourceLimits = dict[str | None, Fraction]

_CAPACITY = 2**36
_FEW_NUMBERS = 1_000_000  # A subsystem whose configurations take no more numbers than this is listed whole.
_MOST_NUMBERS, _MOST_TOTALS, _MOST_COMPONENTS = 10**8, 1500, 5000  # The checker takes no more.


class Groups(NamedTuple):
    """A subsystem's configurations in groups: each configuration's group, and each group's best configuration."""

    of: Ints
    counts: Ints
    failure: Floats  # By group and case, where a case is a side and a level of the demand.
    success: Floats


class Listing(Choices):
    """The subsystems as parts, whose options are the groups of their configurations.

    One with a *cap* lists only configurations that use no more of the last constraint, and has a last option that
    stands for all the others.
    """

    def __init__(
        self, scaled: ScaledProblem, resources: ResourceLimits, designs: Sequence[Design], limits: Limits
    ) -> None:
        self.scaled, self._designs, self._limits = scaled, designs, limits
        self.resources: dict[Limited, Fraction] = dict(resources.items())
        self.problem, self.diagram, self.weights = scaled.problem, scaled.diagram, scaled.demand
        self.layers, self.root = list(self.diagram.layers), -1
        self.subsystems = [self.problem.subsystems[index] for index in self.diagram.order]
        self._caps: list[int | None] = [None] * len(self.subsystems)
        self._groups: dict[int, Groups] = {}
        self._listers = [_SubsystemLister(self.problem, each, len(self.weights)) for each in self.subsystems]
        self._amounts: dict[Limited, NDArray[Any]] = {
            name: np.array([Fraction(version.use(name)) for version in self.problem.versions]) for name in resources
        }
        for number, (amounts, most) in enumerate(_inequalities(self.problem)):
            self._amounts[number], self.resources[number] = amounts, most
        plain = [name for name, most in self.resources.items() if most >= 0 and min(self._amounts[name]) >= 0]
        self._is_single = len(self.resources) == len(plain) == 1
        self.set_prices({name: 1.0 for name in plain if self.resources[name]})

    @property
    def is_capped(self) -> bool:
        return any(cap is not None for cap in self._caps)

    def set_prices(self, prices: dict[Limited, float]) -> None:
        self.prices, self._constraints = prices, [{name: self._weight(name)} for name in self.resources]
        if not self._is_single:
            total = Fraction(sum(prices.values()))
            shares = {name: math.ceil(_CAPACITY * Fraction(price) / total) for name, price in prices.items()}
            self._constraints.append({name: share / self.resources[name] for name, share in shares.items()})
        room = np.array([sum(w * self.resources[name] for name, w in each.items()) // 1 for each in self._constraints])
        nothing = np.zeros(len(self.problem.versions), object)
        sums = [sum((w * self._amounts[name] for name, w in each.items()), nothing) for each in self._constraints]
        uses = np.minimum(np.column_stack(sums) // 1, 2**40 + 1).astype(np.int64)
        offsets = np.maximum(-uses, 0) * self._most_counts(uses, room)[:, None]
        spans = [self.scaled.versions(index) for index in self.diagram.order]
        self._uses, self._offsets = [uses[own] for own in spans], [offsets[own].sum(axis=0) for own in spans]
        self.capacities = np.maximum(room + offsets.sum(axis=0), -1)
        for depth, cap in enumerate(self._caps):
            if cap is not None:  # It was in the old prices.
                self._list(depth, self._first_cap(depth))

    def _weight(self, name: Limited) -> Fraction:
        """It makes the amounts whole or, if the numbers would then be too large, as fine as they can be."""
        amounts, exact = self._amounts[name], 1 / common_unit([1, *self._amounts[name]])
        reach = abs(self.resources[name]) - _MOST_COMPONENTS * amounts[amounts < 0].sum()
        return min(exact, _CAPACITY / reach) if reach else exact

    def _most_counts(self, uses: Ints, capacities: Ints) -> Ints:
        """Of each version with a negative use, as the checker bounds them: by the constraints that have none."""
        limiting, scaled = (uses > 0) & (uses >= 0).all(axis=0), self.scaled
        fitting = np.where(limiting, capacities.clip(min=0) // np.maximum(uses, 1), UNLIMITED).min(axis=1)
        counts = np.min([fitting, scaled.version_max_counts, np.repeat(scaled.max_counts, np.diff(scaled.starts))], 0)
        if (counts := counts * (uses < 0).any(axis=1)).max() > _MOST_COMPONENTS:
            raise Uncertifiable("a constraint may ask for too many components: give their subsystems a max_count")
        return counts

    def options(self, depth: int) -> tuple[Ints, Floats]:
        if depth not in self._groups:
            whole = self._listers[depth].configurations(self._uses[depth], self.capacities, _FEW_NUMBERS)
            self._list(depth, self._first_cap(depth) if whole is None else None)
        _, counts, failure, success = self._groups[depth]
        use = counts @ self._uses[depth] + self._offsets[depth]
        chances = np.stack([failure, success], axis=1)
        if (cap := self._caps[depth]) is None:
            return use, chances
        beyond, cases = [0] * (len(self.capacities) - 1) + [cap + 1], self.weights.size
        return np.vstack([use, beyond]), np.vstack([chances, [[np.zeros(cases), np.ones(cases)]]])

    def is_beyond_cap(self, depth: int, options: Ints) -> Any:
        return options == len(self._groups[depth].counts)

    def raise_caps(self, depths: Iterable[int]) -> None:
        for depth in depths:
            cap = self._caps[depth] or 0
            self._list(depth, cap + max(1, cap // 8, int(self._uses[depth][:, -1].min())))

    def design(self, options: Sequence[int]) -> Design:
        chosen = {}
        for depth, (subsystem, option) in enumerate(zip(self.subsystems, options, strict=True)):
            counts = zip(subsystem.versions, self._groups[depth].counts[option].tolist(), strict=True)
            chosen[subsystem.id] = {version.id: count for version, count in counts if count}
        return {subsystem.id: chosen[subsystem.id] for subsystem in self.problem.subsystems}

    def data(self) -> dict[str, Any]:
        """The constraints and the groups, as the certificate holds them."""
        return {
            "constraints": [[[name, *w.as_integer_ratio()] for name, w in each.items()] for each in self._constraints],
            "subsystems": [{"cap": cap, "groups": self._groups[d].of.tolist()} for d, cap in enumerate(self._caps)],
        }

    def _first_cap(self, depth: int) -> int:
        """The most that any of the best designs spends here, and one more component."""
        subsystem, amounts = self.subsystems[depth], self._uses[depth][:, -1]
        spent = (amounts @ [design[subsystem.id].get(v.id, 0) for v in subsystem.versions] for design in self._designs)
        return int(max(spent, default=0) + amounts.min())

    def _list(self, depth: int, cap: int | None) -> None:
        capacities, lister = self.capacities.copy(), self._listers[depth]
        self._caps[depth] = cap = cap if cap is not None and cap < capacities[-1] else None
        capacities[-1] = capacities[-1] if cap is None else cap
        self._limits.check()
        if (counts := lister.configurations(self._uses[depth], capacities, _MOST_NUMBERS)) is None:
            raise Uncertifiable(f"subsystem {self.subsystems[depth].id} has too many configurations to list")
        self._limits.reserve(len(counts) * 64 * self.weights.size)
        chances = chances_of(self.scaled, counts, self._limits, self.diagram.order[depth])
        success, failure = (each.reshape(len(counts), self.weights.size) for each in chances)
        # The last of several constraints follows from the others, so the groups stay good when the prices change.
        use = (counts @ self._uses[depth])[:, : max(1, len(self.resources))]
        of, leaders = grouped(use, failure, success, self._limits)
        self._groups[depth] = Groups(of, counts[leaders], failure[leaders], success[leaders])


def _inequalities(problem: RedundancyProblem) -> Iterator[tuple[NDArray[Any], Fraction]]:
    """The constraints as the checker numbers them: what each version adds to a sum, and the most that it may be."""
    for comparison in problem.comparisons:
        amounts = np.full(len(problem.versions), Fraction(0))
        for term, factor in comparison.terms.items():
            for column, amount in term_amounts(problem, term).items():
                amounts[column] += factor * Fraction(amount)
        for sign, side in ((1, comparison.high), (-1, comparison.low)):
            if side is not None:
                yield sign * amounts, sign * side


class _SubsystemLister:
    """The configurations of one subsystem. The checker holds `width` numbers for each, and so takes only so many."""

    def __init__(self, problem: RedundancyProblem, subsystem: Subsystem, sides: int) -> None:
        self.problem, self.subsystem = problem, subsystem
        top = Fraction(subsystem.k or problem.effective_demand.levels[-1])
        levels = {level for version in subsystem.versions for level in problem.performance_of(version).levels}
        steps = {Fraction(level > 0 if subsystem.k else level) for level in levels}
        totals: set[Fraction] = set()

        def after(total: Fraction) -> list[Fraction]:
            totals.add(total)
            if len(totals) > _MOST_TOTALS:
                raise Uncertifiable(f"subsystem {subsystem.id} has too many levels of total performance")
            return [min(total + step, top) for step in steps]

        self.width = len(list(reachable([Fraction(0)], after))) * sides + len(subsystem.versions)

    def configurations(self, uses: Ints, capacities: Ints, most_numbers: int) -> Ints | None:
        """All that fit, in lexicographic order, or None if they are too many."""
        subsystem, width = self.subsystem, self.width
        uses = uses * (uses >= 0).all(axis=0)  # Where more components may use less, a constraint ends no listing.
        counts, is_open, blocks = np.zeros((1, 0), np.int64), np.ones(1, bool), 1
        for index, version in enumerate(subsystem.versions):
            total, mixes = counts.sum(axis=1), self.problem.may_mix(subsystem, version)
            room = np.full(len(counts), _MOST_COMPONENTS if version.max_count is None else version.max_count)
            if subsystem.max_count is not None:
                room = np.minimum(room, subsystem.max_count - total)
            for constraint in np.flatnonzero(uses[index]):
                left = capacities[constraint] - counts @ uses[:index, constraint]
                room = np.minimum(room, left // uses[index, constraint])
            sizes = 1 + room * (is_open if mixes else total == 0) * (capacities >= 0).all()
            if sizes.sum(dtype=float) * width > most_numbers or (blocks := blocks + sizes.max()) > _MOST_COMPONENTS:
                return None
            parents = np.repeat(np.arange(len(counts)), sizes)
            added = np.arange(len(parents)) - (np.cumsum(sizes) - sizes)[parents]
            counts, is_open = np.column_stack([counts[parents], added]), is_open[parents] & (mixes | (added == 0))
        return counts[counts.sum(axis=1) >= subsystem.min_count]
