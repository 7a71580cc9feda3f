import json
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mpmodels
from mpmodels import InputError, kinds, load
from mpmodels.io.claims import read_claims, read_design
from mpmodels.io.output import write_csv

NAMES = ["reliability_11", "reliability_12", "reliability_21", "reliability_22", "cost"]
DESIGNS = [["2", "3", "1", "6", "5"], ["2", "5", "1", "3", "6"]]
VALUES = [
    ["0.893855", "0.90307", "0.90307", "0.91238", "775000"],
    ["0.90307", "0.893855", "0.91238", "0.9030", "759000"],
]
HEADER = ["a1", "a2", "a3", "a4", "a5", *NAMES]
CSV = "".join(",".join(row) + "\n" for row in [HEADER, DESIGNS[0] + VALUES[0], DESIGNS[1] + VALUES[1]])
PASTED = (
    "(2 3 1 6 5) (0.893855 0.90307 0.90307 0.91238 -775000)\n(2 5 1 3 6) (0.90307 0.893855 0.91238 0.9030 -759000)\n"
)
NUMBERED = "".join(f"{number}\t{line}\n" for number, line in enumerate(PASTED.splitlines(), 1))


def kind_of(name):
    return kinds.of(load(name))


def summary(source, name="lines-6"):
    claims = read_claims(source, kind_of(name))
    return [list(c.design.values()) for c in claims], [
        [str(c.stated[n]) for n in NAMES if n in c.stated] for c in claims
    ]


@pytest.mark.parametrize(("name", "text"), [("a.csv", "Résultats\n" + CSV), ("a.txt", PASTED)], ids=["table", "pasted"])
def test_every_way_of_saving_claims(write, saved, name, text):
    assert summary(write(name, saved(text))) == (DESIGNS, VALUES)


LAYOUTS = {
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",", " "),
    "headings": CSV.replace("a", "A").replace("reliAbility_1", "Reliability 1").replace("reliAbility_", "Re"),
    "negated cost": CSV.replace("cost", "-Cost (RMB)").replace(",7", ",−7"),
    "percentages": CSV.replace("0.90307", "90.307%"),
    "labels": "run,seed," + CSV.replace("\n2", "\n1,7,2"),
    "floats": CSV.replace("2,3,1,6,5", "2.0,3.0,1.000e+00,6.0,5.0"),
    "no header": CSV.partition("\n")[2],
    "one design column": "No.,Design,"
    + CSV[15:].replace("2,3,1,6,5", "1,(2 3 1 6 5)").replace("2,5,1,3,6", '2,"2,5,1,3,6"'),
    "two bracketed columns": "No.\tAssignment\t(Re11, Re12, Re21, Re22, -C)\n" + NUMBERED.replace(") (", ")\t("),
    "as a paper prints it": "TABLE 5. The results (p = 0.9) of example 1.\n\n"
    "No.\tLines chosen\t$(Re_{11}(\\mathbf{B}), Re_{12}(B), Re_{21}(B), -C(B))$\n" + NUMBERED,
    "unicode minus": PASTED.replace("-", "− "),
    "commas in brackets": PASTED.replace(" ", ", "),
    "decimal commas in brackets": PASTED.replace(".", ","),
    "side by side": NUMBERED.replace("\n", " "),
    "wrapped": PASTED.replace(") (", ")\n(").replace("0.91238 ", "0.91238\n"),
    "bare values": NUMBERED.replace("(0", "0").replace("000)", "000"),
    "quoted cells": PASTED.replace("(", '"(').replace(")", ')"').replace('" "', '","'),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout(write, layout):
    assert summary(write("a.csv", LAYOUTS[layout])) == (DESIGNS, VALUES)
    assert summary(LAYOUTS[layout]) == (DESIGNS, VALUES)


def test_a_workbook_keeps_the_digits_that_it_shows(write):
    path = write("a.xlsx", {"a": [HEADER, *([float(x) for x in d + v] for d, v in zip(DESIGNS, VALUES, strict=True))]})
    book = openpyxl.load_workbook(path)
    book.active["I3"].number_format = "0.00%"
    book.save(path)
    assert summary(path) == (DESIGNS, VALUES)
    assert summary(write("b.xlsx", {"a": [line.split("\t") for line in NUMBERED.splitlines()]})) == (DESIGNS, VALUES)


