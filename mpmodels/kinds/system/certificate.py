"""Writes the proof that `validation/certificates/checker/system.py` checks, which explains why it is one."""

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpmodels.core.answers import Design
from mpmodels.core.arrays import Floats, Ints
from mpmodels.core.chance import Chance
from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits, progress
from mpmodels.core.numbers import common_unit
from mpmodels.kinds.certification import NEGLIGIBLE, Uncertifiable, to_beat, to_meet, uncovered
from mpmodels.kinds.certification.passes import Corner, by_magnitude, choose_prices, forward_pass
from mpmodels.kinds.certification.tables import BoundTables, Choices
from mpmodels.kinds.system.compiled import System
from mpmodels.kinds.system.kind import SystemKind

_CELLS, _CAPACITY = 3000, 2**39
_MOST_ROUNDINGS, _MOST_NUMBERS = 90_000, 10**7  # The checker takes no more.
_MOST_KEPT = 2 * 10**7  # Many more would pass the size of file that it reads.


def write_proof(kind: SystemKind, designs: Sequence[Design], limits: Limits) -> dict[str, Any]:
    """The proof that `designs` are the optimum or the front, or if there are none, that no feasible design can work."""
    system, values = kind.system, kind.system.values
    for key in (key for key in ("fault_tree", "values") if getattr(kind.problem, key)):
        raise Uncertifiable(f"a system with the key `{key}` has none")
    if values.least_losses.any():
        raise Uncertifiable("a system with an upper limit on its reliability has none")
    choices, losses = _SystemChoices(system, limits), list[list[Any]]()
    for objective in kind.objectives:
        if objective.is_probability:
            losses.append([kind.assess(design).losses([objective])[0] for design in designs])
        else:
            totals = (system.total(kind.encode(design), Term(objective.name)) for design in designs)
            losses.append([1 / total if objective.maximise else total for total in totals])
    ranks = [np.argsort(np.argsort(np.array(own, object), kind="stable")).tolist() for own in losses]
    corners, rising, passes, kept = _corners(ranks, limits), [[*sorted(own), None] for own in losses], [], 0
    cases = system.weights.size
    for number, corner in enumerate(corners, 1):
        progress(f"writing the certificate: pass {number} of {len(corners)}")
        sides = choices.aim([own[rank] for own, rank in zip(rising, corner, strict=True)])
        (group,) = by_magnitude([sides], choices.weights)
        if sum((each.size + 8) * (len(group.rows) + 1) + 2 * cases for each in choices.layers) > _MOST_ROUNDINGS:
            raise Uncertifiable("the diagram is so large that the checker could not bound its own rounding")
        if len(corners) == 1:  # For each corner of a front, better prices would cost more than they save.
            choose_prices(choices, group, limits)
        data, _, survivor = forward_pass(choices, group, BoundTables(choices, group, _CELLS, limits), math.inf, limits)
        if survivor is not None:
            uncovered(kind, kind.decode(np.array(survivor)[np.argsort(choices.elements)]), designs)
        if (kept := kept + sum(len(layer["kept"]) for layer in data["layers"])) > _MOST_KEPT:
            raise Uncertifiable("it would be too large to check")
        del data["corners"]
        passes.append({"corner": corner, "constraints": choices.constraints, **data})
    names = [*(each.part.id for each in system.parts), None]
    return {"order": [names[element] for element in choices.elements], "ranks": ranks, "passes": passes}


def _corners(ranks: list[list[int]], limits: Limits) -> list[tuple[int, ...]]:
    """The greatest vectors of ranks that no design is below in every objective, as the checker finds them."""
    corners = {(len(ranks[0]),) * len(ranks)}
    for point in zip(*ranks, strict=True):
        limits.check()
        hit = {corner for corner in corners if all(map(operator.lt, point, corner))}
        new = {(*corner[:j], rank, *corner[j + 1 :]) for corner in hit for j, rank in enumerate(point)}
        corners -= hit
        corners |= {one for one in new if not any(one != other and all(map(operator.le, one, other)) for other in new)}
    return sorted(corners)


