"""Checks a reliability-redundancy proof. docs/certificates/reliability-redundancy.md gives the format and the reasons.

All arithmetic is in Arb's balls, where a comparison is true only if it holds for every number in them. The hazard is
-log of the system's reliability, and q and p are a subsystem's chances of failing and of working.
"""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from flint import arb, ctx

from validation.certificates.checker.common import (
    CALL_STEPS,
    NEGLIGIBLE,
    PYTHON_STEPS,
    TOLERANCE,
    Data,
    only_keys,
    require,
    spend,
    whole,
)
from validation.certificates.checker.constraints import inequalities
from validation.certificates.checker.formulas import ONE, ZERO, Expansion, add_multiple, ball, enclose, precision, span
from validation.certificates.checker.structure import FAILED, WORKS, Node, diagram

LOG_OF_ZERO = -1500  # A line for log q or log p may be this low even where the chance is lower, or 0.


class Piece(NamedTuple):
    """A subsystem's count and a range of reliabilities. `ends` has the lines' values at both ends of the range."""

    subsystem: str
    number: int
    low: Decimal
    high: Decimal
    ends: list[tuple[arb, ...]]


def check(instance: Data, designs: Sequence[Data], proof: Data) -> list[dict[str, float]]:
    system = CheckedSystem(instance, proof["order"], proof["resources"])
    spend(len(designs) ** 2 * 5 * CALL_STEPS, "comparing the designs")
    with precision(4096):
        evaluated = [system.evaluate(design) for design in designs]
        # A design matters only if it fails less often than this. The last term makes up for LOG_OF_ZERO.
        failure, tolerance = arb(1), 1 + arb(TOLERANCE.numerator) / TOLERANCE.denominator
        for _, loss in evaluated:
            require(all(not loss > other * tolerance + arb("1e-300") for _, other in evaluated), "a design is beaten")
            failure = failure.min(loss / (tolerance + loss))
        target = -(arb(NEGLIGIBLE.numerator) / NEGLIGIBLE.denominator - failure - arb("1e-600")).log1p()
    _check_cover(system, [system.checked_piece(*entry) for entry in proof["pieces"]], proof, target)
    return [values for values, _ in evaluated]


def _check_cover(system: "CheckedSystem", pieces: list[Piece], proof: Data, target: arb) -> None:
    """Follow the steps. Each takes the last open set of pieces, and closes it or puts back what is left of it."""
    start: dict[tuple[str, int], list[Piece]] = {}
    for index in proof["start"]:
        piece = pieces[whole(index, 0, len(pieces) - 1, "a piece")]
        start.setdefault((piece.subsystem, piece.number), []).append(piece)
    for name in system.subsystems:
        for count in system.counts(name):
            _require_tiling(start.get((name, count), []), Piece(name, count, *system.reliabilities(name), []))
    stack = [set(proof["start"])]
    for number, step in enumerate(proof["steps"], 1):
        require(stack, f"step {number} comes after the end of the proof")
        held = stack.pop()
        spend(len(held) * 5 * PYTHON_STEPS, "following the steps")
        if "halve" in step:
            for parent, *halves in step["halve"]:
                _require_tiling([pieces[whole(k, 0, len(pieces) - 1, "a piece")] for k in halves], pieces[parent])
                held.remove(parent)
                held.update(halves)
            stack.append(held)
        elif "cut" in step:
            first = set(step["cut"])
            require(first <= held and len({pieces[k].subsystem for k in first}) == 1, f"step {number} is no cut")
            owner = pieces[min(first)].subsystem
            stack += [held - first, first | {k for k in held if pieces[k].subsystem != owner}]
        else:
            ruled_out = system.ruled_out({k: pieces[k] for k in held}, step, target)
            require(ruled_out >= set(step.get("drop", held)), f"the bound of step {number} does not hold")
            stack += [held - set(step["drop"])] if "drop" in step else []
    require(not stack, "the steps leave some designs uncovered")


def _require_tiling(parts: list[Piece], piece: Piece) -> None:
    is_alike = all(part[:2] == piece[:2] for part in parts)
    is_seamless = [piece.low, *(part.high for part in parts)] == [*(part.low for part in parts), piece.high]
    require(parts and is_alike and is_seamless, f"the pieces of subsystem {piece.subsystem} leave a hole")


