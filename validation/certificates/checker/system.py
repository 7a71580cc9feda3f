"""Checks a certificate of a `system`.

A design that the listed ones do not cover beats each of them in some objective, and so lies beyond a *corner* of their
front. For each corner the proof has a pass, which `passes.py` checks. It shows that no design keeps the instance's
limits and the corner's amounts, and is as reliable as the corner and the constraints ask.
"""

import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from validation.certificates.checker import common, passes
from validation.certificates.checker.common import CALL_STEPS, Data, Loss, Masses, exact_sum, only_keys, require, spend
from validation.certificates.checker.constraints import Inequality, Term, inequalities, require_kept
from validation.certificates.checker.formulas import value_of
from validation.certificates.checker.gates import Gates
from validation.certificates.checker.passes import ERROR, MOST_CAPACITY, CheckedOptions, Floats
from validation.certificates.checker.subsystems import lifetime_of, survival, top_level

_OPTION_KEYS = "reliability performance lifetime mttf mttr cost resources stock"


class Option(NamedTuple):
    entry: Any  # As a design gives it.
    terms: dict[Term, Fraction]  # What it adds to each term of the constraints.
    masses: list[Masses]  # By case.


class System:
    """The instance. A *case* is a side (the low or the high distributions) together with a scenario.

    `limits` are all that is linear: the budget, the resources' limits, the stocks and the constraints. `most_failures`
    are what the other constraints allow on each side, where a design must at least be able to work.
    """

    def __init__(self, instance: Data, order: Sequence[Any]) -> None:
        keys = "parts pools blocks structure demand mission_time scenarios constants budget limits objectives"
        only_keys(instance, f"{keys} constraints")
        self.instance, parts, pools = instance, instance["parts"], instance.get("pools", {})
        records = [*parts, *itertools.chain(*(part.get("options", ()) for part in parts), *pools.values())]
        self.scenarios = {name: Fraction(share) for name, share in instance.get("scenarios", {"": 1}).items()}
        uncertain = [instance.get("demand"), *(each.get("performance") for each in records)]
        uncertain += [r if isinstance(r := each.get("reliability"), dict) else {1: r} for each in records]
        self.sides = 2 if any(map(common.has_intervals, uncertain)) else 1
        total = sum(self.scenarios.values())
        self.weights = np.array([[float(share / total) for share in self.scenarios.values()]] * self.sides)
        used = (name for each in records for key in ("resources", "usage") for name in each.get(key, ()))
        self.resources = list(dict.fromkeys(["cost", *used]))
        self.chosen = {part["id"] for part in parts if part.keys() & {"options", "pool", "variables"}}
        options: dict[Any, list[Option]] = {part["id"]: list(self._options(part)) for part in parts}
        demands = common.extremes(instance.get("demand", 1))[::-1][: self.sides]  # The low side has the high demand.
        if len(demands[0]) > 1:
            options[None] = [Option(None, {}, [side for side in demands for _ in self.scenarios])]
        require(len(order) == len(options) and set(order) == set(options), "the order must name every part once")
        self.options = {name: options[name] for name in order}
        levels = {name: sorted({x for o in own for x in o.masses[0]}) for name, own in self.options.items()}
        size = self.weights.size * sum(len(levels[name]) * len(options[name]) for name in order)
        common.affordable(size <= passes.MOST_ENTRIES / 10, "the options have too many levels")
        spend(size * CALL_STEPS, "reading the options")
        self.chances: list[Floats] = [
            np.array([[[float(case.get(x, 0)) for case in o.masses] for x in levels[name]] for o in options[name]])
            for name in order
        ]
        gates = Gates(instance.get("blocks", {}), levels)
        self.layers = gates.diagram(instance["structure"], list(demands[0]))
        require(gates.is_monotone or self.sides == 1, "with not or xor, the ends of intervals bound nothing")

        # The sides behind each name of a probability. The low unreliability goes with the high reliability.
        self.endings = ["_low", "_high"] if self.sides == 2 else [""]
        named = dict.fromkeys(("reliability", "unreliability"), tuple(range(self.sides)))
        for side, (ending, opposite) in enumerate(zip(self.endings, self.endings[::-1], strict=True)):
            named |= dict.fromkeys((f"reliability{ending}", f"unreliability{opposite}"), (side,))
        wanted = instance.get("objectives", {"reliability": "max"}).items()
        # Each is a side, or a resource with the sign that makes less better.
        pairs = (named.get(name, [(name, 1 if way == "min" else -1)]) for name, way in wanted)
        self.objectives: list[Any] = list(dict.fromkeys(itertools.chain(*pairs)))
        self.limits, self.most_failures = list(self._own_limits()), [Fraction(1)] * self.sides
        for each in inequalities(instance):
            (name, option, attribute), factor = next(iter(each.factors.items()), (("", None, None), 0))
            if (option, attribute) != (None, None) or name not in named:
                self.limits.append(each)
                continue
            factor, most = (factor, each.most) if name.startswith("un") else (-factor, each.most - factor)
            require(factor > 0 or most >= 0, f"the checker takes no upper limit on the reliability: {each.text}")
            for side in named[name] if factor > 0 else ():
                self.most_failures[side] = min(self.most_failures[side], most / factor)
        require(min(self.most_failures) > Fraction(1, 10**290), "a constraint asks for certainty")
        self.most_failures[-1] = min(self.most_failures[-1], 1 - common.NEGLIGIBLE)

    def _own_limits(self) -> Iterator[Inequality]:
        budget = {"cost": self.instance["budget"]} if "budget" in self.instance else {}
        for name, most in (budget | self.instance.get("limits", {})).items():
            yield Inequality(f"on its {name}", {(name, None, None): Fraction(1)}, Fraction(most))
        for name, pool in self.instance.get("pools", {}).items():
            spend(len(self.instance["parts"]) * common.PYTHON_STEPS, "reading the pools")
            users = [part["id"] for part in self.instance["parts"] if part.get("pool") == name]
            for option in (option for option in pool if len(users) > option.get("stock", 1)):
                factors: dict[Term, Fraction] = {(user, option["id"], None): Fraction(1) for user in users}
                yield Inequality(f"on the stock of {option['id']}", factors, Fraction(option.get("stock", 1)))

    def _options(self, part: Data) -> Iterator[Option]:
        """Those that are listed, or each combination of the variables, of which the last changes fastest."""
        only_keys(part, f"{_OPTION_KEYS} options pool variables constants usage")
        listed = self.instance["pools"][part["pool"]] if "pool" in part else part.get("options", [part])
        variables = part.get("variables", {})
        settings = [
            [(n, {name: n}) for n in range(each["min"], each["max"] + 1)]
            if isinstance(each, dict)
            else [(record["id"], {key: x for key, x in record.items() if key != "id"}) for record in each]
            for name, each in variables.items()
        ]
        for option, *setting in itertools.product(listed, *settings):
            if option is not part:
                only_keys(option, _OPTION_KEYS)
            numbers = {name: x for _, own in setting for name, x in own.items()}
            names = {**self.instance.get("constants", {}), **part.get("constants", {}), **numbers}
            amounts = {"cost": option.get("cost", 0), **option.get("resources", {})}
            spend(5 * CALL_STEPS * (len(names) + len(setting) + len(amounts) + 4 * self.weights.size), "the options")
            amounts |= {name: value_of(text, names) for name, text in part.get("usage", {}).items()}
            require(all(0 <= x <= 10**100 for x in amounts.values()), "a formula gives an impossible amount")
            terms: dict[Term, Any] = {(name, None, None): x for name, x in amounts.items()}
            terms |= {(part["id"], None, name): x for name, x in ({"count": 1} | numbers).items()}
            terms[part["id"], option["id"], None] = 1
            entry = {name: own for name, (own, _) in zip(variables, setting, strict=True)} or option["id"]
            by_scenario = [self._masses(option, scenario, names) for scenario in self.scenarios]
            masses = [each[side] for side in range(self.sides) for each in by_scenario]
            yield Option(entry, {term: Fraction(x) for term, x in terms.items()}, masses)

    def _masses(self, option: Data, scenario: str, names: Data) -> Sequence[Masses]:
        """The low and the high distribution. Both have every level of the option, even one with no chance."""
        if lifetime_of(option):
            given: Any = survival(option, self.instance.get("mission_time", 0))
        elif (given := option.get("reliability")) is None:
            return common.extremes(option["performance"])
        given = given[scenario] if isinstance(given, dict) else given
        given = value_of(given, names) if isinstance(given, str) else given
        ends, top = [Fraction(end) for end in (given if isinstance(given, list) else [given] * 2)], top_level(option)
        require(0 <= ends[0] <= 1, "a formula gives an impossible reliability")
        return [{Fraction(0): 1 - end, top: end} if top else {top: Fraction(1)} for end in ends]

    def uses(self, option: Option) -> list[Fraction]:
        """What it adds to each limit, and then to each objective that is an amount."""
        sums: list[Mapping[Any, Any]] = [each.factors for each in self.limits]
        sums += [{} if isinstance(each, int) else {(each[0], None, None): each[1]} for each in self.objectives]
        return [exact_sum((own.get(term, 0) * x for term, x in option.terms.items()), "the limits") for own in sums]

    def evaluate(self, design: Data, name: str) -> tuple[list[Loss], dict[str, Fraction]]:
        """The losses in the objectives, none too low, and the values. It rejects a design that is infeasible."""
        require(set(design) == self.chosen, f"{name} must choose for just the parts that are not fixed")
        terms: list[dict[Term, Fraction]] = []
        chances = []
        for (part, options), own in zip(self.options.items(), self.chances, strict=True):
            spend(len(options) * CALL_STEPS, "reading the designs")
            fitting = [n for n, each in enumerate(options) if part not in design or each.entry == design[part]]
            require(fitting, f"{name} has an unknown option for part {part}")
            terms.append(options[fitting[0]].terms)
            chances.append(own[fitting[0]])

        def total(term: Term) -> Fraction:
            return exact_sum((each.get(term, Fraction(0)) for each in terms), "adding up the uses")

        require_kept(self.limits, total, name)
        losses = passes.losses_of(self.layers, chances, self.weights)
        for loss, most in zip(losses, self.most_failures, strict=True):
            allowed = common.odds(most, 1 - most) * (1 + 3 * ERROR)
            require(loss <= allowed, f"{name} is below the required reliability, or is sure to fail")
        failures = list(map(common.failure_at, losses))
        values = {f"reliability{end}": 1 - failure for end, failure in zip(self.endings, failures, strict=True)}
        values |= {f"unreliability{end}": failure for end, failure in zip(self.endings, failures[::-1], strict=True)}
        values |= {resource: total((resource, None, None)) for resource in self.resources}
        point = [losses[o] * (1 + 3 * ERROR) if isinstance(o, int) else values[o[0]] ** o[1] for o in self.objectives]
        return point, values


