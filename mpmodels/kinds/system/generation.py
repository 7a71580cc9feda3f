"""Random instances: parts whose dearer options fail less, in nested gates or as the links of a backbone."""

from typing import Any

import numpy as np

from mpmodels.core.errors import InputError
from mpmodels.core.generation import random_edges
from mpmodels.core.schema import validate
from mpmodels.kinds.system.problem import SystemProblem


def generate(generator: np.random.Generator, *, parts: int = 10, options: int = 3, nodes: int = 0) -> SystemProblem:
    """The budget is a third of the way from the cheapest design to the dearest.

    With `nodes` the parts are the links of a network, all of whose nodes must stay connected. Otherwise they stand in
    nested series, parallel and k-out-of-n gates, some of which share a part.
    """
    for name, size, most in [("parts", parts, 10_000), ("options", options, 100)]:
        if not 1 <= size <= most:
            raise InputError(f"expected 1 to {most:,}, found {size}", place=name)
    ids = [f"e{number}" for number in range(1, parts + 1)]
    costs = generator.integers(1, 10, (parts, options)).cumsum(axis=1)
    failures = generator.uniform(0.05, 0.2, (parts, 1)) * generator.uniform(0.3, 0.7, (parts, options)).cumprod(axis=1)
    reliabilities = (1 - failures).round(6)
    records = [
        {"id": name, "options": [{"id": f"o{k + 1}", "cost": c, "reliability": r} for k, (c, r) in enumerate(pairs)]}
        for name, pairs in zip(ids, map(zip, costs.tolist(), reliabilities.tolist()), strict=True)
    ]
    if nodes:
        structure: Any = {"network": {"edges": random_edges(generator, nodes, parts)}, "terminals": "all"}
    else:
        structure = _nested(generator, ids, in_series=True)
    budget = int(2 * costs[:, 0].sum() + costs[:, -1].sum()) // 3
    return validate(SystemProblem, {"parts": records, "structure": structure, "budget": budget})


def _nested(generator: np.random.Generator, ids: list[str], in_series: bool) -> Any:
    if len(ids) == 1:
        return ids[0]
    groups = [group.tolist() for group in np.array_split(ids, min(len(ids), int(generator.integers(2, 5))))]
    if not in_series and len(groups[0]) > 1 and generator.random() < 0.5:
        groups[-1].append(groups[0][0])
    inputs = [_nested(generator, list(dict.fromkeys(group)), not in_series) for group in groups]
    if in_series:
        return {"series": inputs}
    return {"at_least": 2, "of": inputs} if len(inputs) > 2 else {"parallel": inputs}
