"""The five measures of importance, against their definitions."""

import itertools
import math

import numpy as np
import pytest

from mpmodels.diagrams.importance import Conditionals, importance_table


def enumerated(works, chances):
    """The success and the failure given each element's level, by visiting every state."""
    given = np.zeros((2, len(chances), max(map(len, chances))))
    for state in itertools.product(*(range(len(row)) for row in chances)):
        for element, level in enumerate(state):
            others = (chances[other][state[other]] for other in range(len(state)) if other != element)
            given[int(not works(state)), element, level] += math.prod(others)
    return given


def table_of(works, *cases, weights=(1.0,), monotone=True):
    levels = [len(row) for row in cases[0]]
    success, failure = np.stack([enumerated(works, chances) for chances in cases], axis=1)
    padded = [[[*row, *[0] * (max(levels) - len(row))] for row in chances] for chances in cases]
    names = [{"element": name} for name in "abc"[: len(levels)]]
    return importance_table(names, levels, {"": Conditionals(success, failure, padded, weights)}, monotone)


def test_a_part_in_series_with_a_pair_comes_first_with_the_textbook_values():
    """The system fails with c, or with both a and b. The equal parts keep their order."""
    table = table_of(lambda x: x[2] and (x[0] or x[1]), [[0.2, 0.8], [0.2, 0.8], [0.1, 0.9]])
    total = 1 - 0.9 * 0.96
    assert [row.pop("element") for row in table] == ["c", "a", "b"]
    assert table[0] == pytest.approx(
        {
            "birnbaum": 0.96,
            "criticality": 0.96 * 0.1 / total,
            "fussell_vesely": 0.1 / total,
            "risk_achievement": 1 / total,
            "risk_reduction": total / 0.04,
            "at_lowest": 0,
            "at_highest": 0.96,
        }
    )


def test_scenarios_and_further_levels_are_weighed_jointly():
    """A storm makes both parts worse at once, so the mean probabilities would give other figures."""
    calm, storm = [[0.01, 0.09, 0.9], [0.1, 0.9]], [[0.3, 0.3, 0.4], [0.5, 0.5]]
    rows = {row["element"]: row for row in table_of(lambda x: sum(x) >= 2, calm, storm, weights=[0.8, 0.2])}
    total = 0.8 * (0.01 + 0.09 * 0.1) + 0.2 * (0.3 + 0.3 * 0.5)
    assert rows["a"]["fussell_vesely"] == pytest.approx(1)
    assert rows["a"]["risk_reduction"] is None
    assert rows["b"]["fussell_vesely"] == pytest.approx((0.8 * 0.1 * 0.1 + 0.2 * 0.5 * 0.6) / total)
    assert rows["b"]["criticality"] == pytest.approx(1 - (0.8 * 0.01 + 0.2 * 0.3) / total)


def test_rare_failures_keep_their_digits_and_a_harmful_part_is_negative():
    """Nothing is taken from a number near 1, and nothing is clipped where a better part may be worse."""
    assert table_of(any, [[1e-30, 1.0], [1e-20, 1.0]])[0]["birnbaum"] == pytest.approx(1e-20, rel=1e-12, abs=0)
    assert table_of(lambda x: not x[0], [[0.5, 0.5]], monotone=False)[0]["birnbaum"] == -1
