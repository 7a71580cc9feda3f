"""The planner who remembers only the elements committed, and pays a price for each element used.

It may use a type too often, which the prices discourage. Every true sequence pays the same total, so any prices give
a bound (a Lagrangian relaxation), and its tables grow like a power of the number of nodes.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.kernels import kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.chain import MarkovChain
from mpmodels.kinds.sequencing.methods.bounds.prices import best_prices
from mpmodels.kinds.sequencing.methods.bounds.relaxation import DelayedRelaxation
from mpmodels.kinds.sequencing.pipeline import Sequences
from mpmodels.kinds.sequencing.walk import batches
from mpmodels.search.threads import Threads

_MOST_BRANCHES = 1000
_WORK_FOR_A_THREAD = 500_000  # Less is done sooner than it is handed over.


class WindowRelaxation(DelayedRelaxation):
    """A row is a *window* of committed types, as the digits of a number whose lowest digit is the earliest.

    `prices` is where the search for prices starts, and is updated in place for the next longer delay.
    """

    def __init__(self, chain: MarkovChain, tolls: Floats, delay: int, prices: Floats) -> None:
        super().__init__(chain, tolls, delay)
        self._prices, self._types = prices, len(prices)
        self._rounds = 10 + 5 * self._types
        self._windows = [self._types ** min(delay, chain.size - node) for node in range(chain.size + 1)]
        cells = [float(windows) * width for windows, width in zip(self._windows, chain.widths, strict=True)]
        self.size = 8 * (sum(cells) + max(cells) + (delay + 2) * self._windows[0])
        self.work = self._rounds / 2 * (sum(cells) * self._types + 30_000 * chain.size)

    def build(self, best: float, on_bound: Callable[[float], None], limits: Limits) -> None:
        chain = self.chain
        digits = np.indices((self._types,) * self.delay, dtype=np.int32).reshape(self.delay, -1)
        overused = [(digits == digit).sum(axis=0) > chain.counts[digit] for digit in digits]
        self._impossible = np.flatnonzero(np.any(overused, axis=0))
        # While prices are sought, a table is by state and then window, so that the kernel runs along windows.
        self.tables = [np.zeros(shape) for shape in zip(chain.widths, self._windows, strict=True)]

        def plan(prices: Floats) -> tuple[float, Floats]:
            bound = self._plan(prices, limits, threads)
            on_bound(bound - self._rounding(prices))
            return bound, self._usage(limits) - chain.counts

        with Threads(limits) as threads:
            self._prices[:] = best_prices(plan, self._prices, best, self._rounds)
            self._plan(self._prices, limits, threads)
        for node, table in enumerate(self.tables):
            self.tables[node] = np.ascontiguousarray(table.T)

    def _plan(self, prices: Floats, limits: Limits, threads: Threads) -> float:
        """Fill the tables at these prices, and return the bound on all sequences. Raises Stopped."""
        for node in reversed(range(self.chain.size)):
            table = self.tables[node].reshape(len(self.tables[node]), -1, self._types)
            later = self._later(node)
            successor, charge = self.chain.layer(node)
            paid = charge @ self.chain.probabilities.T + prices + self.tolls[node]
            whole = node + self.delay < self.chain.size
            rests = table.shape[1]
            for batch in batches(len(table), table[0].size * (later.shape[1] + 50 / rests), limits):
                fill = partial(_fill, self.chain, successor[batch], paid[batch], whole, later, table[batch])
                parts = max(1, min(limits.workers, rests, table[batch].size * later.shape[1] // _WORK_FOR_A_THREAD))
                threads.map(fill, list(pairwise(rests * part // parts for part in range(parts + 1))), brief=True)
            if node + self.delay <= self.chain.size:
                self.tables[node][:, self._impossible] = np.inf
        return float(self.tables[0].min() - prices @ self.chain.counts)

    def _later(self, node: int) -> Floats:
        """The next table by state, the type chosen last (near the end there is none), and the rest of the window."""
        table = self.tables[node + 1]
        return table.reshape(len(table), -1, self._windows[node] // self._types)

    def _usage(self, limits: Limits) -> Floats:
        """How often the best plan uses each type. This only steers the prices, so unlikely branches are left out."""
        chain, usage = self.chain, np.zeros(self._types)
        windows, states, mass = np.array([self.tables[0].argmin()]), np.zeros(1, dtype=np.int64), np.ones(1)
        for node in range(chain.size):
            limits.check()
            later, successor = self._later(node), chain.layer(node)[0][states]
            rests, elements = np.divmod(windows, self._types)
            usage += np.bincount(elements, mass, self._types)
            probabilities = chain.probabilities[elements]
            ahead = np.where(probabilities[:, :, None] > 0, later[successor, :, rests[:, None]], 0)
            totals = np.einsum("br,brc->bc", probabilities, ahead)
            if node + self.delay < chain.size:
                totals[np.arange(len(totals)), elements] += np.where(chain.counts[elements] == 1, np.inf, 0)
            windows = rests + later.shape[2] * totals.argmin(axis=1)
            branches, positions = np.unique(windows[:, None] * len(later) + successor, return_inverse=True)
            mass = np.bincount(positions.ravel(), (mass[:, None] * probabilities).ravel()).astype(float)
            likely = np.argsort(-mass)[: min(_MOST_BRANCHES, np.count_nonzero(mass))]
            (windows, states), mass = np.divmod(branches[likely], len(later)), mass[likely]
        return usage

    def _rounding(self, prices: Floats) -> float:
        """More than adding the prices and taking them off again can lose."""
        roundings = self.chain.size * (len(self.chain.successor[0]) + 4)
        return float(roundings * np.finfo(float).eps * self.chain.size * np.abs(prices).max())

    def _locate(self, committed: Sequences, left: Ints) -> tuple[Ints, Floats]:
        powers = self._types ** np.arange(self.delay)
        rows = (committed @ powers[:-1])[:, None] + powers[-1] * np.arange(self._types)
        paid = (left * self._prices).sum(axis=1) + self._prices[committed].sum(axis=1)
        return np.where(left > 0, rows, -1), -paid - self._rounding(self._prices)


@kernel
def _fill(
    chain: MarkovChain, successor: Ints, paid: Floats, whole: bool, later: Floats, table: Floats, first: int, end: int
) -> None:
    """Fill a node's table, by state, the rest of the window and its first type, with the best type to commit next.

    It fills the rests from `first` up to `end`. `whole` says that there is a node for a further type, which then
    cannot repeat the only element of the first.
    """
    rests = end - first
    total, least = np.empty(rests), np.empty(rests)
    for state in range(len(table)):
        for element in range(table.shape[2]):
            least[:] = np.inf
            for chosen in range(later.shape[1]):
                if whole and chosen == element and chain.counts[element] == 1:
                    continue
                total[:] = paid[state, element]
                for reach in range(successor.shape[1]):
                    probability = chain.probabilities[element, reach]
                    if probability > 0:
                        ahead = later[successor[state, reach], chosen][first:end]
                        for rest in range(rests):
                            total[rest] += probability * ahead[rest]
                for rest in range(rests):
                    least[rest] = total[rest] if total[rest] < least[rest] else least[rest]
            for rest in range(rests):
                table[state, first + rest, element] = least[rest]
