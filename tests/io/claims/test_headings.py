"""Headings above claims decide what the numbers mean, or else are reported."""

from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpmodels import InputError, kinds, load
from mpmodels.io.claims import read_claims

LINES = kinds.of(load("lines-6"))
DESIGN = {"a1": "2", "a2": "3", "a3": "1", "a4": "6", "a5": "5"}
VALUES = {"R11": "0.11", "R12": "0.12", "R21": "0.21", "R22": "0.22", "Cost": "775000"}
STATED = dict(zip(LINES.value_names, map(Decimal, VALUES.values()), strict=True))
SWAPPED = "0.11 0.21 0.12 0.22 775000"
CSV = "0.11,0.21,0.12,0.22,775000"


def only(source, kind=LINES):
    (claim,) = read_claims(source, kind)
    return claim.design, claim.stated


@pytest.mark.parametrize(
    "text",
    [
        f"No. Assignment R11 R21 R12 R22 Cost\n1 (2 3 1 6 5) {SWAPPED}",
        f"No. Assignment R11 R21 R12 R22 Total cost\n1 2 3 1 6 5 {SWAPPED}",
        f"Results\nNo. Lines chosen (Re11, Re21, Re12, Re22, -C)\n1 (2 3 1 6 5) ({SWAPPED})",
        f"No.\tLines chosen\t(R11, R21, R12, R22, C)\n1\t(2 3 1 6 5)\t({SWAPPED})",
        f"No. & Design & $R_{{11}}(B)$ & $R_{{21}}(B)$ & R(1,2) & R(2,2) & Cost ($) \\\\\n1 & (2 3 1 6 5) & {SWAPPED}",
        f"Table 5. The designs and their (R11, R21, R12, R22, cost)\n(2 3 1 6 5) ({SWAPPED})",
        f"Assignment R_{{1,1}} R_{{2,1}} R_{{1,2}} R_{{2,2}} Cost\n2-3-1-6-5 {SWAPPED}",
        f"# design R11 R21 R12 R22 cost\n(2 3 1 6 5) {SWAPPED}",
        f"Run Seed Solution R11 R21 R12 R22 Cost CPU time (s)\n1 7 (2 3 1 6 5) {SWAPPED} 3.2",
        "Cost Assignment R11 R12 R21 R22 (%)\n775000 (2 3 1 6 5) 0.11 0.12 0.21 22",
        f"(a5, a4, a3, a2, a1) R11 R21 R12 R22 Cost\n(5, 6, 1, 3, 2) {SWAPPED}",
        f"x1,x2,x3,x4,x5,R11,R21,R12,R22,Best cost\n2,3,1,6,5,{CSV}",
        f"x_0 x_1 x_2 x_3 x_4 R11 R21 R12 R22 cost\n2 3 1 6 5 {SWAPPED}",
        f"Assignment,,,,,Reliability,,,,Cost\na1,a2,a3,a4,a5,11,21,12,22,\n2,3,1,6,5,{CSV}",
        "Method,GA\na1,2\na2,3\na3,1\na4,6\na5,5\nR11,0.11\nR21,0.21\nR12,0.12\nR22,0.22\nCost,775000",
    ],
)
def test_values_go_by_their_headings(said, text):
    assert (only(text + "\n"), said()) == ((DESIGN, STATED), "")


@pytest.mark.parametrize("header", ["No. Assignment f1 f2 f3 f4 f5", "Nr Zuordnung Werte", "Design R11 X Y Z Cost"])
def test_headings_that_are_not_understood_are_reported(said, header):
    assert only(f"{header}\n1 (2 3 1 6 5) {' '.join(VALUES.values())}\n") == (DESIGN, STATED)
    assert f"line 1: the headings '{header}' do not name each value" in said()


def test_a_value_under_an_unknown_heading_is_not_checked_as_another(said):
    assert only("Design Cost Spread\n(2 3 1 6 5) 775000 3\n") == (DESIGN, {"cost": 775000})
    assert "under 'Spread' are not checked" in said()


