"""Lagrangian prices of the resources, and with them a first design and a first catalogue.

This is a heuristic: any prices give valid bounds, and any catalogue is extended when it must be.
It treats each subsystem's *hazard*, minus the logarithm of its availability, as if hazards added.
"""

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.kinds.redundancy.archive import Archive
from mpmodels.kinds.redundancy.catalogue import Catalogue

CLOSE = 0.15  # Choices are nearly equal within this share of a typical subsystem's hazard.
DISCOUNT = 2.0  # The catalogue grows until no stand-in would be bought even at the price divided by this.


def survey(catalogue: Catalogue, archive: Archive) -> tuple[Floats, list[int]]:
    """Extends the catalogue to about what the optimum needs, and offers designs. Returns prices, and `Market.order`."""
    problem = catalogue.problem
    prices = problem.sizes(np.eye(len(problem.capacity), dtype=np.int64))
    while all(len(each.use) for each in catalogue.subsystems):
        market = Market(catalogue)
        prices, rate = market.clear(prices, rounds=3)
        if (design := market.design(prices)) is not None:
            archive.offer(design, catalogue.limits)
        choice = market.choose(prices, rate / DISCOUNT)
        wanting = catalogue.stand_ins(choice)
        # More cannot help where the rest of the system fails far more often than rounding shows.
        wanting &= market.best_listed > 1e-13 * market.hazards[market.starts[:-1] + choice].sum()
        if not wanting.any() or market.hopeless:
            prices, rate = market.clear(prices, rounds=30)
            return prices, market.order(prices, rate)
        # The weakest first, or the strong would grow unchecked while resources still seem free.
        wanting &= market.best_listed >= 0.1 * market.best_listed[wanting].max()
        catalogue.extend(np.flatnonzero(wanting))
    return prices, list(range(problem.subsystems))


class Market:
    """The catalogue as it stands, all subsystems in one array."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, problem = catalogue, catalogue.problem
        subsystems, self.capacity = catalogue.subsystems, catalogue.capacity()
        self.starts = np.cumsum([0] + [len(each.use) for each in subsystems])
        self.ends = self.starts[1:]
        self.listed_ends = self.starts[:-1] + np.array([each.listed for each in subsystems], dtype=np.int64)
        self.use = np.concatenate([each.use for each in subsystems]).astype(float)
        sides = list(problem.sides)
        weights = problem.demand[sides] / len(sides)
        success = np.einsum("rsk,sk->r", np.concatenate([each.success for each in subsystems])[:, sides], weights)
        failure = np.einsum("rsk,sk->r", np.concatenate([each.failure for each in subsystems])[:, sides], weights)
        self.hazards = np.log1p(failure / np.maximum(success, 1e-300))
        self.best_listed = np.array(
            [self.hazards[a:b].min(initial=np.inf) for a, b in zip(self.starts, self.listed_ends, strict=False)]
        )
        self.target = None if problem.greatest_loss is None else np.log1p(problem.greatest_loss)
        least = np.minimum.reduceat(self.hazards, self.starts[:-1])
        self.hopeless = self.target is not None and least.max() > self.target

    def choose(self, prices: Floats, rate: float) -> Ints:
        return _best_buys(self.starts, self.ends, self.hazards, self.use @ prices, rate) - self.starts[:-1]

    def clear(self, prices: Floats, rounds: int) -> tuple[Floats, float]:
        """Raises the prices of overused resources; also gives the hazard that a unit amount is worth."""
        for step in range(rounds if len(prices) > 1 else 1):
            _, rows = self._balance(prices, self.ends)
            overuse = self.use[rows].sum(axis=0) / np.maximum(self.capacity, 1) - 1
            if self.target is not None:
                overuse[0] = 0
            scale = np.exp(np.clip(10 * overuse, -1, 1) / np.sqrt(1 + step))
            prices = prices * scale / scale.max()
            prices = np.maximum(prices / prices.max(), 1e-30)
        return prices, self._balance(prices, self.ends)[0]

    def design(self, prices: Floats) -> Ints | None:
        """Counts that are likely to be feasible and good."""
        if np.any(self.listed_ends == self.starts[:-1]):
            return None
        rows = self._balance(prices, self.listed_ends)[1]
        return self.catalogue.designs((rows - self.starts[:-1])[None])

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

    def _balance(self, prices: Floats, ends: Ints) -> tuple[float, Ints]:
        """Bisects for the rate that just fits the capacity, or just reaches the target."""
        amounts = self.use @ prices
        cheap, dear = -200.0, 10.0
        for _ in range(14):
            middle = (cheap + dear) / 2
            rows = _best_buys(self.starts, ends, self.hazards, amounts, np.exp(middle))
            if self.target is None:
                too_dear = amounts[rows].sum() <= self.capacity @ prices
            else:
                too_dear = self.hazards[rows].sum() > self.target
            cheap, dear = (cheap, middle) if too_dear else (middle, dear)
        rate = float(np.exp(dear if self.target is None else cheap))
        return rate, _best_buys(self.starts, ends, self.hazards, amounts, rate)


@kernel
def _best_buys(starts: Ints, ends: Ints, hazards: Floats, amounts: Floats, rate: float) -> Ints:
    rows = np.empty(len(ends), np.int64)
    for subsystem in range(len(ends)):
        best = np.inf
        for row in range(starts[subsystem], ends[subsystem]):
            if hazards[row] + rate * amounts[row] < best:
                best, rows[subsystem] = hazards[row] + rate * amounts[row], row
    return rows
