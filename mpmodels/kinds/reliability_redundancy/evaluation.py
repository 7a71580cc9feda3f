"""The values of designs: quickly in floating point, and by interval arithmetic wherever a limit is in question."""

import contextlib
import functools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Self

import numpy as np

from mpmodels.core.answers import Assessment, Table
from mpmodels.core.arithmetic import FLOATS, INTERVALS
from mpmodels.core.arrays import Floats, Ints, Mask, Rows
from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.constraints import Comparison, Term
from mpmodels.core.errors import listed
from mpmodels.core.formulas import parse
from mpmodels.core.intervals import BITS, ZERO, Interval, Undefined, precision
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.numbers import shortest
from mpmodels.diagrams.diagram import FAILURE, SUCCESS, Diagram
from mpmodels.flow.structure.diagram import decision_diagram
from mpmodels.kinds.reliability_redundancy.problem import ReliabilityRedundancyProblem
from mpmodels.kinds.reliability_redundancy.usage import Usage
from mpmodels.search.archive import Archive

Resource = str | int  # A name, or the number of one side of a constraint.

METHOD = "decision-diagram"
LEAST_CHANCE = 1e-300  # A design that is less likely to work cannot succeed.
_COUNTS_ONE_BY_ONE = 100
_MOST_BITS = 4096  # A total that still cannot be told from its limit, such as sqrt(2)^2 from 2, meets that limit.


def to_rows(counts: Ints | Floats, reliabilities: Floats) -> Rows:
    """A row holds the counts, and then the bits of the reliabilities."""
    bits = (np.asarray(reliabilities, np.float64) + 0.0).view(np.int64)
    return np.concatenate([np.asarray(counts).astype(np.int64), bits], axis=-1)


def from_rows(rows: Rows) -> tuple[Ints, Floats]:
    """The counts and the reliabilities."""
    half = rows.shape[-1] // 2
    return rows[..., :half], np.array(rows[..., half:], np.int64).view(np.float64)


