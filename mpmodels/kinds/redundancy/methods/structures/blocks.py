"""Systems of several blocks in series, such as a chain of bridges, with one level of demand and one side.

The bound of `tables` is loose within each block, and over many blocks that would multiply. But here the blocks'
*hazards*, minus the logarithms of their availabilities, add up. Give each resource a price, and call a way to fill a
block worth its hazard plus the price of its use. A design that is wanted has at most a known hazard and keeps to the
capacity, so

    Σ (worth of its block - least worth of that block) <= known hazard + price of the capacity - Σ least worths.

No term on the left is negative, so none exceeds the *gap* on the right: the Lagrangian test of reduced costs. Each
block is searched by itself for the few ways to fill it that pass. A series of those, with a layer to a block, has tight
tables. Lists up to a part of the gap come first, as the designs that they give narrow it.
"""

import itertools
import math

import numpy as np

from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.fronts import loss_of_log
from mpmodels.flow.structure.diagram import StructureDiagram, series_diagram
from mpmodels.kinds.redundancy.evaluation import subsystem_chances
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.catalogue.prices import Market
from mpmodels.kinds.redundancy.methods.structures.block_lists import ONE_CASE, BlockList, list_block
from mpmodels.kinds.redundancy.methods.structures.goal import CatalogueGoal
from mpmodels.kinds.redundancy.methods.structures.options import undominated_rows
from mpmodels.kinds.redundancy.methods.view import ArchiveView
from mpmodels.search.archive import MARGIN
from mpmodels.search.runner import ExactRun
from mpmodels.search.threads import Threads
from mpmodels.systems.search.layers import flat_diagram
from mpmodels.systems.search.tables import bound_tables
from mpmodels.systems.search.tree import ChoiceTree

OTHER_SUBSYSTEMS = 5  # With fewer than this outside the largest block, one search of the whole diagram is quicker.
FIRST_SHARE = 0.03  # Of a block's mean hazard: how far above the least worth the first lists go.
SERIES_CELLS = 8192


def splits_into_blocks(view: ArchiveView) -> bool:
    """Whether this method applies and pays. It starts from a design whose hazard sets the scale of the prices."""
    problem = view.problem
    others = problem.subsystems - max(len(block.order) for block in problem.diagram.blocks)
    one_case = problem.demand[list(problem.sides)].size == 1
    return one_case and others >= OTHER_SUBSYSTEMS and len(view.archive) > 0 and 1e-200 < _known_hazard(view) < 500


def _known_hazard(view: ArchiveView) -> float:
    return math.log1p(view.front(view.problem.sides)[0, 0])


