"""Reliability-redundancy: its subsystems from a table, and designs of counts and reliabilities as papers print them."""

import pandas as pd
import pytest

from mpmodels import kinds, load
from mpmodels.io.claims import read_claims

INSTANCE = {
    "kind": "reliability-redundancy",
    "usage": {"volume": "P * n^2", "cost": "alpha * n / (1 - r) + v"},
    "limits": {"volume": 90, "cost": 900},
}
RANGES = {"max_count": 9, "min_reliability": 0.5, "max_reliability": 0.99}
SUBSYSTEMS = [RANGES | {"constants": {"P": size, "alpha": 0.5, "v": -1}} for size in (1, 2, 3)]
N, R = "3,2,4", "0.780,0.87,0.9000"


def test_subsystems_with_their_constants(write, said):
    header = "i,max_count,min reliability,Max reliability (%),P,constants.alpha,v\n"
    table = write("s.csv", header + "".join(f"{size},9,0.5,99,{size},0.5,−1\n" for size in (1, 2, 3)))
    assert load(INSTANCE | {"subsystems": table}) == load(INSTANCE | {"subsystems": SUBSYSTEMS})
    assert not said()


def test_a_subsystems_own_formula(write):
    table = write("s.csv", "max_count,reliability,P,alpha,v,usage.cost\n9,0.9,1,1,1,alpha * v * n\n9,0.9,1,1,1,\n")
    assert [own.usage for own in load(INSTANCE | {"subsystems": table}).subsystems] == [{"cost": "alpha * v * n"}, {}]


@pytest.mark.parametrize(
    ("source", "has_value"),
    [
        (f"n1,n2,n3,r1,r2,r3,Rs\n{N},{R},0.93\n", True),
        ("r_1;r_2;r_3 (%);n_1;n_2;n_3\n0,780;0,87;90,00;3;2;4\n", False),
        (f"({N}) ({R}) 0.93", True),
        (f"GA r = ({R}), n = ({N})", False),
        (f"n = ({N})\nr = ({R})\nR = 0.93\n", True),
        (f"Method n r Rs\nGA ({N}) ({R}) 0.93\n", True),
        (f'Method,n,r,Rs\nGA,"({N})","({R})",0.93\n', True),
        (f"{N},{R}", False),
        (f"{N},{R},0.93".replace(",", " "), True),
        ("Subsystem,n_i,r_i\n1,3,0.780\n3,4,0.9000\n2,2,0.87\n", False),
        ("Parameter\tGA\nn1\t3\nn2\t2\nn3\t4\nr1\t0.780\nr2\t0.87\nr3\t0.9000\nRs\t0.93\nMPI (%)\t3\n", True),
        (f"Parameter\tGA\nn\t({N})\nr1\t0.780\nr2\t0.87\nr3\t0.9000\nRs\t0.93\n", True),
        ({"r": R.split(","), "n": [3, 2, 4], "reliability": "0.93"}, True),
        (pd.DataFrame([f"{N},{R}".split(",")], columns=["n1", "n2", "n3", "r1", "r2", "r3"]), False),
    ],
)
def test_a_design_keeps_its_printed_digits(said, source, has_value):
    (claim,) = read_claims(source, kinds.of(load(INSTANCE | {"subsystems": SUBSYSTEMS})))
    assert ",".join(str(choice["count"]) for choice in claim.design.values()) == N
    assert ",".join(str(choice["reliability"].digits) for choice in claim.design.values()) == R
    assert {name: str(value) for name, value in claim.stated.items()} == ({"reliability": "0.93"} if has_value else {})
    assert not said()


def test_a_value_that_can_be_negative_keeps_its_sign(monkeypatch):
    kind = kinds.of(load(INSTANCE | {"subsystems": SUBSYSTEMS}))
    monkeypatch.setattr(type(kind), "signed_values", ("cost",))
    assert read_claims(f"({N}) ({R}) cost = -3", kind)[0].stated == {"cost": -3}
