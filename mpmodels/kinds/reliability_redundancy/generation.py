"""Random instances with the formulas of the two families that the literature uses."""

from typing import Any

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.schema import validate
from mpmodels.kinds.reliability_redundancy.problem import ReliabilityRedundancyProblem

_CLASSIC = {
    "volume": "v * n^2",
    "cost": "alpha * (-T / ln(r))^beta * (n + exp(n / 4))",
    "weight": "w * n * exp(n / 4)",
}
_LARGE_SCALE = {"volume": "a * n^2", "cost": "b * exp(n / 2)", "weight": "c * n", "power": "d * sqrt(n)"}


def generate(
    generator: np.random.Generator, *, subsystems: int = 5, bridges: int = 0, fixed: int = 0, spare: float = 0.33
) -> ReliabilityRedundancyProblem:
    """Subsystems in series, of which the first form `bridges` bridges of five.

    By default the reliabilities are free, under the volume, cost and weight of the classic instances. With `fixed` 1
    they are given, from 0.95 to 0.999, under four nonlinear limits. Each limit is the share `spare` above what a plain
    design uses: two or three components of reliability 0.8 in each subsystem or, with `fixed`, one component.
    """
    for name, size, least, most in [
        ("subsystems", subsystems, 1, 10_000),
        ("bridges", bridges, 0, subsystems // 5),
        ("fixed", fixed, 0, 1),
        ("spare", spare, 0, 1000),
    ]:
        if not least <= size <= most:
            raise InputError(f"expected {least} to {most:,}, found {size}", place=name)
    data = (_large_scale if fixed else _classic)(generator, subsystems)
    data["limits"] = {name: np.ceil(10 * (1 + spare) * used).item() / 10 for name, used in data["limits"].items()}
    if bridges:
        ids = [str(number) for number in range(1, subsystems + 1)]
        cuts = [
            [ids[5 * bridge + member] for member in cut]
            for bridge in range(bridges)
            for cut in ((0, 2), (1, 3), (0, 3, 4), (1, 2, 4))
        ]
        data["structure"] = {"cuts": cuts + [[name] for name in ids[5 * bridges :]]}
    return validate(ReliabilityRedundancyProblem, data)


def _classic(generator: np.random.Generator, size: int) -> dict[str, Any]:
    alphas = generator.integers(50, 800, size) / 1e7
    volumes, weights = generator.integers(1, 6, size), generator.integers(4, 10, size)
    ranges = {"max_count": 10, "min_reliability": 0.5, "max_reliability": 0.999999}
    columns = zip(alphas.tolist(), volumes.tolist(), weights.tolist(), strict=True)
    return {
        "subsystems": [ranges | {"constants": {"alpha": alpha, "v": v, "w": w}} for alpha, v, w in columns],
        "usage": _CLASSIC,
        "constants": {"T": 1000, "beta": 1.5},
        "limits": {
            "volume": 6 * volumes.sum(),
            "cost": alphas.sum() * (-1000 / np.log(0.8)) ** 1.5 * (2 + np.exp(0.5)),
            "weight": weights.sum() * 2.5 * np.exp(2.5 / 4),
        },
    }


def _large_scale(generator: np.random.Generator, size: int) -> dict[str, Any]:
    reliabilities = generator.integers(950, 1000, size) / 1000
    constants = generator.integers((6, 1, 11, 21), (11, 6, 21, 41), (size, 4))
    return {
        "subsystems": [
            {"max_count": 10, "reliability": reliability, "constants": dict(zip("abcd", row, strict=True))}
            for reliability, row in zip(reliabilities.tolist(), constants.tolist(), strict=True)
        ],
        "usage": _LARGE_SCALE,
        "limits": dict(zip(_LARGE_SCALE, constants.sum(axis=0) * (1, np.exp(0.5), 1, 1), strict=True)),
    }