@pytest.mark.parametrize("header", ["Sequence Population", "Reihenfolge,Rechenzeit"])
def test_a_word_that_is_not_known_is_not_taken_for_the_only_value(said, header):
    assert only(f"{header}\n(8 4 3 5 2 6 1 7 9 10) 50\n", kinds.of(load("pipeline-10")))[1] == {}
    assert "are not checked" in said()


def test_a_reliability_among_labels():
    assert only("Method Time Reliability\nours 0.2 0.61\n", kinds.of(load("bridge")))[1] == {
        "reliability": Decimal("0.61")
    }


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("heading", ["CPU time", "Time (s)", "Runtime", "Iterations", "Computation time", "T (sec)"])
def test_a_time_is_no_value(heading, separator):
    text = f"Best sequence{separator}{heading}\n(8 4 3 5 2 6 1 7 9 10){separator}3.2\n"
    assert only(text, kinds.of(load("pipeline-10")))[1] == {}


def test_a_thousands_separator_beside_decimal_points(said):
    assert only("(2, 3, 1, 6, 5) 0.11 0.12 0.21 0.22 775,000") == (DESIGN, STATED)
    assert "'775,000' is read as 775000" in said()


def test_a_percentage_is_divided_once(write):
    path = write("c.xlsx", {"a": [[*DESIGN, "R11 (%)", "R12 (%)"], [2, 3, 1, 6, 5, 0.11, 12]]})
    book = openpyxl.load_workbook(path)
    book.active["F2"].number_format = "0.00%"
    book.save(path)
    assert list(map(str, only(path)[1].values())) == ["0.1100", "0.12"]


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from("ax"), st.sampled_from([",", ";", "\t", " ", "frame", "pasted"]), st.data())
def test_reordering_named_columns_never_changes_a_claim(letter, layout, data):
    design = {"Design": "(2 3 1 6 5)"} if layout == "pasted" else {letter + a[1]: line for a, line in DESIGN.items()}
    cells = dict(data.draw(st.permutations(list((design | VALUES | {"seed": "4"}).items()))))
    separator = " " if layout == "pasted" else layout
    source = (
        pd.DataFrame([cells]) if layout == "frame" else f"{separator.join(cells)}\n{separator.join(cells.values())}"
    )
    assert only(source) == (DESIGN, STATED)


@pytest.mark.parametrize(
    ("source", "cuts"),
    [
        ("Minimal cuts\n{e1, e5}\n{e2, e6}\n", True),
        ("MC1 = {e1, e5}, MC2 = {e2, e6}", True),
        ({"cuts": [["e1", "e5"], ["e2", "e6"]]}, True),
        ({"cuts": [[0, 2, 1, 1, 0, 2], [3, 0, 1, 1, 1, 0]]}, True),
        ("The 2-MCs of the bridge\n(0, 2, 1, 1, 0, 2)\n(3, 0, 1, 1, 1, 0)\n", True),
        ("paths\ne2 e3 e4 e6\ne1 e3 e4 e5\n", False),
        ("x1,x2,x3,x4,x5,x6\n0,2,1,1,0,2\n3,0,1,1,1,0\n", None),
    ],
)
def test_lists_of_cuts_and_paths(source, cuts):
    (claim,) = read_claims(source, kinds.of(load("bridge")))
    assert (claim.vectors, claim.cuts) == ([(0, 2, 1, 1, 0, 2), (3, 0, 1, 1, 1, 0)], cuts)


def test_sets_must_say_whether_they_are_cuts():
    with pytest.raises(InputError, match="cuts or paths"):
        read_claims("{e1, e5}\n{e2, e6}\n", kinds.of(load("bridge")))


def test_a_design_under_a_title_is_no_header_of_numbered_positions(write):
    rows = [["Sequence"], [8, 4, 3, 5, 2, 6, 1, 7, 9, 10], [4, 8, 3, 5, 2, 6, 1, 7, 9, 10]]
    assert len(read_claims(write("c.xlsx", {"a": rows}), kinds.of(load("pipeline-10")))) == 2
