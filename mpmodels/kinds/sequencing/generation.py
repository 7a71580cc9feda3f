"""Seeded random sequencing instances, with costs and reaches like those of `pipeline-10`."""

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.schema import validate
from mpmodels.kinds.sequencing.problem import SequencingProblem


def generate(
    generator: np.random.Generator, *, nodes: int = 10, elements: int | None = None, reach: int = 4
) -> SequencingProblem:
    """Each element fails, or reaches one of two distances up to `reach`. By default every node gets an element."""
    if reach < 1:
        raise InputError(f"must be at least 1, found {reach}", place="reach")
    stations = [
        dict(zip(("load", "transport", "unload"), generator.integers((0, 40, 0), (10, 121, 10)).tolist(), strict=True))
        for _ in range(nodes)
    ]
    reaches = [{"reach": _random_reach(generator, reach)} for _ in range(nodes if elements is None else elements)]
    return validate(SequencingProblem, {"nodes": stations, "elements": reaches})


def _random_reach(generator: np.random.Generator, longest: int) -> dict[int, float]:
    levels = [0, *sorted((generator.choice(longest, min(2, longest), replace=False) + 1).tolist())]
    twentieths = generator.integers(1, 9, len(levels) - 1).tolist()
    return {level: n / 20 for level, n in zip(levels, [*twentieths, 20 - sum(twentieths)], strict=True)}
