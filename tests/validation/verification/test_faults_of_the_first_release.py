"""Claims on which release 0.1.0 gave the wrong verdict."""

from pathlib import Path

import pytest

import validation

FAULTS = Path(__file__).parents[2] / "faults"


@pytest.mark.parametrize(
    ("folder", "instance", "verdict"),
    [("dominated-called-optimal", "instance.json", "suboptimal"), ("zero-probability-level", "i.json", "correct")],
)
def test_the_verdict_is_right(folder, instance, verdict):
    result = validation.verify(FAULTS / folder / instance, FAULTS / folder / "claim.txt")
    assert [claim.verdict for claim in result.claims] == [verdict]
