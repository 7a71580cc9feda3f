import itertools

import numpy as np
import pytest

from mpmodels.core.limits import Limits
from mpmodels.diagrams.unfolding import merge
from mpmodels.models import diagram_rows
from mpmodels.models.choices import Choices
from mpmodels.models.linear import LinearModel


def diagram_of(works):
    """Of a table [level, level, level] of whether the system works."""
    layers = [2 + np.arange(3).reshape(1, 3), 2 + np.arange(9).reshape(3, 3), works.reshape(9, 3).astype(np.int64)]
    return merge([0, 1, 2], layers, Limits())


def least_solution(model, choices, design):
    """The least values that the rows allow. A node's rows hold its own variable first, and then later ones."""
    values = np.array([variable.low for variable in model.variables], float)
    values[[own[option] for own, option in zip(choices.binaries, design, strict=True)]] = 1
    rows = [list(row.terms.items()) for row in model.constraints if row.name[0] == "failure_mean"]
    for (variable, _), *others in sorted(rows, reverse=True):
        values[variable] = max(values[variable], -sum(values[other] * entry for other, entry in others))
    return values


@pytest.mark.parametrize("seed", range(40))
def test_the_least_failure_that_the_rows_allow_is_that_of_the_design(seed, monkeypatch):
    """So it is for any function and rare levels. Where rows come only as needed, it is a bound until they have."""
    generator, monotone = np.random.default_rng(seed), seed % 2 == 0
    monkeypatch.setattr(diagram_rows, "MOST_ENTRIES", 10**6 if seed % 4 < 2 else 0)
    works = generator.random((3, 3, 3)) < (0.15 if monotone else 0.6)
    for axis in range(3 * monotone):
        works = np.logical_or.accumulate(works, axis)
    masses = [10.0 ** -generator.choice([0, 0.5, 1, 9, 30], (options, 3)) for options in (3, 4, 1)]
    masses = [own / own.sum(axis=1, keepdims=True) for own in masses]
    model = LinearModel("")
    choices = Choices(model, {"a": "xyz", "b": "wxyz"}, allowed=[[1, 1, 1], [1, 0, 1, 1]])
    rows = diagram_rows.DiagramRows(choices, diagram_of(works), masses, Limits(), monotone=monotone)
    for a, b in itertools.product(*choices.binaries):
        failure = np.einsum("ijk,i,j,k", ~works, masses[0][a], masses[1][b], masses[2][0])
        slack = 1e-12 * rows.scale
        assert least_solution(model, choices, (a, b))[rows.variable] * rows.scale <= failure + slack
        if not rows.is_exact:
            rows.refine((a, b))
        assert least_solution(model, choices, (a, b))[rows.variable] * rows.scale == pytest.approx(failure, abs=slack)