def subsystem_chances(counts: Ints, reliabilities: Floats) -> tuple[Floats, Floats]:
    """The chances that a subsystem works and that it fails, each with all its digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log1p(-reliabilities)
        # Near 1, a double and the decimal that it prints as differ enough to show in 1 - r.
        near_one = reliabilities > 0.99
        distinct, places = np.unique(reliabilities[near_one], return_inverse=True)
        logs[near_one] = np.log([float(1 - Fraction(repr(value))) for value in distinct.tolist()])[places]
        logs = np.where(counts > 0, counts * logs, 0.0)
    return 0.0 - np.expm1(logs), np.exp(logs)


class Allocation:
    """An instance as arrays. Whatever concerns the system's chances needs `prepare` first.

    `usages[resource]` has a formula for each subsystem. A constraint is one more resource, whose use may be negative,
    and an equality is two. These go by their numbers in `sides`. `limited` has the resources that have limits, in the
    order of `limits`.
    """

    diagram: Diagram
    in_series: Mask  # The subsystems that fail the system by themselves.

    def __init__(self, problem: ReliabilityRedundancyProblem) -> None:
        self.problem = problem
        subsystems = problem.subsystems
        self.size = len(subsystems)
        self.min_counts, self.max_counts = np.array([(s.min_count, s.max_count) for s in subsystems]).T
        self.lowest, self.highest = np.array([subsystem.reliabilities for subsystem in subsystems]).T
        self.is_continuous = bool((self.lowest < self.highest).any())
        self.usages: dict[Resource, list[Usage]] = {
            name: [problem.usage_of(s, name) for s in subsystems] for name in problem.resources
        }
        self.exact_limits: dict[Resource, Fraction] = {
            name: Fraction(problem.limits[name]) for name in problem.resources if name in problem.limits
        }
        self.sides: list[tuple[Comparison, dict[Term, Fraction]]] = []
        for each in problem.comparisons:
            for sign, side in ((1, each.high), (-1, each.low)):
                if side is not None:
                    terms = {term: sign * factor for term, factor in each.terms.items()}
                    self.usages[len(self.sides)] = [problem.share_of(s, terms) for s in subsystems]
                    self.exact_limits[len(self.sides)] = sign * side
                    self.sides.append((each, terms))
        self.limited = tuple(self.exact_limits)
        self.limits = np.array([float(limit) for limit in self.exact_limits.values()])
        self._places = {subsystem.id: index for index, subsystem in enumerate(subsystems)}

    def prepare(self, limits: Limits) -> Self:
        """Build the diagram of the structure, unless that is done. Raises Stopped."""
        if not hasattr(self, "diagram"):
            diagram = decision_diagram(self.problem.structure, tuple(s.id for s in self.problem.subsystems), limits)
            self.in_series = np.zeros(self.size, bool)
            for subsystem, layer in zip(diagram.elements, np.split(diagram.children, diagram.starts)[1:], strict=False):
                self.in_series[subsystem] = (layer[:, 0] == FAILURE).all()
                if SUCCESS in layer:
                    break  # The system can now work whatever the later subsystems do.
            self.diagram = diagram
        return self

    @functools.cached_property
    def _groups(self) -> dict[str, list[tuple[str, list[int], dict[str, Floats]]]]:
        """For each resource: every distinct formula, the subsystems that have it, and their constants."""
        groups: dict[str, list[tuple[str, list[int], dict[str, Floats]]]] = {}
        for name in self.problem.resources:
            usages, groups[name] = self.usages[name], []
            for text in dict.fromkeys(usage.text for usage in usages):
                members = [index for index, usage in enumerate(usages) if usage.text == text]
                constants = [dict(usages[index].constants) for index in members]
                columns = {key: np.array([float(each[key]) for each in constants]) for key in constants[0]}
                groups[name].append((text, members, columns))
        return groups

    def rough_uses(
        self, counts: Ints, reliabilities: Floats, resources: Iterable[Resource], sizes: bool = False
    ) -> Floats:
        """What each subsystem uses, in floating point, by resource, design and subsystem.

        With `sizes`, the terms of a constraint count without their signs.
        """
        names = list(resources)
        uses = np.zeros((len(names), *reliabilities.shape))
        with np.errstate(all="ignore"):
            for use, name in zip(uses, names, strict=True):
                for text, members, constants in self._groups[name] if isinstance(name, str) else ():
                    values = constants | {"n": counts[..., members].astype(float), "r": reliabilities[..., members]}
                    use[..., members] = parse(text).compute(values, FLOATS)
                for term, factor in self.sides[name][1].items() if isinstance(name, int) else ():
                    if term == Term(term.name):
                        place, amounts = slice(None), self.rough_uses(counts, reliabilities, [term.name])[0]
                    else:
                        place = slice(self._places[term.name], self._places[term.name] + 1)
                        amounts = counts[..., place] == int(term.option) if term.option else counts[..., place]
                    use[..., place] += np.abs(float(factor) * amounts) if sizes else float(factor) * amounts
        return uses

    def chances(self, counts: Ints, reliabilities: Floats) -> tuple[Floats, Floats]:
        """The chances that the system works and that it fails, for one design or for each of many."""
        success, failure = subsystem_chances(counts, reliabilities)
        works, fails = self.diagram.outcomes(np.stack([failure.T, success.T], axis=1))
        return works + np.zeros(counts.shape[:-1]), fails + np.zeros(counts.shape[:-1])

    def losses(self, counts: Ints, reliabilities: Floats) -> Floats:
        """The odds against the system, which are infinite if it cannot succeed."""
        works, fails = self.chances(counts, reliabilities)
        return np.where(works >= LEAST_CHANCE, fails / np.maximum(works, LEAST_CHANCE), np.inf)

    def total(self, resource: Resource, counts: Ints, reliabilities: Floats) -> Interval:
        """One design's use of a resource, narrow enough to report and to compare with its limit."""
        design = list(zip(self.usages[resource], counts.tolist(), reliabilities.tolist(), strict=True))
        for bits in (BITS, _MOST_BITS):
            with precision(bits):
                total = sum((usage.at(count, reliability, bits) for usage, count, reliability in design), ZERO)
                is_narrow = total.high - total.low <= abs(total.low) * 1e-20
                if is_narrow and (
                    resource not in self.exact_limits or self._excess(resource, total, bits).has_one_sign
                ):
                    break
        return total

    def breaks(self, resource: Resource, total: Interval) -> bool:
        """Whether every number in `total` is over the resource's limit."""
        return resource in self.exact_limits and bool(self._excess(resource, total).low > 0)

    def fits(self, counts: Ints, reliabilities: Floats) -> bool:
        """Whether one design keeps within every limit, exactly."""
        return not any(self.breaks(name, self.total(name, counts, reliabilities)) for name in self.limited)

    def offer(self, counts: Ints, reliabilities: Floats, archive: Archive) -> None:
        """Offer a design to the archive if it is feasible. The exact check is spared for one that is too poor."""
        loss = float(self.losses(counts, reliabilities))
        if loss < np.inf and loss <= max(archive.loss, archive.cutoff) and self.fits(counts, reliabilities):
            archive.offer(to_rows(counts, reliabilities), [loss])

    def excess(self, rows: Rows, resources: Sequence[Resource]) -> Floats:
        """How far each design is over these limits, on a logarithmic scale: a cost near r = 1 can be vast."""
        limits = np.array([float(self.exact_limits[name]) for name in resources])[:, None]
        totals = np.nan_to_num(self.rough_uses(*from_rows(rows), resources).sum(axis=2), posinf=1e300)
        scales = np.where(limits == 0, 1.0, np.abs(limits))
        return np.asarray((np.log(np.maximum(totals - limits, 0) + scales) - np.log(scales)).sum(axis=0))

    def excess_text(self, resource: str, total: Interval, how: str = "") -> str:
        """A clause on a total that breaks its limit. `how` may qualify the amounts, as "at least " does."""
        least, excess = total.low_text(12), self._excess(resource, total).low_text(3)
        limit = shortest(self.problem.limits[resource])
        return f"{resource} is {how}{least}, which is {how}{excess} over the limit of {limit}"

    def _excess(self, resource: Resource, total: Interval, bits: int = _MOST_BITS) -> Interval:
        with precision(bits):
            return total - INTERVALS["number"](self.exact_limits[resource])

    def in_range(self, counts: Ints, reliabilities: Floats) -> Mask:
        """For each subsystem of each design, whether its count and its reliability are allowed."""
        allowed = (self.min_counts <= counts) & (counts <= self.max_counts)
        return allowed & (self.lowest <= reliabilities) & (reliabilities <= self.highest)


