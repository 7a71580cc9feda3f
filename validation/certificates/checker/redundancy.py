"""Checks a certificate of redundancy allocation.

A design that the listed ones do not cover lies beyond a *corner* of their front. The proof shows that no design does.
Its passes, which `passes.py` checks, take each subsystem as a part and its configurations as the options. Where the
certificate treats several configurations as one, that one gets the best of each of their values.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from validation.certificates.checker import common, passes
from validation.certificates.checker.common import CALL_STEPS, TOLERANCE, Data, Loss, only_keys, require, spend, whole
from validation.certificates.checker.constraints import Term, inequalities
from validation.certificates.checker.passes import ERROR, MOST_CAPACITY, CheckedOptions, Corner, Ints, best_of, numbers
from validation.certificates.checker.structure import diagram
from validation.certificates.checker.subsystems import CheckedSubsystem, top_level

Limited = str | int | None  # A resource, the number of an inequality of the constraints, or None for the cost.


class System:
    """The instance. A *case* is a side (the low or the high distributions) together with a level of the demand.

    With `worst_states`, every component is always in its worst state.
    """

    def __init__(self, instance: Data, order: Sequence[str], worst_states: bool = False) -> None:
        only_keys(
            instance, "demand subsystems budget limits min_availability structure mixing mission_time constraints"
        )
        by_id = {subsystem["id"]: subsystem for subsystem in instance["subsystems"]}
        require(sorted(order) == sorted(by_id), "the order must name every subsystem once")
        versions = [version for subsystem in by_id.values() for version in subsystem["versions"]]
        demand = instance.get("demand", min(filter(None, map(top_level, versions)), default=1))
        uncertain = [demand, *(v.get("performance") for v in versions)]
        uncertain += [{1: v.get("reliability")} for v in versions if top_level(v)]
        self.sides = 2 if any(map(common.has_intervals, uncertain)) else 1
        demands = common.extremes(demand)[::-1][: self.sides]  # The low availability has the high demand.
        self.weights = np.array([[float(chance) for chance in side.values()] for side in demands])
        self.subsystems = [
            CheckedSubsystem(by_id[name], instance, list(demands[0]), self.sides, worst_states) for name in order
        ]
        self.layers = diagram(instance.get("structure"), order)
        self.limits: dict[Limited, Fraction] = {k: Fraction(v) for k, v in instance.get("limits", {}).items()}
        if "budget" in instance:
            self.limits[None] = Fraction(instance["budget"])
        self.inequalities = inequalities(instance)
        self.limits |= {number: each.most for number, each in enumerate(self.inequalities)}
        self.required = Fraction(instance["min_availability"]) if "min_availability" in instance else None
        # A chance of failure may underflow. So whether a design can fail at all is judged in the worst states.
        self.at_worst = System(instance, order, True) if self.required == 1 and not worst_states else self

    def evaluate(self, design: Data, name: str) -> tuple[list[Loss], Fraction]:
        """The loss on each side, to within twice ERROR, and the cost. It rejects a design that is infeasible."""
        require(set(design) <= {each.data["id"] for each in self.subsystems}, f"{name} has an unknown subsystem")
        chances = []
        parts: list[tuple[str, Data, int]] = []
        for subsystem in self.subsystems:
            chosen = dict(design.get(subsystem.data["id"], {}))
            counts = [whole(chosen.pop(version["id"], 0), 0, 10**9, "a count") for version in subsystem.versions]
            allowed = not chosen and subsystem.allows(np.array([counts]))[0]
            require(allowed, f"{name} may not fill subsystem {subsystem.data['id']} in that way")
            chances.append(subsystem.chances(np.array([counts]))[:, 0])
            parts += [(subsystem.data["id"], *pair) for pair in zip(subsystem.versions, counts, strict=True)]
        totals = {key: sum(self.use(key, *part[:2]) * part[2] for part in parts) for key in (None, *self.limits)}
        for key, limit in self.limits.items():
            if isinstance(key, int):
                require(totals[key] <= limit, f"{name} breaks the constraint {self.inequalities[key].text}")
            require(totals[key] <= limit, f"{name} is over the limit on {key or 'cost'}")
        losses = passes.losses_of(self.layers, chances, self.weights)
        if self.at_worst is not self:
            self.at_worst.evaluate(design, name)
        elif self.required:
            most = (1 - self.required) / self.required * (1 + 3 * ERROR)
            require(losses[0] <= most, f"{name} is below the required availability")
        require(losses[-1] <= (1 + 3 * ERROR) / common.NEGLIGIBLE, f"{name} can never meet the demand")
        return losses, Fraction(totals[None])

    def use(self, limited: Limited, subsystem: str, version: Data) -> Fraction:
        """What one component adds to a limited sum."""
        spend(3 * CALL_STEPS, "adding up the uses")
        if not isinstance(limited, int):
            return Fraction(version.get("cost", 0) if limited is None else version.get("resources", {}).get(limited, 0))
        amounts = {**version.get("resources", {}), "cost": version.get("cost", 0)}
        terms: dict[Term, Fraction] = {(name, None, None): Fraction(amount) for name, amount in amounts.items()}
        terms |= {(subsystem, version["id"], None): Fraction(1), (subsystem, None, "count"): Fraction(1)}
        spend(5 * CALL_STEPS * len(terms), "adding up the uses")
        factors = self.inequalities[limited].factors
        return sum((factors.get(term, 0) * amount for term, amount in terms.items()), Fraction(0))

    def values(self, losses: Sequence[Loss], cost: Fraction) -> dict[str, Fraction]:
        """The values that a result gives. The lowest unavailability goes with the highest availability."""
        endings, failures = ["_low", "_high"] if self.sides == 2 else [""], list(map(common.failure_at, losses))
        values = {f"availability{end}": 1 - failure for end, failure in zip(endings, failures, strict=True)}
        values["cost"] = cost
        return values | {f"unavailability{end}": failure for end, failure in zip(endings, failures[::-1], strict=True)}


def check(instance: Data, designs: Sequence[Data], proof: Data) -> list[dict[str, Fraction]]:
    system = System(instance, proof["order"])
    evaluated = [system.evaluate(design, f"design {number}") for number, design in enumerate(designs, 1)]
    limits, corners = _goal(system, evaluated)
    open_corners, most_rows = set(range(len(corners))), 0
    if corners:
        options, capacities = _options(system.at_worst if proof.get("worst_states") else system, limits, proof)
        for each in proof["passes"]:
            chosen = [corners[whole(index, 0, len(corners) - 1, "a corner")] for index in each["corners"]]
            passes.check_pass(system.layers, options, capacities, system.weights, chosen, each)
            open_corners.difference_update(each["corners"])
            most_rows = max(most_rows, len(each["rows"]))
    require(not open_corners, f"nothing shows that no design lies beyond corner {min(open_corners, default=0)}")
    passes.require_precision(system.layers, system.weights, most_rows, sum(s.roundings for s in system.subsystems))
    return [system.values(losses, cost) for losses, cost in evaluated]


def _goal(system: System, evaluated: list[tuple[list[Loss], Fraction]]) -> tuple[dict[Limited, Fraction], list[Corner]]:
    """Limits and corners, such that a design that is not covered keeps the limits and lies beyond some corner."""
    free: Corner = [None] * (system.sides - 1)
    can_work: Corner = [*free, 1 - common.NEGLIGIBLE]
    if system.required is not None:
        common.require_none_beaten([[cost] for _, cost in evaluated])
        corner = [1 - system.required, *free] if system.required else can_work
        if not evaluated:
            return system.limits, [corner]
        least = min(cost for _, cost in evaluated)
        return system.limits | {None: least / (1 + TOLERANCE)}, [corner] if least else []
    common.require_none_beaten([losses for losses, _ in evaluated])
    points: list[Corner] = [
        [common.failure_to_beat(loss * (1 + 3 * ERROR)) for loss in losses] for losses, _ in evaluated
    ]
    if system.sides == 1 or not points:
        return system.limits, points or [can_work]
    # Take the first listed design that a missing one beats on the low side. It must beat the one before on the high.
    lows, highs = zip(*points, strict=True)
    return system.limits, [[low, high] for low, high in zip([*lows, None], [None, *highs], strict=True)]


def _options(system: System, limits: dict[Limited, Fraction], proof: Data) -> tuple[list[CheckedOptions], Ints]:
    """Each subsystem's groups of configurations, and the capacities of the proof's constraints.

    Adding an offset to one subsystem's use and to the capacity keeps such a constraint valid, and makes sure that no
    use is negative.
    """
    weighed = passes.weighing(proof["constraints"])
    room = np.array(weighed(limits.__getitem__), object)
    signed = [
        np.array([weighed(partial(system.use, subsystem=each.data["id"], version=v)) for v in each.versions], object)
        for each in system.subsystems
    ]
    plain = np.vstack(signed).min(axis=0) >= 0  # These limit the counts, whatever the other subsystems hold.
    offsets = [each.offsets(uses, room, plain) for each, uses in zip(system.subsystems, signed, strict=True)]
    capacities = np.array([whole(max(most, -1), -1, MOST_CAPACITY, "a capacity") for most in room + sum(offsets)])
    require(capacities[-1] >= 0 and min(map(np.min, signed)) >= -MOST_CAPACITY, "a constraint is out of range")
    require(max(map(np.max, offsets)) <= MOST_CAPACITY, "a constraint is out of range")
    options = []
    for subsystem, exact, offset, given in zip(system.subsystems, signed, offsets, proof["subsystems"], strict=True):
        uses, listed = np.minimum(exact, MOST_CAPACITY + 1).astype(np.int64), capacities.copy()
        if given["cap"] is not None:
            listed[-1] = whole(given["cap"], 0, capacities[-1], "a cap")
        # Where more components may use less, a constraint cannot end the listing.
        counts = subsystem.configurations(uses * (uses >= 0).all(axis=0), listed)
        groups = numbers(given["groups"], len(counts))
        require(len(groups) == len(counts), f"a configuration of subsystem {subsystem.data['id']} has no group")
        failure, success = subsystem.chances(counts)
        parts = [best_of(np.minimum, counts @ uses + offset.astype(np.int64), groups)]
        parts += [best_of(np.minimum, failure, groups), best_of(np.maximum, success, groups)]
        if given["cap"] is not None:  # All that use more than the cap are one group, which is taken never to fail.
            beyond = [[0] * (len(room) - 1) + [listed[-1] + 1], [0] * failure.shape[1], [1] * failure.shape[1]]
            parts = [np.vstack([part, row]) for part, row in zip(parts, beyond, strict=True)]
        options.append(CheckedOptions(parts[0], np.stack(parts[1:], axis=1)))
    return options, capacities