def check(instance: Data, designs: Sequence[Data], proof: Data) -> list[dict[str, Fraction]]:
    system = System(instance, proof["order"])
    passes.require_precision(
        system.layers, system.weights, max([0, *(len(p.get("rows", ())) for p in proof["passes"])])
    )
    evaluated = [system.evaluate(design, f"design {number}") for number, design in enumerate(designs, 1)]
    common.require_none_beaten([point for point, _ in evaluated])
    # The proof ranks the designs in each objective, so that rounding cannot make its corners differ from ours. With
    # the greatest loss so far at each rank, whatever beats one rank beats the later ones too, in any ranking.
    ranks, to_beat = proof["ranks"], []
    for number, (own, _) in enumerate(zip(ranks, system.objectives, strict=True)):
        require(sorted(own) == list(range(len(designs))), "the ranks must number the designs")
        ranked = sorted(range(len(designs)), key=own.__getitem__)
        to_beat.append([*itertools.accumulate((evaluated[index][0][number] for index in ranked), max), None])
    count = sum(map(len, system.options.values())) * (len(system.limits) + len(ranks))
    common.affordable(count <= passes.MOST_ENTRIES / 10, "the options and the limits are too many")
    uses = [list(map(system.uses, own)) for own in system.options.values()]
    given = {tuple(each["corner"]): each for each in proof["passes"]}
    for corner in _corners(ranks):
        require(corner in given, f"nothing shows that no design lies beyond the corner {list(corner)}")
        _check_corner(system, uses, [losses[rank] for losses, rank in zip(to_beat, corner, strict=True)], given[corner])
    return [values for _, values in evaluated]


