"""The subsystems of a redundancy instance: the ways to fill each, and their chances of meeting each demand level."""

import math
from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.certificates.checker import common
from validation.certificates.checker.common import CALL_STEPS, Data, Masses, affordable, only_keys, require, spend

MOST_TOTALS, MOST_COMPONENTS, MOST_CELLS = 1500, 5000, 10**8
_CHANCES = "computing the chances of the subsystems"


class CheckedSubsystem:
    """A configuration is a row with the count of each version. `demands` are the levels that it should meet."""

    def __init__(self, data: Data, instance: Data, demands: Sequence[Fraction], sides: int, worst_states: bool) -> None:
        only_keys(data, "versions min_count max_count k mixing")
        for version in data["versions"]:
            only_keys(version, "cost performance max_count resources reliability lifetime mttf mttr standby")
        self.data, self.versions, self.sides, self.worst_states = data, data["versions"], sides, worst_states
        self.time = instance.get("mission_time", 0)
        mixing = data.get("mixing", instance.get("mixing", True))
        self.alone = np.array([not mixing or "standby" in version for version in self.versions])
        # With k, every working component counts as 1 and the demand is k.
        self.demands = [Fraction(data["k"])] * len(demands) if "k" in data else demands
        # The total performances that can occur. Those beyond the greatest demand count as that demand.
        steps = {level for version in self.versions for level in self._states(version, 1)[0]}
        self.totals, self.index = [Fraction(0)], {Fraction(0): 0}
        for total in self.totals:
            affordable(len(self.totals) <= MOST_TOTALS, f"subsystem {data['id']} has too many performance levels")
            spend(3 * CALL_STEPS * len(steps), "adding up the performance levels")
            for after in sorted({min(total + step, self.demands[-1]) for step in steps} - self.index.keys()):
                self.index[after] = len(self.totals)
                self.totals.append(after)
        self.roundings = 0  # The most rounded operations behind any chance computed so far.

    def allows(self, counts: NDArray[np.int64], least: int | None = None) -> NDArray[np.bool_]:
        """Which configurations keep the rules on counts and mixing."""
        spend(10 * (CALL_STEPS + counts.size) + CALL_STEPS * len(self.versions) / 10, "listing the configurations")
        most = [version.get("max_count", math.inf) for version in self.versions]
        total, used = counts.sum(axis=1), counts > 0
        return (
            (total >= (self.data.get("min_count", 0) if least is None else least))
            & (total <= self.data.get("max_count", math.inf))
            & (counts <= most).all(axis=1)
            & ((used.sum(axis=1) <= 1) | ~(used & self.alone).any(axis=1))
        )

    def offsets(self, uses: NDArray[Any], capacities: NDArray[Any], plain: NDArray[np.bool_]) -> NDArray[Any]:
        """For each constraint, how far below zero the use can go. The `plain` ones have no negative use anywhere."""
        offsets = np.zeros(len(capacities), object)
        for version, own in zip(self.versions, uses, strict=True):
            if (own < 0).any():
                counts = [each["max_count"] for each in (version, self.data) if "max_count" in each]
                counts += (np.maximum(capacities, 0) // np.maximum(own, 1))[plain & (own > 0)].tolist()
                require(counts, f"nothing limits the counts in subsystem {self.data['id']}")
                offsets += np.maximum(-own, 0) * min(counts)
        return offsets

    def configurations(self, uses: NDArray[np.int64], capacities: NDArray[np.int64]) -> NDArray[np.int64]:
        """In lexicographic order, all that are allowed and whose `uses` (a row a version) fit the capacities."""
        found = [np.zeros((1, len(self.versions)), np.int64)]
        for version in range(len(self.versions)):
            more = np.concatenate(found)
            # Whatever breaks a rule or a capacity still does so with one more component.
            while len(more):
                spend(more.size * len(capacities) + len(found) * 50, "listing the configurations")
                more = more + (np.arange(len(self.versions)) == version)
                found.append(more := more[self.allows(more, least=0) & (more @ uses <= capacities).all(axis=1)])
                size = sum(map(len, found)) * (len(self.totals) * self.sides + len(self.versions))
                affordable(size <= MOST_CELLS and len(found) <= MOST_COMPONENTS, "there are too many configurations")
        counts = np.concatenate(found)
        counts = counts[self.allows(counts)]
        return counts[np.lexsort(counts.T[::-1])]

    def chances(self, counts: NDArray[np.int64]) -> NDArray[np.float64]:
        """The chances of failing and of working, by configuration, side and demand level, each summed by itself."""
        affordable(counts.max(initial=0) <= MOST_COMPONENTS, "a design has too many components")
        masses = np.zeros((self.sides, 1, len(self.totals)))
        masses[:, :, 0] = 1
        rows = np.zeros(len(counts), np.int64)  # Configurations that agree so far share a row of `masses`.
        for version, column in zip(self.versions, counts.T, strict=True):
            pairs, rows = np.unique(rows * (MOST_COMPONENTS + 1) + column, return_inverse=True)
            earlier, added = np.divmod(pairs, MOST_COMPONENTS + 1)
            spend(10 * CALL_STEPS + 50 * len(rows) + len(pairs) * self.sides * len(self.totals) ** 2 / 4, _CHANCES)
            masses = masses[:, earlier]
            for count in set(added.tolist()) - {0}:
                spend(len(pairs), _CHANCES)
                masses[:, added == count] = masses[:, added == count] @ self._transitions(version, count)
        most = int(counts.sum(axis=1).max(initial=0))
        self.roundings = max(self.roundings, (most + len(self.versions) + 1) * (len(self.totals) + 2))
        spend(len(self.demands) * len(self.totals) * (CALL_STEPS + len(counts)) + 10 * CALL_STEPS, _CHANCES)
        met = np.array([[total >= demand for demand in self.demands] for total in self.totals])
        both = np.stack([masses @ ~met, masses @ met])[:, :, rows]
        return both.transpose(0, 2, 1, 3).reshape(2, len(counts), self.sides * len(self.demands))

    def _transitions(self, version: Data, count: int) -> NDArray[np.float64]:
        """For each side, the chance that `count` more components take one total to another."""
        matrices = np.zeros((self.sides, len(self.totals), len(self.totals)))
        for matrix, states in zip(matrices, self._states(version, count), strict=False):
            squarings = 2 * math.log2(count) * len(self.totals) ** 3 / 20  # A product of matrices is that much quicker.
            spend(4 * CALL_STEPS * len(states) * len(self.totals) + len(self.totals) ** 2 + squarings, _CHANCES)
            for row, total in zip(matrix, self.totals, strict=True):
                for level, chance in states.items():
                    row[self.index[min(total + level, self.demands[-1])]] += float(chance)
        return np.linalg.matrix_power(matrices, 1 if "standby" in version else count)

    def _states(self, version: Data, count: int) -> Sequence[Masses]:
        """The low and the high distribution of one component or, in cold standby, of `count` together."""
        if "reliability" in version or lifetime_of(version):
            chances = version["reliability"] if "reliability" in version else survival(version, self.time, count)
            ends = map(Fraction, chances if isinstance(chances, list) else [chances] * 2)
            sides = [[(Fraction(0), 1 - chance), (top_level(version), chance)] for chance in ends]
        else:
            sides = [list(side.items()) for side in common.extremes(version["performance"])]
        if self.worst_states:  # Any lifetime can end, however rarely.
            worst = Fraction(0) if lifetime_of(version) else min(level for level, chance in sides[0] if chance)
            sides = [[(worst, Fraction(1))]] * 2
        merged: list[Masses] = [{}, {}]
        for masses, states in zip(merged, sides, strict=True):
            for level, chance in states:
                counted = Fraction(level > 0) if "k" in self.data else level
                masses[counted] = masses.get(counted, 0) + chance
        return merged


def survival(version: Data, mission_time: Decimal | int, count: int = 1) -> Fraction:
    """The chance that a component with a lifetime works or, in cold standby, that `count` of them together do."""
    lifetime = lifetime_of(version)
    only_keys(lifetime, "rate shape weibull mttf mttr")
    if "mttr" in lifetime:
        return Fraction(lifetime["mttf"]) / (Fraction(lifetime["mttf"]) + Fraction(lifetime["mttr"]))
    shape, time = lifetime.get("shape", 1), Decimal(mission_time)
    spend(5000 * CALL_STEPS, "the lifetimes")
    with localcontext(Context(prec=400, traps=[])):
        if "weibull" in lifetime:  # It is one exponential phase, on a time scale of its own.
            only_keys(lifetime["weibull"], "shape scale")
            return _outlives(min((time / lifetime["weibull"]["scale"]) ** lifetime["weibull"]["shape"], 10**4), 1)
        mean = time * lifetime["rate"] if "rate" in lifetime else time * shape / lifetime["mttf"]
    one = _outlives(mean, shape)
    if "standby" not in version:
        return one
    only_keys(version["standby"], "switch")
    return one + Fraction(version["standby"]["switch"]) * (_outlives(mean, count * shape) - one)


def lifetime_of(version: Data) -> Data:
    """It is empty if there is none."""
    return version.get("lifetime") or {key: version[key] for key in ("mttf", "mttr") if key in version}


def top_level(version: Data) -> Fraction:
    return common.top_level(version.get("performance", 1))


def _outlives(mean: Decimal | int, phases: int) -> Fraction:
    """The chance that so many exponential phases last a time in which a `mean` number end: that fewer end in it.

    It is right to about 390 decimals, so that even a complement of 1e-300 keeps far more digits than a float holds.
    """
    affordable(phases <= 10**5, "a lifetime has too many phases")
    spend(CALL_STEPS * (1000 + 3 * phases), "the lifetimes")
    with localcontext(Context(prec=400)):
        total, term = Decimal(0), Decimal(-mean).exp()
        for events in range(1, phases + 1):
            total, term = total + term, term * mean / events
        return Fraction(min(round(total, 395), Decimal(1)))
