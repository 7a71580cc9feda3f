"""Checks a certificate of line assignment, in exact arithmetic.

The proof is a tree that gives the edges their lines in turn. An inner node is a list with a child for every line not
yet used, so no design is left out. A leaf is a number: the listed design that is as good as any design below the leaf,
or -1 if none below it is feasible. Both claims are tested on the leaf's ideal design, in which every open edge has, at
each level, the best chance of any unused line, and the cheapest unused lines go on the longest open edges. More
capacity never hurts, so no real design below the leaf is more reliable, and none is cheaper. A leaf is also infeasible
if it breaks a constraint although each open edge has the unused line that adds least to that constraint.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from validation.certificates.checker import common
from validation.certificates.checker.common import (
    CALL_STEPS,
    PYTHON_STEPS,
    Data,
    Masses,
    affordable,
    only_keys,
    require,
    spend,
    whole,
)
from validation.certificates.checker.constraints import Inequality, inequalities
from validation.certificates.checker.structure import simple_paths

WORKS, FAILS = 0, 1
MOST_SPLITS = 3_000_000  # Of the demands over their paths. All are held in memory.

# A split of the demands: each element's load, and the edges of each timed path with its time limit.
Flow = tuple[Counter[int], list[tuple[list[int], Fraction]]]
# A distribution as its chance of being at or below each level, in units of 1 / `CheckedNetwork.one`.
Below = tuple[int, ...]


class CheckedNetwork:
    """The instance, with the edges in the proof's order and then the nodes that can fail as its elements."""

    def __init__(self, instance: Data, order: Sequence[str]) -> None:
        only_keys(instance, "network demands lines timed_paths budget constraints")
        edges = {edge["id"]: edge for edge in instance["network"]["edges"]}
        require(sorted(order) == sorted(edges), "the order must name every edge once")
        nodes = [node for node in instance["network"].get("nodes", ()) if "capacity" in node]
        for part in (*instance["lines"], *nodes):
            only_keys(part, "cost capacity unit_cost error_rate")
        self.demands = [demand["id"] for demand in instance["demands"]]
        self.order, self.ids = order, [line["id"] for line in instance["lines"]]
        self.lengths = [Fraction(edges[name]["length"]) for name in order]
        self.prices = [Fraction(line["cost"]) for line in instance["lines"]]
        self.budget = Fraction(instance["budget"]) if "budget" in instance else math.inf
        self.constraints = [(each, self._amounts(each)) for each in inequalities(instance)]
        # The parts are the lines and then the nodes. Each has a low and a high distribution.
        capacities = [part["capacity"] for part in (*instance["lines"], *nodes)]
        parts = [common.extremes(capacity) for capacity in capacities]
        self.intervals = any(map(common.has_intervals, capacities))
        self.levels = sorted({level for low, _ in parts for level in low})
        self.one = math.lcm(*(mass.denominator for part in parts for side in part for mass in side.values()))
        spend(len(parts) * len(self.levels) * CALL_STEPS, "reading the lines")
        self.below = [[self._below(part[side]) for part in parts] for side in (0, 1)]
        self.tops = [self._below({common.top_level(capacity): Fraction(1)}) for capacity in capacities]
        self.nodes = list(range(len(self.ids), len(parts)))
        number = {name: index for index, name in enumerate([*order, *(("node", node["id"]) for node in nodes)])}
        paths = [
            [
                [number[name] for name in (*on_edges, *(("node", node) for node in on_nodes)) if name in number]
                for on_edges, on_nodes in simple_paths(instance["network"], demand["source"], demand["sink"])
            ]
            for demand in instance["demands"]
        ]
        # A demand's reliability takes the elements off its paths at their highest level. The last view has all so.
        self.views = [{element for path in own for element in path} for own in paths] + [set()]
        demands = zip(instance["demands"], paths, strict=True)
        splits = math.prod(math.comb(len(own) + d["amount"] - 1, d["amount"]) for d, own in demands)
        self.size, units = len(number), sum(demand["amount"] for demand in instance["demands"])
        affordable(max(splits, units) <= MOST_SPLITS, "the network is too large")
        spend(splits * (units + len(self.levels) ** self.size) * self.size * CALL_STEPS, "listing the working states")
        # A decision diagram of the states: a node has a child for each level of the next element.
        self._numbers: dict[tuple[int, ...], int] = {(-1,): WORKS, (-2,): FAILS}
        self.root = self._diagram(list(self._flows(instance, paths)), ())
        self.children = list(self._numbers)

    def assess(self, design: Data, name: str) -> tuple[dict[str, Fraction], list[common.Loss]]:
        """The values and the losses of a design, which must be feasible."""
        require(set(design) == set(self.order), f"{name} must give every edge a line")
        lines = [self.ids.index(design[edge]) for edge in self.order]
        require(len(set(lines)) == len(lines), f"{name} uses a line twice")
        require((cost := self.least_cost(lines)) <= self.budget, f"{name} is over the budget")
        require(not (broken := self.broken(lines)), f"{name} breaks the constraint {broken}")
        *failures, fails_at_top = self.failures(lines)
        require(not fails_at_top, f"{name} cannot meet the demands")
        values = {
            f"reliability_{demand}{ending}": 1 - failure
            for side, ending in enumerate(["_low", "_high"] if self.intervals else [""])
            for demand, failure in zip(self.demands, self.failures(lines, side), strict=False)
        }
        return values | {"cost": cost}, [*(common.odds(failure, 1 - failure) for failure in failures), cost]

    def failures(self, lines: Sequence[int], side: int = 0) -> list[Fraction]:
        """Each view's chance of failure with these lines on the first edges, and the ideal line on the others."""
        digits = 1 + (self.size * self.one.bit_length() // 2000) ** 2  # Long products take longer.
        steps = (len(self.ids) + len(self.views) * (self.size + len(self.children))) * len(self.levels)
        spend(steps * digits * PYTHON_STEPS, "checking the tree")
        unused = [line for line in range(len(self.ids)) if line not in lines]
        at_top, at_random = ([table[line] for line in lines] for table in (self.tops, self.below[side]))
        for chosen, table in ((at_top, self.tops), (at_random, self.below[side])):
            ideal = tuple(map(min, zip(*(table[line] for line in unused), strict=True)))
            chosen += [ideal] * (len(self.order) - len(lines)) + [table[node] for node in self.nodes]
        failures = []
        for view in self.views:
            masses = {self.root: 1}
            for element in range(self.size):
                earlier, masses = masses, defaultdict(int)
                for level, chance in _steps((at_random if element in view else at_top)[element]):
                    for node, mass in earlier.items():
                        masses[self.children[node][level]] += mass * chance
            failures.append(Fraction(masses[FAILS], self.one**self.size))
        return failures

    def least_cost(self, lines: Sequence[int]) -> Fraction:
        spend((len(self.ids) + len(self.order)) * CALL_STEPS, "checking the tree")
        cheapest = sorted(price for line, price in enumerate(self.prices) if line not in lines)
        prices = [*(self.prices[line] for line in lines), *cheapest]
        lengths = [*self.lengths[: len(lines)], *sorted(self.lengths[len(lines) :], reverse=True)]
        return sum((length * price for length, price in zip(lengths, prices, strict=False)), Fraction(0))

    def broken(self, lines: Sequence[int]) -> str | None:
        """A constraint that every design with these lines on the first edges breaks, if one is plain to see."""
        unused = [line for line in range(len(self.ids)) if line not in lines]
        for constraint, amounts in self.constraints:
            spend(len(self.order) * len(self.ids) * CALL_STEPS, "checking the tree")
            least = sum(own[line] for own, line in zip(amounts, lines, strict=False))
            if least + sum(min(own[line] for line in unused) for own in amounts[len(lines) :]) > constraint.most:
                return constraint.text
        return None

    def _amounts(self, constraint: Inequality) -> list[list[Fraction]]:
        """What each line adds to the constraint on each edge."""
        spend(5 * len(self.order) * len(self.ids) * CALL_STEPS, "reading the constraints")
        factors = defaultdict(Fraction, constraint.factors)
        amounts = [
            [
                factors[edge, line, None] + factors[edge, None, "count"] + factors["cost", None, None] * length * price
                for line, price in zip(self.ids, self.prices, strict=True)
            ]
            for edge, length in zip(self.order, self.lengths, strict=True)
        ]
        # Looking a term up has entered it, so any further term is one that has been passed over.
        require(len(factors) == len(self.order) * (len(self.ids) + 1) + 1, f"{constraint.text} has an unknown term")
        return amounts

    def _below(self, masses: Masses) -> Below:
        return tuple(itertools.accumulate(int(masses.get(level, 0) * self.one) for level in self.levels))

    def _flows(self, instance: Data, paths: list[list[list[int]]]) -> Iterator[Flow]:
        demands = list(zip(instance["demands"], paths, strict=True))
        for demand, _ in demands:
            only_keys(demand, "source sink amount time_limit")
        for split in itertools.product(*(itertools.combinations_with_replacement(p, d["amount"]) for d, p in demands)):
            timed = [
                ([element for element in path if element < len(self.order)], Fraction(demand["time_limit"]))
                for (demand, own), units in zip(demands, split, strict=True)
                if "time_limit" in demand
                for path in (units if instance.get("timed_paths") == "used" else own)
            ]
            yield Counter(element for units in split for path in units for element in path), timed

    def _diagram(self, flows: list[Flow], state: tuple[Fraction, ...]) -> int:
        """The node for the states that begin so, of which `flows` fit the beginning. Equal nodes have one number."""
        if len(state) == self.size:
            in_time = (
                all(sum(loads[e] / state[e] for e in path if loads[e]) <= limit for path, limit in timed)
                for loads, timed in flows
            )
            return WORKS if any(in_time) else FAILS
        fitting = ([flow for flow in flows if flow[0][len(state)] <= level] for level in self.levels)
        children = tuple(self._diagram(some, (*state, x)) for some, x in zip(fitting, self.levels, strict=True))
        return self._numbers.setdefault(children, len(self._numbers))


@lru_cache(maxsize=4096)
def _steps(below: Below) -> list[tuple[int, int]]:
    """The levels that can occur, with their chances."""
    return [(level, b - a) for level, (a, b) in enumerate(itertools.pairwise((0, *below))) if b > a]


def check(instance: Data, designs: Sequence[Data], proof: Data) -> list[dict[str, Fraction]]:
    network = CheckedNetwork(instance, proof["order"])
    assessed = [network.assess(design, f"design {number}") for number, design in enumerate(designs, 1)]
    losses = [own for _, own in assessed]
    common.require_none_beaten(losses)
    to_beat = [([common.failure_to_beat(loss) for loss in each[:-1]], each[-1]) for each in losses]

    def check_tree(tree: Any, lines: list[int]) -> None:
        unused = [line for line in range(len(network.ids)) if line not in lines]
        where = f"the designs that begin with the lines {[network.ids[line] for line in lines]}"
        if isinstance(tree, list):
            require(len(lines) < len(network.order) and len(tree) == len(unused), f"{where} lack a branch")
            for child, line in zip(tree, unused, strict=True):
                check_tree(child, [*lines, line])
        elif whole(tree, -1, len(designs) - 1, "a leaf") < 0:
            infeasible = (
                network.least_cost(lines) > network.budget or network.broken(lines) or network.failures(lines)[-1]
            )
            require(infeasible, f"{where} are not shown to be infeasible")
        else:
            failures, cost = to_beat[tree]
            covered = network.least_cost(lines) * (1 + common.TOLERANCE) >= cost
            covered = covered and all(a >= b for a, b in zip(network.failures(lines), failures, strict=False))
            require(covered, f"{where} may beat design {tree + 1}")

    if len(network.ids) >= len(network.order):  # Otherwise there is no design at all.
        check_tree(proof["tree"], [])
    return [values for values, _ in assessed]
