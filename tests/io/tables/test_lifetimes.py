"""The laws of a lifetime, as the headings of a table."""

import pytest

from mpmodels import InputError, load


def parts(source, **more):
    return load({"kind": "redundancy", "budget": 9, "subsystems": source} | more)


@pytest.mark.parametrize(
    ("header", "cells", "lifetime"),
    [
        ("Failure rate (%)", "0.2", {"rate": 0.002}),
        ("λ (FIT)", "200", {"rate": 2e-7}),
        ("Failure rate (per million hours)", "3", {"rate": 3e-6}),
        ("MTTF (h)", "2000", {"mttf": 2000}),
        ("Mean time between failures,Mean time to repair", "900,100", {"mttf": 900, "mttr": 100}),
        ("Shape (Weibull),Scale (h)", "1.5,800", {"weibull": {"shape": 1.5, "scale": 800}}),
        ("β,η", "1.5,800", {"weibull": {"shape": 1.5, "scale": 800}}),
    ],
)
def test_lifetimes(write, header, cells, lifetime):
    table = write("p.csv", f"component,cost,{header}\n1,1,{cells}\n")
    assert parts(table, mission_time=9) == parts([{"versions": [{"cost": 1, "lifetime": lifetime}]}], mission_time=9)


@pytest.mark.parametrize(
    "header", ["lambda,Shape (Weibull)", "rate,Shape (gamma)", "rate,p (1 - R)", "MTTF (normal),k"]
)
def test_a_word_that_says_the_opposite_is_refused(write, header):
    with pytest.raises(InputError, match=r"Weibull shape, which needs|says that it is not"):
        parts(write("p.csv", f"subsystem,cost,{header}\n1,1,0.1,1\n"), mission_time=9)