def assess(allocation: Allocation, row: Rows, limits: Limits, details: bool) -> Assessment:
    """The values of one design, or the reason why it is infeasible."""
    counts, reliabilities = from_rows(row)
    for index in np.flatnonzero(~allocation.in_range(counts, reliabilities)):
        subsystem = allocation.problem.subsystems[index]
        found = f"count {counts[index]}, outside {subsystem.min_count} to {subsystem.max_count}"
        if int(counts[index]) in subsystem.counts:
            least, most = subsystem.reliabilities
            allowed = f"not {least}" if least == most else f"outside {least} to {most}"
            found = f"reliability {reliabilities[index]}, {allowed}"
        return Assessment(method=METHOD, reason=f"subsystem {subsystem.id} has the {found}")
    totals = {name: allocation.total(name, counts, reliabilities) for name in allocation.problem.resources}
    if broken := [name for name, total in totals.items() if allocation.breaks(name, total)]:
        return Assessment(method=METHOD, reason=listed(f"its {allocation.excess_text(n, totals[n])}" for n in broken))
    for number, (comparison, _) in enumerate(allocation.sides):
        if allocation.breaks(number, allocation.total(number, counts, reliabilities)):
            return Assessment(method=METHOD, reason=comparison.reason)
    try:
        chance = Chance(*map(float, allocation.prepare(limits).chances(counts, reliabilities)))
    except Stopped:
        limits.stop(limits.reason or "memory-limit")
        chance = UNKNOWN
    if chance.success + chance.undecided < LEAST_CHANCE:
        return Assessment(method=METHOD, reason="the system can never work")
    amounts = {name: total.middle for name, total in totals.items()}
    tables = {"subsystems": _subsystem_table(allocation, counts, reliabilities)} if details else {}
    return Assessment({"reliability": chance, "unreliability": chance.complement(), **amounts}, METHOD, details=tables)