class CheckedSystem:
    def __init__(self, instance: Data, order: list[str], resources: list[str]) -> None:
        only_keys(instance, "subsystems usage limits constants structure constraints")
        self.instance, self.order, self.constraints = instance, order, inequalities(instance)
        self.resources = [*resources, *range(len(self.constraints))]  # A constraint goes by its number.
        self.subsystems: dict[str, Data] = {subsystem["id"]: subsystem for subsystem in instance["subsystems"]}
        for subsystem in self.subsystems.values():
            only_keys(subsystem, "min_count max_count reliability min_reliability max_reliability constants usage")
        self.limits = instance.get("limits", {}) | {k: each.most for k, each in enumerate(self.constraints)}
        require(sorted(order) == sorted(self.subsystems), "the order must list every subsystem once")
        require(
            sorted(resources) == sorted(instance.get("limits", {})), "the proof must list every limited resource once"
        )
        self.layers = diagram(instance.get("structure"), order)
        (self.root,) = self.layers[0]
        self.in_series = frozenset.intersection(*self.root)  # What is on every minimal path.

    def counts(self, name: str) -> range:
        return range(self.subsystems[name].get("min_count", 1), self.subsystems[name]["max_count"] + 1)

    def reliabilities(self, name: str) -> tuple[Decimal, Decimal]:
        """The ends of a range are read as doubles, which changes only numbers of more than 15 digits."""
        subsystem = self.subsystems[name]
        low, high = (subsystem.get(f"{end}_reliability", subsystem.get("reliability")) for end in ("min", "max"))
        return Decimal(repr(float(low))), Decimal(repr(float(high)))

    def use(self, name: str, resource: str | int, count: int, reliability: Expansion) -> Expansion:
        """What one subsystem uses of a resource, or adds to the left side of a constraint."""
        if isinstance(resource, int):
            spend(len(factors := self.constraints[resource].factors) * PYTHON_STEPS + CALL_STEPS, "the constraints")
            total = [ZERO]
            for (owner, option, attribute), factor in factors.items():
                if option is None and attribute is None:
                    total = add_multiple(total, factor, self.use(name, owner, count, reliability))
                elif owner == name:
                    total = add_multiple(total, factor, [span(count if option is None else int(option == str(count)))])
            return total
        usage, constants = (self.instance.get(k, {}) | self.subsystems[name].get(k, {}) for k in ("usage", "constants"))
        names = {key: [span(value)] for key, value in constants.items()} | {"n": [span(count)], "r": reliability}
        return enclose(usage.get(resource, "0"), names)

    def masses(self, chances: dict[str, tuple[arb, arb]]) -> list[dict[Node, arb]]:
        """The chance of reaching each node of each layer. A subsystem without `chances` of q and p always works."""
        spend(sum(map(len, self.layers)) * (4 + ctx.prec / 128) * CALL_STEPS, "the passes over the structure")
        masses = [{self.root: arb(1)}]
        for name, layer in zip(self.order, self.layers, strict=True):
            reached = {FAILED: arb(0), WORKS: arb(0)}
            for node, (down, up) in layer.items():
                shares = chances[name] if name in chances and down != up else (arb(0), arb(1))
                for child, share in zip((down, up), shares, strict=True):
                    reached[child] = reached.get(child, arb(0)) + masses[-1][node] * share
            masses.append(reached)
        return masses

    def evaluate(self, design: Data) -> tuple[dict[str, float], arb]:
        """The values of a design, which must be feasible, and its odds against."""
        require(design.keys() == self.subsystems.keys(), "a design must give every subsystem")
        chosen = {name: (choice["count"], choice["reliability"]) for name, choice in design.items()}
        for name, (count, reliability) in chosen.items():
            low, high = self.reliabilities(name)
            whole(count, self.counts(name)[0], self.counts(name)[-1], f"the count of subsystem {name}")
            require(low <= reliability <= high, f"the reliability of subsystem {name} is out of its range")
            # With more digits, the design that is reported would not be the one that was checked.
            require(Decimal(repr(float(reliability))) == reliability, f"subsystem {name} has more digits than a double")
        failures = {name: (1 - arb(str(reliability))) ** count for name, (count, reliability) in chosen.items()}
        ends = self.masses({name: (q, 1 - q) for name, q in failures.items()})[-1]
        require(ends[WORKS] > 0 and not ends[WORKS] < arb("1e-300"), "a design can never work")
        values = {"reliability": float(ends[WORKS]), "unreliability": float(ends[FAILED])}
        owners = (self.instance, *self.subsystems.values())
        for resource in dict.fromkeys([*(key for owner in owners for key in owner.get("usage", {})), *self.resources]):
            uses = [self.use(name, resource, count, [span(r)])[0] for name, (count, r) in chosen.items()]
            total = sum((low.union(high) for low, high in uses), arb(0))
            if resource in self.limits:  # Balls cannot show that 3 times 0.1 is 0.3, only that they are very near.
                excess = total - ball(self.limits[resource])
                is_within = excess < arb("1e-500") and not excess > 0
                fault = f"is over the limit on {resource}"
                fault = (
                    f"breaks the constraint {self.constraints[resource].text}" if isinstance(resource, int) else fault
                )
                require(is_within, f"a design {fault}")
            values |= {resource: float(total)} if isinstance(resource, str) else {}
        return values, ends[FAILED] / ends[WORKS]

    @precision(256)
    def checked_piece(self, name: str, count: int, low: Decimal, high: Decimal, lines: list[list[Any]]) -> Piece:
        """A piece whose lines lie below log q; log p, or in series -log p; and the use of each resource."""
        spend((40 + 5 * len(lines)) * CALL_STEPS, "checking the pieces")
        least, most = self.reliabilities(name)
        whole(count, self.counts(name)[0], self.counts(name)[-1], "the count of a piece")
        require(least <= low <= high <= most, "a piece is out of its subsystem's range")
        fault = f"a line of subsystem {name} with {count} components from {low} to {high} does not hold"
        balls = [(arb(str(first)), arb(str(last))) for first, last in lines]
        eighth = (arb(str(high)) - arb(str(low))) ** 2 / 8
        logs = [_logarithms(count, end) for end in (low, high)]
        # Both logarithms are concave. They may also both be taken at the high end, which can only help the system.
        sides = [side for side in range(1 if name in self.in_series else 2) if max(lines[side]) > LOG_OF_ZERO]
        readings = (logs, [logs[1]] * 2)
        require(any(all(_is_below(balls[k], [end[k] for end in ends]) for k in sides) for ends in readings), fault)
        if name in self.in_series and not _is_below(balls[1], [-logs[1][1]] * 2):  # The hazard falls as r rises.
            fails = 1 - arb(str(low))
            ratio = count * fails ** (count - 1) / logs[0][1].exp()
            sag = eighth * (ratio * ratio + ratio * (count - 1) / fails)  # Its second derivative falls too.
            require(_is_below(balls[1], [-ends[1] - sag for ends in logs]), fault)
        for resource, line in zip(self.resources, balls[2:], strict=True):
            require(self._is_below_use(name, resource, count, low, high, line, eighth), fault)
        return Piece(name, count, low, high, list(zip(*balls, strict=True)))

    def _is_below_use(
        self, name: str, resource: str | int, count: int, low: Decimal, high: Decimal, line: Sequence[arb], eighth: arb
    ) -> bool:
        """Whether a line is below the least value, or below the chord less the error of linear interpolation."""
        if _is_below(line, [self.use(name, resource, count, [span(low, high)])[0][0]] * 2):
            return True
        ends = [self.use(name, resource, count, [span(end)])[0][0] for end in (low, high)]
        _, slope, curvature = [*self.use(name, resource, count, [span(low, high), ONE, ZERO]), ZERO, ZERO][:3]
        if (slope[0] >= 0 or slope[1] <= 0) and _is_below(line, [min(ends)] * 2):
            return True
        return _is_below(line, [end - eighth * max(curvature[1], arb(0)) for end in ends])

    @precision(256)
    def ruled_out(self, pieces: dict[int, Piece], step: Data, target: arb) -> set[int]:
        """The pieces of which the step shows that every design with them is infeasible or has at least this hazard."""
        spend(len(pieces) * (4 + len(self.resources)) * CALL_STEPS, "checking the bounds")
        if step["by"] == "corner":
            return set(pieces) if self._corner(pieces.values()) >= target else set()
        require(all(multiplier >= 0 for multiplier in step["multipliers"]), "a multiplier is negative")
        multipliers = [arb(str(multiplier)) for multiplier in step["multipliers"]]
        surplus, slopes = arb(0), dict.fromkeys(self.order, (arb(0), arb(0)))
        if step["by"] != "limits":
            constant, slopes = self._tangent(step["reference"])
            surplus = constant - target
        for resource, multiplier in zip(self.resources, multipliers, strict=True):
            surplus -= multiplier * ball(self.limits[resource])
        terms, least = {}, dict.fromkeys(self.order, arb.pos_inf())
        for index, piece in pieces.items():
            weights = (*slopes[piece.subsystem], *multipliers)
            first, last = (sum(map(arb.__mul__, weights, end), arb(0)) for end in piece.ends)
            terms[index] = span(first, last)[0]
            least[piece.subsystem] = min(least[piece.subsystem], terms[index])
        surplus += sum(least.values(), arb(0))
        return {k for k, term in terms.items() if surplus + (term - least[pieces[k].subsystem]) > 0}

    def _corner(self, pieces: Collection[Piece]) -> arb:
        """The hazard with every subsystem at its greatest count and reliability."""
        best: dict[str, arb] = {}
        for piece in pieces:
            log_failure = _logarithms(piece.number, piece.high)[0].lower()
            best[piece.subsystem] = min(log_failure, best.get(piece.subsystem, log_failure))
        ends = self.masses({name: (log.exp(), -log.expm1()) for name, log in best.items()})[-1]
        return arb.pos_inf() if ends[WORKS] == 0 else (ends[FAILED] / ends[WORKS]).log1p()

    def _tangent(self, reference: list[list[Any]]) -> tuple[arb, dict[str, tuple[arb, arb]]]:
        """A plane below the hazard: its constant, and each subsystem's weights on its first two lines."""
        rest = [name for name in self.subsystems if name not in self.in_series]
        logs = {name: (arb(str(q)), arb(str(p))) for name, (q, p) in zip(rest, reference, strict=True)}
        chances = {name: (q.exp(), p.exp()) for name, (q, p) in logs.items()}
        slopes = {name: (arb(0), arb(int(name in self.in_series))) for name in self.order}
        masses = self.masses(chances)
        if not (failure := masses[-1][FAILED]) > arb("1e-303"):
            return arb(0), slopes
        level = failure.log().min(arb("-1e-12")).mid()
        slope = level.exp() / -level.expm1()
        constant = -(-level.exp()).log1p() + slope * (failure.log() - level)
        failing = {FAILED: arb(1), WORKS: arb(0)}  # From each node of the next layer.
        for name, layer, reached in reversed(list(zip(self.order, self.layers, masses, strict=False))):
            later, failing = failing, {}
            for node, (down, up) in layer.items():
                failing[node] = later[up]
                if name in chances and down != up:
                    parts = chances[name][0] * later[down], chances[name][1] * later[up]
                    failing[node] = parts[0] + parts[1]
                    first, second = (reached[node] * part * slope / failure for part in parts)
                    slopes[name] = slopes[name][0] + first, slopes[name][1] + second
                    constant -= first * logs[name][0] + second * logs[name][1]
        return constant, slopes


def _logarithms(count: int, reliability: Decimal) -> tuple[arb, arb]:
    """log q and log p."""
    if count == 0 or reliability in (0, 1):
        return (arb.neg_inf(), arb(0)) if count and reliability else (arb(0), arb.neg_inf())
    log_failure = count * (-arb(str(reliability))).log1p()
    return log_failure, (-log_failure.exp()).log1p() if log_failure < -1 else (-log_failure.expm1()).log()


def _is_below(line: Sequence[arb], values: Sequence[arb]) -> bool:
    return all(end <= value for end, value in zip(line, values, strict=True))
