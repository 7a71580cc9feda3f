"""The arguments of `evaluate` that choose between exact methods, a user's own vectors and sampling."""

import pytest

import mpmodels
from mpmodels import InputError


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1}, "seed: applies only to the method monte-carlo"),
        ({"method": "monte-carlo", "samples": 0}, "samples: expected a whole number, 1 or more"),
        ({"method": "monte-carlo", "seed": 0.5}, "seed: expected a whole number"),
        ({"method": "monte-carlo", "confidence": 95}, "confidence: expected a share"),
        ({"method": "monte-carlo", "vectors": "cpsat"}, "vectors: does not apply"),
        ({"method": "monte-carlo", "details": True}, "details: apply neither"),
        ({"vectors": "cpsta"}, "did you mean 'cpsat'"),
        ({"vectors": "missing.csv"}, "missing.csv"),
    ],
)
def test_an_argument_that_would_be_ignored_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        mpmodels.evaluate("bridge", **options)


@pytest.mark.parametrize("ending", [".csv", ".json"])
def test_our_own_list_of_vectors_gives_the_reliability_of_the_sweep(tmp_path, ending):
    mpmodels.minimal_vectors("grid-3x3", output=tmp_path / f"vectors{ending}")
    result = mpmodels.evaluate("grid-3x3", vectors=tmp_path / f"vectors{ending}")
    assert result.values == pytest.approx(mpmodels.evaluate("grid-3x3").values, rel=1e-9)
    assert str(result).startswith("Exact for the vectors given")


def test_an_estimate_is_never_called_exact():
    """Not even where the exact method has left nothing to sample."""
    result = mpmodels.evaluate("bridge", method="monte-carlo", samples=100)
    low, high = result.intervals["reliability"]
    assert low * (1 - 1e-12) <= mpmodels.evaluate("bridge").values["reliability"] <= high * (1 + 1e-12)
    assert (result.status, str(result)[:9]) == ("estimated", "Estimated")
    with pytest.raises(InputError, match="no estimates"):
        mpmodels.tabulate("bridge", {"demand": [1]}, method="monte-carlo")