class _SystemChoices(Choices):
    """The parts and the demand. The constraints are those of the corner that it last took `aim` at."""

    most_masses = 1e8  # A few such layers are all that the checker's budget of work allows.

    def __init__(self, system: System, limits: Limits) -> None:
        self.system, self._limits, diagram = system, limits, system.structure.diagram(limits)
        self.elements, self.root, self.weights = diagram.elements.tolist(), diagram.root, system.weights
        self.layers = [diagram.layer(depth) for depth in range(len(self.elements))]
        self._chances = system.tables(limits).chances.swapaxes(1, 2)
        self._counts = [*system.counts, *[1] * len(system.demands)]
        self._starts = np.cumsum(self._counts) - self._counts
        sides = [(c, s, end) for c in system.comparisons for s, end in ((1, c.high), (-1, c.low)) if end is not None]
        sums = [(each.terms, sign) for each, sign, _ in sides]
        sums += [
            ({} if o.is_probability else {Term(o.name): Fraction(1)}, (-1) ** o.maximise)
            for o in system.values.objectives
        ]
        if max(len(sums) * len(self._chances), self._chances.size) > _MOST_NUMBERS:
            raise Uncertifiable("the parts have too many options for the checker")
        # The limits as the checker numbers them: what each option adds, and for the instance's own, the most allowed.
        self._amounts = np.full((len(sums), len(self._chances)), Fraction(0))
        self._own = dict(enumerate(sign * end for _, sign, end in sides))
        for row, (terms, sign) in zip(self._amounts, sums, strict=True):
            for term, index in ((each, part) for each in terms for part in system.adding_to(each)):
                for number in range(self._counts[index]):
                    limits.check()
                    amount = Fraction(system.parts[index].amount(number, term))
                    row[self._starts[index] + number] += sign * terms[term] * amount
        self._least, self._greatest = (
            each.reduceat(self._amounts, self._starts, axis=1).sum(axis=1) for each in (np.minimum, np.maximum)
        )

    def aim(self, losses: Sequence[Any]) -> Corner:
        """Set the limits for beating these losses in the objectives, and return what that asks of each side."""
        values, mosts = self.system.values, dict(self._own)
        asked = [[to_meet(Chance.from_loss(most))] if most < math.inf else [] for most in values.most_losses.tolist()]
        for number, (objective, loss) in enumerate(zip(values.objectives, losses, strict=True), len(mosts)):
            if loss is not None and objective.is_probability:
                asked[values.sides[objective.name][0]].append(to_beat(loss))
            elif loss is not None:
                sign = (-1) ** objective.maximise
                mosts[number] = sign * (loss / (1 + Fraction(1, 10**9))) ** sign if loss else Fraction(-1)
        self._mosts = {number: most for number, most in mosts.items() if most < self._greatest[number]}
        # Only what acts like a budget has a price. A stock or a constraint on a few options would blunt the tables.
        others = range(len(self.system.problem.limits) + (self.system.problem.budget is not None), len(self._own))
        self.set_prices({n: 1.0 for n, most in self._mosts.items() if n not in others and most > self._least[n]})
        asked[-1] += [] if any(asked) else [Chance(NEGLIGIBLE, 1.0)]
        return tuple(min(own, key=lambda chance: chance.loss, default=None) for own in asked)

    def set_prices(self, prices: dict[int, float]) -> None:
        self.prices, self.constraints, uses, capacities = prices, [], [], []
        priced = {n: math.ceil(price * 1000) / (self._mosts[n] - self._least[n]) for n, price in prices.items()}
        for weights in (*({number: Fraction(1)} for number in self._mosts), priced):
            self._limits.check()
            amounts = sum((w * self._amounts[n] for n, w in weights.items()), np.zeros(len(self._chances), object))
            most = sum(w * self._mosts[n] for n, w in weights.items())
            room = most - sum(w * self._least[n] for n, w in weights.items())
            # It makes the amounts whole or, if the numbers would then be too large, as fine as they can be.
            scale: Any = min(1 / common_unit(amounts), _CAPACITY / room if room > 0 else math.inf)
            self.constraints.append([[n, *(w * scale).as_integer_ratio()] for n, w in weights.items()])
            least = np.minimum.reduceat(whole := amounts * scale // 1, self._starts)
            capacities.append(max(most * scale // 1 - least.sum(), -1))
            uses.append(np.minimum(whole - np.repeat(least, self._counts), capacities[-1] + 1))
        self._use, self.capacities = np.array(uses, np.int64).T, np.array(capacities, np.int64)

    def options(self, depth: int) -> tuple[Ints, Floats]:
        own = self._starts[element := self.elements[depth]] + np.arange(self._counts[element])
        return self._use[own], self._chances[own]