def _corners(ranks: Sequence[Sequence[int]]) -> list[tuple[int, ...]]:
    """Ranks to beat in all objectives, where the one after the last asks nothing. Whatever beats each design in some
    objective reaches a corner: one that a design lies beyond gives way to one for each objective in which to beat it.
    """
    corners = [(len(ranks[0]),) * len(ranks)]
    for point in zip(*ranks, strict=True):
        spend(len(corners) * (CALL_STEPS + 50 * len(ranks)), "finding the corners")
        hit = {corner for corner in corners if all(map(operator.lt, point, corner))}
        new = {(*corner[:j], rank, *corner[j + 1 :]) for corner in hit for j, rank in enumerate(point)}
        spend(len(new) ** 2 * (CALL_STEPS + 50 * len(ranks)), "finding the corners")
        corners = [corner for corner in corners if corner not in hit]
        corners += [one for one in sorted(new) if not any(one != b and all(map(operator.le, one, b)) for b in new)]
    return corners


def _check_corner(system: System, uses: list[list[list[Fraction]]], to_beat: Sequence[Any], given: Data) -> None:
    """The limits are numbered: first the instance's, and then one for each objective, which counts for amounts only."""
    mosts, corner = dict(enumerate(each.most for each in system.limits)), list(system.most_failures)
    spend((len(mosts) + 10 * len(to_beat)) * CALL_STEPS, "the corners")
    for number, (objective, loss) in enumerate(zip(system.objectives, to_beat, strict=True), len(mosts)):
        if loss is not None and isinstance(objective, int):
            corner[objective] = min(corner[objective], common.failure_to_beat(loss))
        elif loss is not None:  # No amount is below 0, so none beats a loss of 0.
            mosts[number] = objective[1] * (loss / (1 + common.TOLERANCE)) ** objective[1] if loss else Fraction(-1)
    weighed = passes.weighing(given["constraints"])
    # Every design takes one option of each part, so a part's least use can be taken off its uses and the capacity.
    whole = [np.array([weighed(use.__getitem__) for use in own], object) for own in uses]
    room = np.array(weighed(mosts.__getitem__), object) - sum(own.min(axis=0) for own in whole)
    if room.min() >= 0:
        require(room.max() <= MOST_CAPACITY, "a constraint is out of range")
        extra = [np.minimum(own - own.min(axis=0), room + 1).astype(np.int64) for own in whole]
        options = [CheckedOptions(*pair) for pair in zip(extra, system.chances, strict=True)]
        passes.check_pass(system.layers, options, room.astype(np.int64), system.weights, [list(corner)], given)
