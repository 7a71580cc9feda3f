"""One subsystem's use of one resource: its formula and constants, and enclosures of its values.

A reliability is a double, and stands for the shortest decimal that prints it. What a result shows is thus exactly the
design that was checked.
"""

import functools
import math
from collections import deque
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from mpmodels.core.arithmetic import INTERVALS, exact_value
from mpmodels.core.errors import InputError
from mpmodels.core.formulas import fault_at, parse
from mpmodels.core.intervals import BITS, HUGE, ONE, ZERO, Interval, Undefined, precision
from mpmodels.kinds.reliability_redundancy.curves import Curve

_MOST_RANGES = 20_000  # How many ranges are tried to show that a formula is defined.
_MOST_RANGES_FOR_ROOTS = 300  # And how many to find a negative number under a root.
MOST_WORK = 3 * 10**7  # Steps of formulas that those checks take in a whole instance: some minutes.
_HALVINGS = 5  # How often `extent` splits a range on which a formula may not be monotone.


class Usage(NamedTuple):
    """A formula with the constants that it names. Subsystems that have equal ones share what is computed of them.

    A subsystem's share of a constraint adds multiples of other usages, its `parts`. One of those may be 0 at all but
    its `only_count`.
    """

    text: str
    constants: tuple[tuple[str, Decimal], ...] = ()
    parts: tuple[tuple[Fraction, "Usage"], ...] = ()
    only_count: int | None = None

    @property
    def depends_on_reliability(self) -> bool:
        return "r" in parse(self.text).names or any(part.depends_on_reliability for _, part in self.parts)

    def at(self, count: int, reliability: float, bits: int = BITS) -> Interval:
        """A narrow interval around the value at one design."""
        return _value(self, count, reliability if self.depends_on_reliability else 0.0, bits)

    def exactly(self, count: int, reliability: float) -> Fraction | None:
        """The value at one design, if it is a short fraction."""
        if self.only_count not in (None, count):
            return Fraction(0)
        total = exact_value(self.text, {**dict(self.constants), "n": count, "r": Decimal(repr(reliability))})
        for factor, part in self.parts:
            total = None if total is None or (own := part.exactly(count, reliability)) is None else total + factor * own
        return total

    def over(self, count: int | Interval, reliability: Interval | Curve) -> Any:
        """The formula in interval arithmetic, inside a `precision` block. Raises Undefined."""
        if self.only_count not in (None, count):
            return ZERO
        values = {name: Interval.of(constant) for name, constant in self.constants}
        variables = {"n": count if isinstance(count, Interval) else Interval.of(count), "r": reliability}
        total = parse(self.text).compute(values | variables, INTERVALS)
        return sum((INTERVALS["number"](factor) * part.over(count, reliability) for factor, part in self.parts), total)

    def curve(self, count: int, low: float, high: float) -> Curve | None:
        """The value and its derivatives in r from `low` to `high`, or None if it may not be smooth there."""
        try:
            with precision():
                found = self.over(count, Curve(Interval.of(low, high), ONE, ZERO))
        except Undefined:
            return None
        return found if isinstance(found, Curve) else Curve(found, ZERO, ZERO)

    def extent(self, count: int, low: float, high: float, halvings: int = _HALVINGS) -> Interval:
        """An interval around every value from `low` to `high`. It is tight where the formula is monotone."""
        curve = self.curve(count, low, high) if low < high else None
        with precision():
            middle = between(low, high)
            if middle is None or (curve and curve.slope.has_one_sign):
                return self.at(count, low).hull(self.at(count, high))
            if halvings <= 0:
                try:
                    return curve.value if curve else self.over(count, Interval.of(low, high))
                except Undefined:
                    pass  # The formula is defined, and narrower ranges will show it.
            return self.extent(count, low, middle, halvings - 1).hull(self.extent(count, middle, high, halvings - 1))


def between(low: float, high: float) -> float | None:
    """Where to split a range of reliabilities, or None if no double lies inside it.

    The split halves the range of log(r / (1 - r)), as costs and chances change on that scale near both 0 and 1.
    """
    middle = (low + high) / 2
    if low == 0 and high < 1:
        middle = high / 8
    elif high == 1 and low > 0:
        middle = 1 - (1 - low) / 8
    elif low > 0 and high - low > 1e-3 * min(low, 1 - high):
        success, failure = math.sqrt(low) * math.sqrt(high), math.sqrt((1 - low) * (1 - high))
        middle = success / (success + failure)
    return next((point for point in (middle, (low + high) / 2) if low < point < high), None)


@functools.lru_cache(maxsize=2**16)
def _value(usage: Usage, count: int, reliability: float, bits: int) -> Interval:
    try:
        with precision(bits):
            return usage.over(count, Interval.of(reliability))
    except Undefined as fault:
        raise _undefined(usage, fault, "is undefined", count, f"r = {reliability!r}") from None


@functools.lru_cache(maxsize=4096)
def require_defined(usage: Usage, counts: range, low: float, high: float, is_limited: bool) -> int:
    """Raise an InputError unless the formula has a value for all these counts and reliabilities.

    A value may be as large as it likes if the resource `is_limited`, as no feasible design then reports it. Returns
    the steps taken, and gives up once they are over MOST_WORK.
    """
    with precision():
        try:
            value = usage.over(Interval.of(counts[0], counts[-1]), Interval.of(low, high))
            if not _checked_size(value, is_limited).clipped:
                return 0
        except Undefined:
            pass
        formula, work, high = parse(usage.text), 0, high if usage.depends_on_reliability else low
        for count in counts if "n" in formula.names else counts[:1]:
            if work <= MOST_WORK:
                work += _require_defined_for(usage, count, low, high, is_limited) * len(formula.steps)
        return work


def _require_defined_for(usage: Usage, count: int, low: float, high: float, is_limited: bool) -> int:
    """Split every range on which interval arithmetic leaves a doubt, try each new end, and count the ranges."""
    ranges = deque([(low, low), (high, high), (low, high)])
    tried = 0
    while ranges:
        low, high = ranges.popleft()
        middle, tried = between(low, high), tried + 1
        try:
            value = _checked_size(usage.over(count, Interval.of(low, high)), is_limited)
            # A root whose argument only touches 0, as in sqrt(r - r^2), stays in doubt however the range is split.
            if not value.clipped or middle is None or tried > _MOST_RANGES_FOR_ROOTS:
                continue
        except Undefined as fault:
            if middle is None:
                near = f"r = {low!r}" if low == high else f"r near {low:.12g}"
                raise _undefined(usage, fault, "is undefined", count, near) from None
            if tried > _MOST_RANGES:
                raise _undefined(usage, fault, "may be undefined", count, f"r near {middle:.6g}") from None
        assert middle is not None
        ranges.appendleft((middle, middle))
        ranges.extend([(low, middle), (middle, high)])
    return tried


def _checked_size(value: Interval, is_limited: bool) -> Interval:
    if value.low < -HUGE or (value.high > HUGE and not is_limited):
        raise Undefined(f"its size is beyond {HUGE:g}")
    return value


def _undefined(usage: Usage, fault: Undefined, verdict: str, count: int, reliability: str) -> InputError:
    names = parse(usage.text).names
    where = " and ".join(text for name, text in (("n", f"n = {count}"), ("r", reliability)) if name in names)
    cause = fault_at(usage.text, fault.character, str(fault)) if fault.character else fault
    return InputError(f"{verdict}{f' for {where}' if where else ''}: {cause}")