def test_a_shipped_table():
    claims = read_claims("table-9", kind_of("lines-20"))
    assert (len(claims), claims[0].place, claims[0].stated["cost"]) == (75, "row 2", 723500)


def test_python_objects():
    array = np.array(DESIGNS, dtype=int)
    mappings = [dict(zip(HEADER, design, strict=False)) for design in DESIGNS]
    for source in (
        array,
        array * 1.0,
        list(array),
        iter(DESIGNS),
        mappings,
        pd.DataFrame(array),
        pd.DataFrame(mappings),
    ):
        assert summary(source) == (DESIGNS, [[], []])
    frame = pd.DataFrame(mappings).astype(float).assign(cost=[775000.5, None])
    assert summary(frame) == (DESIGNS, [["775000.5"], []])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"a1": 2, "a2": 3, "a3": 1, "a4": "6", "a5": 5}'),
        ("a.json", "[2, 3, 1, 6, 5]"),
        ("a.json", '{"design": "(2 3 1 6 5)", "values": {"cost": 1}}'),
        ("a.json", "(2 3 1 6 5)"),
        ("a.toml", "design = [2, 3, 1, 6, 5]"),
        ("a.txt", "B = (2, 3, 1, 6, 5)"),
        ("a.txt", "2 3 1 6 5"),
        ("a.txt", "{2, 3, 1, 6, 5}"),
        ("a.txt", "{a1: 2, a2: 3, a3: 1, a4: 6, a5: 5}"),
        ("a.txt", "a1: 2\na2: 3\na3: 1\na4: 6\na5: 5"),
        ("a.csv", "a5,a4,a3,a2,a1\n5,6,1,3,2"),
        ("a.csv", "edge,line\na1,2\na2,3\na3,1\na4,6\na5,5"),
    ],
)
def test_one_design(write, name, text):
    assert list(read_design(write(name, text), kind_of("lines-6")).values()) == DESIGNS[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", CSV.replace("cost", "cots"), "row 1, column 10: unknown column 'cots'; did you mean 'cost'"),
        ("a.csv", CSV.replace("2,5,1", "2,9,1"), "row 3, a2: unknown line '9'"),
        ("a.csv", 'design,cost\n2 3 1 6 5,"775,000"', "row 2, cost: '775,000' is ambiguous"),
        ("a.csv", CSV.replace("0.893855", "-0.893855"), "row 2, reliability_11: must not be negative"),
        ("a.csv", CSV.replace("0.893855", "NaN"), "'NaN' is not a number"),
        ("a.csv", CSV.replace(".", ","), "row 2: 14 cells under 10"),
        ("a.csv", CSV.replace("a", "x", 4), "unknown column 'x1'.*\n    a1,a2,a3"),
        ("a.csv", CSV.partition("\n")[0], "no claims"),
        ("a.csv", CSV + "Total,,,,,1,1,1,1,9\n", "row 4: 'Total' looks like a total"),
        ("a.txt", PASTED.replace("2 3 1 6 5", "2 3 1 6"), "line 1: a design has 5 entries, found 4"),
        ("a.txt", "Best design found (2 3 1 6 9)\n" + PASTED, "line 1"),
        ("a.txt", "Best design (2 3 1 6)\n" + PASTED, "line 1"),
        ("a.txt", PASTED.replace(" -775000", ""), "line 1: expected the values .* found 4"),
        ("a.txt", "(2 3 1 6 5)\n(2 3 1 6 5.5)", "line 2, a5: unknown line '5.5'"),
        ("a.txt", PASTED + "and so on", "line 3"),
        ("a.txt", PASTED[:-3], "line 2: a bracket is never closed"),
        ("a.json", '[{"a1": 2, "a6": 1}]', "claim 1: unknown key 'a6'"),
        ("a.json", '{"kind": "flow"}', "an instance, not"),
        ("a.json", '{"command": "solve", "versions": {}, "kind": "routing"}', "of a routing instance"),
    ],
    ids=lambda value: value[-24:],
)
def test_faults(write, name, text, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_claims(write(name, text), kind_of("lines-6"))


def test_several_designs_are_not_one():
    with pytest.raises(InputError, match="expected one design, found 13"):
        read_design("table-5", kind_of("lines-6"))


def test_numbered_positions(write):
    kind, order, best = kind_of("pipeline-10"), "1,2,3,4,5,6,7,8,9,10", "8,4,6,5,2,3,1,7,9,10"

    def sequences(name, text):
        return [",".join(claim.design.values()) for claim in read_claims(write(name, text), kind)]

    assert sequences("a.csv", f"{order}\n{best}\n{order}\n") == [best, order]
    assert sequences("a.csv", f"{order},expected cost\n{order},68.22\n") == [order]
    assert sequences("a.csv", f"{best}\n{order}\n") == [best, order]
    assert sequences("a.txt", f"{order}\n{best}\n") == [order, best]
    assert sequences("a.txt", f"1\t{best}\t56.457\n") == [best]


@pytest.mark.parametrize(
    "pattern", ["({}) ({}) ({})", "(({}), ({}), ({}))", "c1,c2,c3\n{},{},{}", "c1: {}\nc2: {}\nc3: {}"]
)
def test_a_list_for_each_position(pattern):
    kind = kind_of("routing-6")
    design = kind.decode(kind.random_rows(np.random.default_rng(1), 1)[0])
    assert read_design(pattern.format(*(" ".join(path) for path in design.values())), kind) == design
    assert read_design(list(design.values()), kind) == design


def own_files(result, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(result.to_dict()))
    frame = result.to_frame().astype(object)
    write_csv(tmp_path / "a.csv", list(frame.columns), frame.where(frame.notna(), None).to_numpy().tolist())
    return result, result.to_frame(), tmp_path / "a.json", tmp_path / "a.csv"


@pytest.mark.parametrize("name", list(kinds.NAMES)[1:])
def test_our_results_read_back(tmp_path, name):
    problem = kinds.generator(name)(np.random.default_rng(1))
    kind = kinds.of(problem)
    designs = map(kind.decode, kind.random_rows(np.random.default_rng(1), 300))
    evaluation = next(e for design in designs if (e := mpmodels.evaluate(problem, design)).status == "exact")
    solution = mpmodels.Solution(design=evaluation.design, values=evaluation.values)
    solved = mpmodels.SolveResult(
        method="any", seconds=0, status="feasible", objectives={}, solutions=[solution], bounds={}, gap=None
    )
    for source in (solution, [solution], *own_files(evaluation, tmp_path), *own_files(solved, tmp_path.parent)):
        (claim,) = read_claims(source, kind)
        assert claim.design == solution.design
        assert {name: float(value) for name, value in claim.stated.items()} == solution.values


@pytest.mark.parametrize(
    "text", ["0.611415", "0,611415", "R = 0.611415", "reliability\n0.611415", '{"reliability": 0.611415}', "61.1415 %"]
)
def test_a_claimed_reliability(write, text):
    (claim,) = read_claims(write("a.txt", text), kind_of("bridge"))
    assert (claim.stated, claim.vectors) == ({"reliability": Decimal("0.611415")}, None)


@pytest.mark.parametrize(
    "text",
    [
        "X1 = (3, 2, 1, 0, 0, 1), X2 = (2, 2, 0, 0, 1, 1)",
        "3 2 1 0 0 1\n2 2 0 0 1 1",
        "e6,e2,e3,e4,e5,e1\n1,2,1,0,0,3\n1,2,0,0,1,2",
        "demand,e1,e2,e3,e4,e5,e6\n1,1,1,0,0,0,0\n3,3,2,1,0,0,1\n3,2,2,0,0,1,1",
        "[[3, 2, 1, 0, 0, 1], [2, 2, 0, 0, 1, 1]]",
        '{"elements": ["e2", "e1", "e3", "e4", "e5", "e6"], "vectors": [[2, 3, 1, 0, 0, 1], [2, 2, 0, 0, 1, 1]]}',
    ],
)
def test_claimed_vectors(write, text):
    (claim,) = read_claims(write("a.txt", text), kind_of("bridge"))
    assert claim.vectors == [(3, 2, 1, 0, 0, 1), (2, 2, 0, 0, 1, 1)]


def test_our_flow_results_read_back(tmp_path):
    problem = load("bridge")
    found = mpmodels.minimal_vectors(problem)
    for source in (*own_files(found, tmp_path), mpmodels.minimal_vectors(problem, all_demands=True)):
        (claim,) = read_claims(source, kinds.of(problem))
        assert sorted(map(list, claim.vectors)) == sorted(found.vectors.tolist())
    evaluation = mpmodels.evaluate(problem)
    for source in own_files(evaluation, tmp_path):
        (claim,) = read_claims(source, kinds.of(problem))
        assert {name: float(value) for name, value in claim.stated.items()} == evaluation.values
