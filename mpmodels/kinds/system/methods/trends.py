"""Which way each objective moves with each side's loss and each resource, as far as the rules of signs can tell."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mpmodels.core.arithmetic import INTERVALS
from mpmodels.core.errors import InputError
from mpmodels.core.intervals import ONE, Interval, Undefined, precision
from mpmodels.kinds.system.values import Values

Moves = frozenset[
    tuple[int | str, int]
]  # A side or a resource, and +1 if a value may rise with it or -1 if it may fall.


class Trend(NamedTuple):
    """What a value can be, and how it may move."""

    range: Interval
    moves: Moves = frozenset()

    def times(self, factor: Interval) -> Moves:
        """The moves of the value times a fixed number in that interval."""
        signs = [1] * (not factor.high <= 0) + [-1] * (not factor.low >= 0)
        return frozenset((name, way * sign) for name, way in self.moves for sign in signs)


def objective_moves(values: Values, ranges: Sequence[tuple[float, float]]) -> Moves | None:
    """How the objectives' losses may move while each resource is in its range, or None if a value may be undefined."""
    with precision():
        known = {
            name: Trend(Interval.of(*ends), frozenset([(name, 1)]))
            for name, ends in zip(values.resources, ranges, strict=True)
        }
        for name, (side, *_) in values.sides.items():
            # On the last side, every design that can be returned has a chance to work.
            least = 0.9e-300 if side == len(values.reliabilities) - 1 and not name.startswith("un") else 0
            known[name] = Trend(Interval.of(least, 1), frozenset([(side, 1 if name.startswith("un") else -1)]))
        try:
            known = values.formulas(known, {name: _lifted(name) for name in INTERVALS})
        except InputError:
            return None
        return frozenset().union(
            *(known[each.name].times(-ONE if each.maximise else ONE) for each in values.objectives)
        )


def _lifted(name: str) -> Callable[..., Any]:
    """The operation on trends. An argument's moves are multiplied by the sign of the derivative in it."""

    def operation(*arguments: Any) -> Any:
        if name == "number":
            return Trend(INTERVALS[name](*arguments))
        result = INTERVALS[name](*(each.range for each in arguments))
        if name == "whole":
            if arguments[0].moves:
                raise Undefined("it needs a whole number")
            return result
        first, last = arguments[0].range, arguments[-1].range
        slopes = {"-": (ONE, -ONE), "negate": (-ONE,), "abs": (first,), "*": (last, first), "/": (last, -first)}
        unknown = ONE.hull(-ONE)
        slopes["^"] = (last, first - ONE) if first.low >= 0 else (unknown, unknown)
        rising = name in ("+", "exp", "ln", "sqrt", "min", "max")
        pairs = zip(arguments, slopes.get(name, (ONE if rising else unknown,) * 2), strict=False)
        return Trend(result, frozenset().union(*(each.times(slope) for each, slope in pairs)))

    return operation
