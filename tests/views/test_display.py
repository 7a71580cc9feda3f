"""What Python and a notebook show of every result and problem."""

import re
from pathlib import Path

import pytest

import mpmodels
import validation
from mpmodels.core.wording import design_text, percent_text, rough_text, value_text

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


def test_only_a_certain_system_is_shown_with_a_probability_of_one():
    """Three edges in parallel fail with probability 1e-18, so that the reliability is 1.0 as a float."""

    def parallel(reliability):
        edges = [{"id": name, "from": "s", "to": "t", "reliability": reliability} for name in "abc"]
        return {"kind": "flow", "network": {"edges": edges}, "source": "s", "sink": "t", "demand": 1}

    assert "reliability 1 - 1e-18," in repr(mpmodels.evaluate(parallel(0.999999)))
    assert "reliability 1," in repr(mpmodels.evaluate(parallel(1)))
    assert (
        validation.verify(parallel(0.999999), {"reliability": 0.99})
        .claims[0]
        .reason.startswith("reliability is 1 - 1e-18")
    )


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ({"availability_low": 1.0, "unavailability_low": 0.0, "unavailability_high": 1e-20}, "1 - 1e-20"),
        ({"unreliability": 1.0, "reliability": 1e-30}, "1 - 1e-30"),
        ({"reliability_d1": 1.0, "cost": 0.0}, "1 (to 16 digits)"),
        ({"cost": 1.0}, "1"),
    ],
)
def test_a_probability_that_rounds_to_one_is_told_by_its_complement(values, text):
    """The low end's complement is the other's high end. Without a complement, the rounding is said."""
    assert value_text(next(iter(values)), values) == text


def test_only_the_whole_is_a_hundred_per_cent():
    """A coverage or a hit rate just under the whole must not read as the whole."""
    assert [percent_text(share) for share in (0.9994, 0.99996, 1.0, 12.0)] == ["99.9%", ">99.9%", "100%", "1,200%"]


def test_the_levels_of_a_vector_stand_under_their_elements():
    """The names are wider than the levels, so a row that is merely joined would drift to the left."""
    head, _, *rows = repr(mpmodels.minimal_vectors("bridge")).splitlines()[3:]
    starts = [[word.start() for word in re.finditer(r"\S+", line)] for line in (head, *rows)]
    assert len(rows) == 3 and all(own == starts[0] for own in starts)


def test_a_system_without_intervals_or_costs_shows_neither(tmp_path):
    """No [0.982, 0.982], no table of extreme distributions, and no picture along an axis of costs that are all 0."""
    problem = {"kind": "redundancy", "subsystems": [{"versions": [{"reliability": r}]} for r in (0.982, 0.9)]}
    result = mpmodels.evaluate(problem, [1, 1], details=True)
    validation.save_result(result, tmp_path / "r.html", problem=problem)
    page = (tmp_path / "r.html").read_text().partition("<pre>")[0]
    assert ">0.982<" in page and not any(text in page for text in ("[0.982, 0.982]", "Extreme", "subsystem costs"))


def test_a_lifetime_is_shown_as_the_law_that_was_understood():
    """A shape beside a rate means Erlang's law, which a reader who meant Weibull's must be able to see."""
    versions = [{"lifetime": {"rate": 0.01, "shape": 2}}]
    problem = mpmodels.load({"kind": "redundancy", "mission_time": 9, "subsystems": [{"versions": versions}]})
    assert "Erlang with 2 phases and rate 0.01" in repr(problem)


def test_a_parts_variables_are_not_shown_as_counts():
    """A system's part has named values, where a subsystem has so many of each version."""
    assert design_text({"a": {"n": 5, "version": "x"}, "b": {"x": 2}}) == "a: n 5, version x; b: 2 × [x]"


def test_a_label_is_not_rounded_up_to_one():
    """An importance of 0.99989 is not a certain one."""
    assert [rough_text(value) for value in (0.12345, 0.99989, 1.0)] == ["0.123", "0.99989", "1"]