def evaluate_rows(allocation: Allocation, rows: Rows) -> Floats:
    """The reliability, the unreliability and each resource of every row, or NaNs if it is infeasible."""
    counts, reliabilities = from_rows(rows)
    feasible = allocation.in_range(counts, reliabilities).all(axis=1)
    reliabilities = np.clip(reliabilities, allocation.lowest, allocation.highest)
    works, fails = allocation.chances(counts, reliabilities)
    feasible &= works >= LEAST_CHANCE
    uses = allocation.rough_uses(counts, reliabilities, allocation.usages)
    # Floating point decides only what is clear. Near r = 1 it knows 1 - r, and so a formula, to fewer digits.
    share = 1e-7 + 1e-13 / np.where(reliabilities < 1, 1 - reliabilities, 1.0)
    named, sizes = len(allocation.problem.resources), np.abs(uses)
    sizes[named:] = allocation.rough_uses(counts, reliabilities, range(len(allocation.sides)), sizes=True)
    with np.errstate(invalid="ignore"):
        totals, errors = uses.sum(axis=2), (sizes * share).sum(axis=2)
        limits = np.array([float(allocation.exact_limits.get(name, "inf")) for name in allocation.usages])[:, None]
        feasible &= ~(totals - errors > limits).any(axis=0)
        unclear = ~(totals + errors < limits) & feasible
    for column, name in enumerate(allocation.usages):
        for index in np.flatnonzero(unclear[column] & feasible):
            total = allocation.total(name, counts[index], reliabilities[index])
            totals[column, index], feasible[index] = total.middle, not allocation.breaks(name, total)
    sides = [np.where(side > 0.999, 1 - other, side) for side, other in ((works, fails), (fails, works))]
    return np.where(feasible[:, None], np.column_stack([*sides, *totals[:named]]), np.nan)


def total_range(allocation: Allocation, resource: str) -> Interval:
    """An interval around a resource's total in every design. Its lower end is close to the least."""
    total = ZERO
    for subsystem, usage in zip(allocation.problem.subsystems, allocation.usages[resource], strict=True):
        extent = _extent(usage, subsystem.counts, *subsystem.reliabilities)
        with precision():
            total += extent
    return total


def _extent(usage: Usage, counts: range, low: float, high: float) -> Interval:
    """Very many counts are taken in one interval, where that is defined, as this work has no limits."""
    with precision():
        if len(counts) > _COUNTS_ONE_BY_ONE:
            with contextlib.suppress(Undefined):
                return usage.over(Interval.of(counts[0], counts[-1]), Interval.of(low, high))
        return functools.reduce(Interval.hull, (usage.extent(count, low, high) for count in counts))


def why_infeasible(allocation: Allocation) -> str | None:
    """A limit that the least use of every subsystem already breaks, if there is one."""
    for name in allocation.problem.resources:
        if name in allocation.limited and allocation.breaks(name, least := total_range(allocation, name)):
            return f"the {allocation.excess_text(name, least, 'at least ')}"
    if np.isinf(allocation.losses(allocation.max_counts, allocation.highest)):
        return "the system can never work"
    return None


def _subsystem_table(allocation: Allocation, counts: Ints, reliabilities: Floats) -> Table:
    names, (success, failure) = allocation.problem.resources, subsystem_chances(counts, reliabilities)
    return [
        {"subsystem": subsystem.id, "count": count, "component_reliability": reliability}
        | {"reliability": float(success[index]), "unreliability": float(failure[index])}
        | {name: allocation.usages[name][index].at(count, reliability, _MOST_BITS).middle for name in names}
        for index, (subsystem, count, reliability) in enumerate(
            zip(allocation.problem.subsystems, counts.tolist(), reliabilities.tolist(), strict=True)
        )
    ]
