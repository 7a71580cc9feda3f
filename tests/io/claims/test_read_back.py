"""Every table that we write reads back whole, whatever the ids are."""

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import mpmodels
import validation
from mpmodels import kinds
from mpmodels.io.claims import read_claims
from validation.verification.results import Judgement, Verification

# Names of our own columns and keys, and text that the readers of other people's tables give a meaning to.
WORDS = [
    *("cost", "Cost", "reliability", "availability", "R", "C", "design", "values", "design.cost", "values.gap", "gap"),
    *("verdict", "claim", "better", "notes", "kind", "solutions", "vectors", "versions", "bounds", "demand", "x1"),
    *("peak 95%", "a (ppm)", "(kg)", "Total", "1", "2", "2.0", "#1", "# a", "% b", "—", '"', "=1+1", "a;b", "a,b"),
    *("a\tb", "a\nb", "[[", '{"', "cuts", "n1", "sep=;", "a & b \\\\", "subsystem", "version", "count", "END", "..."),
]
ID = st.sampled_from(WORDS) | st.text("ab1 .%(#,;'-", min_size=1, max_size=4).map(str.strip).filter(bool)
IDS = st.lists(ID, min_size=3, max_size=3, unique=True)


def network(ids, **more):
    return {"edges": [{"id": name, "from": "s", "to": "t"} | more for name in ids]}


def lines(places, options, values):
    return {
        "kind": "line-assignment",
        "network": network(places, length=1),
        "demands": [{"id": name, "source": "s", "sink": "t", "amount": 1} for name in values],
        "lines": [{"id": name, "cost": 1, "reliability": 0.9} for name in options],
    }


def redundancy(places, options, values):
    resources = {name: 1 for name in values if name != "cost"}
    versions = [{"id": name, "cost": 1, "reliability": 0.9, "resources": resources} for name in options]
    return {"kind": "redundancy", "budget": 9, "subsystems": [{"id": name, "versions": versions} for name in places]}


def reliability_redundancy(places, options, values):
    usage = {name: "n" for name in values if name != "reliability"}
    subsystems = [{"id": name, "max_count": 3, "min_reliability": 0.5, "max_reliability": 0.9} for name in places]
    limits = dict.fromkeys(usage, 9)
    return {"kind": "reliability-redundancy", "usage": usage, "limits": limits, "subsystems": subsystems}


def routing(places, options, values):
    commodities = [{"id": name, "source": "s", "sink": "t", "amount": 1, "time_limit": 9} for name in places]
    return {"kind": "routing", "network": network(options, capacity=5, lead_time=1), "commodities": commodities}


def system(places, options, values):
    resources = {name: 1 for name in values if name not in ("cost", "reliability")}
    own = [{"id": name, "reliability": 0.9, "resources": resources} for name in options]
    parts = [{"id": name, "options": own} for name in places]
    return {"kind": "system", "parts": parts, "structure": {"series": places}}


def sources(result, folder):
    for ending in ("csv", "json"):
        validation.save_result(result, folder / f"result.{ending}")
    return folder / "result.csv", folder / "result.json", result.to_frame()


@pytest.mark.parametrize("make", [lines, redundancy, reliability_redundancy, routing, system])
@settings(max_examples=10, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(IDS, IDS, IDS)
@example(["cost", "design.cost", "gap"], ["#1", "—", '"'], ["gap", "peak 95%", "design.cost"])
def test_designs_and_values(tmp_path, make, places, options, values):
    """Each design and each value returns under its own name, from CSV, JSON and a data frame."""
    kind = kinds.of(mpmodels.load(make(places, options, values)))
    design = kind.decode(kind.random_rows(np.random.default_rng(1), 1)[0])
    found = {"design": design, "values": {name: number / 8 for number, name in enumerate(kind.value_names, 1)}}
    run = {"method": "any", "seconds": 0}
    for result in (
        mpmodels.Evaluation(status="exact", bounds={}, **found, **run),
        mpmodels.SolveResult(status="feasible", objectives={}, solutions=[found] * 2, bounds={}, gap=None, **run),
        Verification(
            claims=[Judgement(place="row 2", verdict="optimal", reason="#", evaluator="reference", gap=0, **found)],
            summary={},
            **run,
        ),
    ):
        for source in sources(result, tmp_path):
            claims = read_claims(source, kind)
            assert len(claims) == len(result.to_frame())
            assert {"design": claims[-1].design, "values": claims[-1].stated} == found


@settings(max_examples=10, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(IDS, st.booleans())
@example(["demand", "cuts", "reliability"], True)
def test_vectors(tmp_path, elements, all_demands):
    """Both writers of vectors give the instance's own, and no element's name turns them into cuts."""
    instance = {"kind": "flow", "network": network(elements, reliability=0.9), "source": "s", "sink": "t", "demand": 2}
    result = mpmodels.minimal_vectors(instance, all_demands=all_demands)
    mpmodels.minimal_vectors(instance, all_demands=all_demands, output=tmp_path / "streamed.csv")
    for source in (*sources(result, tmp_path)[:2], tmp_path / "streamed.csv"):
        (claim,) = read_claims(source, kinds.of(mpmodels.load(instance)))
        assert (sorted(claim.vectors), bool(claim.cuts)) == ([(0, 1, 1), (1, 0, 1), (1, 1, 0)], False)


def test_a_table_that_lost_a_column_is_reported(write, said):
    """Earlier releases let a value replace the design's column of the same name."""
    kind = kinds.of(mpmodels.load(redundancy(["pump", "cost"], ["a"], [])))
    read_claims(write("old.csv", 'pump,cost,availability\n"{""a"": 2}",4.0,0.98\n'), kind)
    assert "the column 'cost' is read as part of the design" in said()
