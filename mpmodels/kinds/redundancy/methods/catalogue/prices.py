"""Lagrangian prices of the resources, and with them a first design and a first catalogue.

This is a heuristic: any prices give valid bounds, and any catalogue is extended when it must be. It treats each part's
*hazard*, minus the logarithm of its availability, as if hazards added, which they do with one level of demand.
"""

from collections.abc import Sequence

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.view import ArchiveView

CLOSE = 0.15  # Choices are nearly equal within this share of a typical subsystem's hazard.
DISCOUNT = 2.0  # The catalogue grows until no stand-in would be bought even at the price divided by this.


def find_prices(catalogue: ConfigurationCatalogue, view: ArchiveView) -> tuple[Floats, list[int]]:
    """Extends the catalogue of a series system to about what the optimum needs, and offers designs on the way.

    Returns the prices, and the order in which the label search should take the subsystems.
    """
    problem, sides = view.problem, list(view.problem.sides)
    # The market only multiplies prices, so a constraint that has no part in a size must start above zero.
    prices = np.where(problem.size_weights > 0, problem.size_weights, 1 / np.maximum(problem.capacity, 1))
    weights = np.zeros(problem.demand.shape)
    weights[sides] = problem.demand[sides] / len(sides)
    target = None if problem.greatest_loss is None else np.log1p(problem.greatest_loss)
    while all(len(each.use) for each in catalogue.subsystems):
        rows = catalogue.subsystems
        success = np.einsum("rsk,sk->r", np.concatenate([each.success for each in rows]), weights)
        failure = np.einsum("rsk,sk->r", np.concatenate([each.failure for each in rows]), weights)
        hazards = np.log1p(failure / np.maximum(success, 1e-300))
        market = Market([each.use for each in rows], hazards, catalogue.capacity(view), target)
        prices, rate = market.clear(prices, rounds=3)
        starts = market.starts[:-1]
        listed_ends = starts + np.array([each.listed for each in rows], dtype=np.int64)
        if np.all(listed_ends > starts):
            view.offer(catalogue.designs((market.balance(prices, listed_ends)[1] - starts)[None]))
        choice = market.choose(prices, rate / DISCOUNT)
        best_listed = np.array([hazards[a:b].min(initial=np.inf) for a, b in zip(starts, listed_ends, strict=True)])
        # More cannot help where the rest of the system fails far more often than rounding shows.
        wanting = catalogue.stand_ins(choice) & (best_listed > 1e-13 * hazards[starts + choice].sum())
        if not wanting.any() or (target is not None and np.minimum.reduceat(hazards, starts).max() > target):
            prices, rate = market.clear(prices, rounds=30)
            return prices, market.order(prices, rate)
        # The weakest first, or the strong would grow unchecked while resources still seem free.
        catalogue.extend(np.flatnonzero(wanting & (best_listed >= 0.1 * best_listed[wanting].max())), view)
    return prices, list(range(problem.subsystems))


class Market:
    """Parts in series, each of which buys the option with the least hazard + rate × (use · prices).

    `uses` has an array for each part, and `hazards` the options of all parts in turn. With a `target` for the total
    hazard, the cost is to be least.
    """

    def __init__(self, uses: Sequence[Ints], hazards: Floats, capacity: Ints, target: float | None) -> None:
        self.hazards, self.capacity, self.target = hazards, capacity, target
        self.starts = np.cumsum([0, *map(len, uses)])
        self.use = np.concatenate(uses).astype(float)

    def choose(self, prices: Floats, rate: float) -> Ints:
        """The option that each part buys."""
        return _best_buys(self.starts, self.starts[1:], self.hazards, self.use @ prices, rate) - self.starts[:-1]

    def clear(self, prices: Floats, rounds: int) -> tuple[Floats, float]:
        """Raises the prices of overused resources. Also gives the rate: the hazard that a unit amount is worth."""
        for step in range(rounds if len(prices) > 1 else 1):
            _, rows = self.balance(prices, self.starts[1:])
            overuse = self.use[rows].sum(axis=0) / np.maximum(self.capacity, 1) - 1
            if self.target is not None:
                overuse[0] = 0
            scale = np.exp(np.clip(10 * overuse, -1, 1) / np.sqrt(1 + step))
            prices = prices * scale / scale.max()
            prices = np.maximum(prices / prices.max(), 1e-30)
        return prices, self.balance(prices, self.starts[1:])[0]

    def order(self, prices: Floats, rate: float) -> list[int]:
        """The subsystems as the label search should take them, which can divide its labels by twenty.

        Those with many nearly equal choices come last, where the bounds are tight. Those that fail most come first,
        as the bounds are loosest about them.
        """
        charges = np.split(self.hazards + rate * (self.use @ prices), self.starts[1:-1])
        own = self.hazards[self.starts[:-1] + self.choose(prices, rate)] + 1e-300
        with np.errstate(over="ignore"):  # Beside a hazard of zero, every dearer choice is infinitely far.
            close_choices = np.array([np.exp((each.min() - each) / (CLOSE * own.mean())).sum() for each in charges])
        return np.argsort(close_choices / np.sqrt(own)).tolist()

    def balance(self, prices: Floats, ends: Ints) -> tuple[float, Ints]:
        """The rate that just fits the capacity or reaches the target, and what it buys before `ends`."""
        if self.target is None:
            return _bisect(self.starts, ends, self.hazards, self.use @ prices, float(self.capacity @ prices), False)
        return _bisect(self.starts, ends, self.hazards, self.use @ prices, float(self.target), True)


@kernel
def _bisect(
    starts: Ints, ends: Ints, hazards: Floats, amounts: Floats, most: float, of_hazard: bool
) -> tuple[float, Ints]:
    """For the rate at which the total amount, or the total hazard, is just within `most`."""
    within, beyond = (-200.0, 10.0) if of_hazard else (10.0, -200.0)  # Logarithms of the rate.
    for _ in range(14):
        middle, total = (within + beyond) / 2, 0.0
        for row in _best_buys(starts, ends, hazards, amounts, np.exp(middle)):
            total += hazards[row] if of_hazard else amounts[row]
        within, beyond = (middle, beyond) if total <= most else (within, middle)
    return np.exp(within), _best_buys(starts, ends, hazards, amounts, np.exp(within))


@kernel
def _best_buys(starts: Ints, ends: Ints, hazards: Floats, amounts: Floats, rate: float) -> Ints:
    rows = np.empty(len(ends), np.int64)
    for subsystem in range(len(ends)):
        best = np.inf
        for row in range(starts[subsystem], ends[subsystem]):
            if hazards[row] + rate * amounts[row] < best:
                best, rows[subsystem] = hazards[row] + rate * amounts[row], row
    return rows