class BlockSearch:
    """The prices, and the ways to fill each block that have been seen at any of them."""

    def __init__(self, catalogue: ConfigurationCatalogue, view: ArchiveView) -> None:
        self.catalogue, self.view, self.blocks = catalogue, view, view.problem.diagram.blocks
        self.scale = _known_hazard(view) / len(self.blocks)
        # A typical component is first priced at a block's hazard. Too low a price would make the lists slow to find.
        prices = 1 / np.maximum(catalogue.capacity(view), 1)
        self.prices = prices * self.scale / max(np.median(view.problem.use @ prices), prices.min())
        self.seen = [self._of_best_design(block) for block in self.blocks]  # Each block's uses and hazards so far.

    def prove(self, run: ExactRun, name: str) -> None:
        """Finds good prices, and then searches ever wider lists until they span the gap. Raises Stopped."""
        reach = FIRST_SHARE * self.scale
        lists = self._lists_at_good_prices(reach)
        for number in itertools.count():
            self._search(run, lists, reach, f"{name} round {number}")
            if (gap := self._gap(lists)) <= reach:
                return
            lists = self._lists(reach := min(2 * reach, gap))

    def _lists_at_good_prices(self, reach: float) -> list[BlockList]:
        """Moves the prices until they twice fail to narrow the gap by much, and leaves them at the best."""
        best, best_prices, failures = self._lists(reach), self.prices, 0
        gap = self._gap(best)
        while failures < 2 and gap > reach:
            self.prices = self._better_prices()
            narrowed = gap - self._gap(lists := self._lists(reach))
            failures = 0 if narrowed > 0.1 * min(gap, self.scale) else failures + 1
            if narrowed > 0:
                best, best_prices, gap = lists, self.prices, gap - narrowed
        self.prices = best_prices
        return best

    def _gap(self, lists: list[BlockList]) -> float:
        """For lists at the present prices. It also records the bound that the inequality gives on the objective."""
        view, capacity = self.view, self.catalogue.capacity(self.view)
        hazard, least = _known_hazard(view), sum(each.least_worth for each in lists)
        gap = (hazard + float(capacity @ self.prices)) * (1 + MARGIN) - least
        bound = capacity[0] - gap / self.prices[0] if view.least_cost else loss_of_log(hazard - gap)
        view.archive.raise_floors(view.bounds(bound))
        return gap

    def _search(self, run: ExactRun, lists: list[BlockList], reach: float, name: str) -> None:
        """Searches the designs that take each block from its list."""
        view, whole = self.view, (each.options for each in lists)
        options = [each.only(undominated_rows(each.use, each.chances, view, view.archive.ties)) for each in whole]
        if all(len(each.use) for each in options):
            flat = flat_diagram(series_diagram(len(options)), options, ONE_CASE)
            most = float(self.catalogue.capacity(view) @ self.prices)
            tables = bound_tables(flat, self.prices, most, SERIES_CELLS, view.limits)
            goal = CatalogueGoal(self.catalogue, view)
            tree = ChoiceTree(goal, view.archive, options, flat, tables, name, self._gap(lists) > reach)
            if not tree.is_proven_quickly(run, 1):
                tree.prove(run)

    def _lists(self, reach: float) -> list[BlockList]:
        """Each block's list, from a catalogue that is long enough for none of them to hold a stand-in."""
        lists: dict[int, BlockList] = {}
        while waiting := [index for index in range(len(self.blocks)) if index not in lists]:
            with Threads(self.view.limits) as threads:
                listed = threads.map(self._list, [(index, reach) for index in waiting])
            for index, each in zip(waiting, listed, strict=True):
                subsystems = np.array(each.options.parts)
                unlisted = each.options.rows >= [self.catalogue.subsystems[i].listed for i in subsystems]
                self.catalogue.extend(subsystems[unlisted.any(axis=0)], self.view)
                if not unlisted.any():
                    lists[index], (uses, hazards) = each, self.seen[index]
                    self.seen[index] = np.concatenate([uses, each.options.use]), np.append(hazards, each.hazards)
        return [lists[index] for index in range(len(self.blocks))]

    def _list(self, index: int, reach: float) -> BlockList:
        uses, hazards = self.seen[index]
        return list_block(
            self.catalogue, self.view, self.blocks[index], self.prices, (hazards + uses @ self.prices).min(), reach
        )

    def _better_prices(self) -> Floats:
        """Those that clear a market of what has been seen. That is only a sample, so they move by a limited factor."""
        view, (uses, hazards) = self.view, zip(*self.seen, strict=True)
        target = _known_hazard(view) / self.scale if view.least_cost else None
        market = Market(uses, np.concatenate(hazards) / self.scale, self.catalogue.capacity(view), target)
        prices, rate = market.clear(self.prices / self.prices.max(), rounds=30)
        return np.clip(prices * rate * self.scale, self.prices / 1.5, self.prices * 1.5)

    def _of_best_design(self, block: StructureDiagram) -> tuple[Ints, Floats]:
        problem, row = self.view.problem, self.view.archive.best
        success, failure = block.chances(*zip(*subsystem_chances(problem, row[None], self.view.limits), strict=True))
        use = sum(problem.use_of(index, row[problem.versions(index)]) for index in block.order)
        return np.array([use]), np.log1p(np.ravel(failure / success)[:1])
