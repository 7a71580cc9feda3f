"""What Python and a notebook show of every result and problem."""

from pathlib import Path

import pytest

import mpmodels
import validation

SAMPLES = Path(__file__).parents[1] / "samples"
FILES = [*sorted((SAMPLES / "results").glob("*.json")), *sorted((SAMPLES / "instances").iterdir())]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_text_is_a_screenful_and_the_html_has_the_same_conclusion(path):
    shown = validation.load_result(path) if path.parent.name == "results" else mpmodels.load(path)
    lines = repr(shown).splitlines()
    assert len(lines) <= 30 and max(map(len, lines)) <= 80
    assert str(shown) == repr(shown)
    assert " ".join(lines[0].split()[:3]) in shown._repr_html_()


def test_a_verdict_shows_its_conclusion_and_its_first_claims():
    result = validation.verify("lines-20", "table-9")
    assert repr(result).startswith("None of the 75 claims is optimal")
    assert "(1 10 15 19 2)" in repr(result) and len(repr(result)) < 2000
    assert result._repr_html_().count("<tr>") == 11 and "The first 10 of 75 rows" in result._repr_html_()


def test_a_problem_shows_its_sizes_and_its_data():
    text = repr(mpmodels.load("lev-4a"))
    assert text.startswith("The redundancy instance 'lev-4a': subsystems 4; versions 20;")
    assert "budget 8.18" in " ".join(text.split())


def test_users_text_stays_text():
    nodes = [{"id": name, "transport": 1} for name in ("<script>", "\x1b[2J")]
    problem = mpmodels.load({"kind": "sequencing", "name": "<b>", "nodes": nodes, "elements": [{"reach": 1}]})
    for shown in (problem, mpmodels.solve(problem)):
        assert "&lt;script&gt;" in shown._repr_html_() and "<script>" not in shown._repr_html_()
        assert "\x1b" not in repr(shown)


def test_proven_infeasible_names_its_cause():
    result = validation.load_result(SAMPLES / "results" / "solve-1.json")
    changes = {"status": "infeasible", "solutions": [], "reason": "the cheapest design costs 12"}
    assert repr(result.model_copy(update=changes)) == "Proven infeasible: the cheapest design costs 12."


def test_values_that_are_only_bounded_are_shown_as_ranges():
    result = validation.load_result(SAMPLES / "results" / "solve-1.json")
    values, bounds = {"availability_low": 0.5, "availability_high": 0.9}, {"availability_low": (0.5, 0.75)}
    solution = mpmodels.Solution(design={"a": "1"}, values=values, bounds=bounds)
    shown = result.model_copy(update={"status": "feasible", "solutions": [solution] * 2})
    assert "0.5 to 0.75" in repr(shown) and "too large to evaluate exactly" in " ".join(repr(shown).split())
