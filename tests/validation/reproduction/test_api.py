import json
from pathlib import Path

import pytest

import mpmodels
import validation
from validation.reproduction.files import SHIPPED, paper_files
from validation.reproduction.results import OUTCOMES

SAMPLE = Path(__file__).parents[2] / "samples" / "paper-1.yaml"


def outcomes(result):
    return {check.item: check.outcome for check in result.checks}


def paper_of(folder, **check):
    path = folder / "paper.json"
    path.write_text(json.dumps({"paper": "mine", "instance": "pipeline-10", "checks": [{"item": "a"} | check]}))
    return path


def test_the_sample_has_one_check_of_each_outcome():
    result = validation.reproduce(SAMPLE)
    assert tuple(outcomes(result).values()) == OUTCOMES
    assert result.summary == dict.fromkeys(OUTCOMES, 1) | {"unexpected": 0, "skipped": 1}
    assert not result.refuted
    assert (result.checks[0].published, result.checks[0].computed) == ({"expected_cost": 1.75},) * 2
    assert "1 of 3 only published, such as 30" in result.checks[2].note
    assert (result.checks[3].published, result.checks[3].computed) == ([["(short long)"]], [["suboptimal", 5.5]])
    assert len(result.to_frame()) == 5


def test_stochastic_checks_run_on_request():
    result = validation.reproduce(SAMPLE, heuristics=True)
    assert (result.checks[-1].outcome, result.summary["skipped"]) == ("reproduced", 0)


@pytest.mark.parametrize("paper", [path.stem for path in paper_files(None)])
def test_a_shipped_paper_has_the_outcomes_that_it_expects(paper):
    result = validation.reproduce(paper)
    assert [check.item for check in result.checks if check.unexpected or check.stopped] == []
    assert all("Evidence" in check.note for check in result.checks if check.outcome in ("differs", "improved"))


def test_all_papers_are_shipped():
    assert len(paper_files(None)) == 6


@pytest.mark.parametrize(
    ("old", "new", "item", "outcome"),
    [
        ("published: 55.024", "published: 55.025", "Table II, L = 2, Y = 50, U = 1", "differs"),
        ("published: 56.456\n", "published: 56.457\n", "Section V.D, the least expected cost as", "reproduced"),
        ("published: 56.456\n", "published: 56.5000\n", "Section V.D, the least expected cost as", "improved"),
        ("published: [*sequence-1]", "published: [*sequence-2]", "Table IV, sequence 1 has the least", "improved"),
    ],
)
def test_altering_a_published_figure_changes_its_outcome(old, new, item, outcome, tmp_path):
    altered = tmp_path / "altered.yaml"
    altered.write_text((SHIPPED / "sequencing.yaml").read_text().replace(old, new))
    result = validation.reproduce(altered)
    (check,) = (check for check in result.checks if check.unexpected)
    assert (check.item[: len(item)], check.outcome, result.refuted) == (item, outcome, True)


def test_a_heuristic_that_does_better_proves_no_improvement(tmp_path):
    path = paper_of(tmp_path, run="search", options={"algorithm": "random", "evaluations": 20}, published=600.0)
    assert outcomes(validation.reproduce(path, heuristics=True)) == {"a": "differs"}


def test_an_infeasible_design_differs_with_its_reason(tmp_path):
    (check,) = validation.reproduce(
        paper_of(tmp_path, run="evaluate", options={"design": [1] * 10}, published=1)
    ).checks
    assert check.outcome == "differs"
    assert "element 1 is used on" in check.note


def test_files_are_found_beside_the_paper(tmp_path):
    (tmp_path / "nodes.csv").write_text("transport\n10\n")
    (tmp_path / "claims.txt").write_text("(1) (2.5)\n")
    instance = {"kind": "sequencing", "nodes": "nodes.csv", "elements": [{"reach": {0: 0.25, 1: 0.75}}]}
    (tmp_path / "instance.json").write_text(json.dumps(instance))
    for source in (instance, "instance.json"):
        path = paper_of(tmp_path, instance=source, run="verify", published="claims.txt")
        assert outcomes(validation.reproduce(path)) == {"a": "reproduced"}


@pytest.mark.parametrize(
    "check",
    [
        {"run": "verify", "published": "0.611415"},
        {"run": "vectors", "options": {"count": True}, "read": "count", "published": 3},
        {"run": "tabulate", "options": {"vary": {"demand": [3]}}, "read": "entries[0].status", "published": "exact"},
    ],
)
def test_a_flow_instance_can_be_checked(check, tmp_path):
    assert outcomes(validation.reproduce(paper_of(tmp_path, instance="bridge", **check))) == {"a": "reproduced"}


def test_checks_share_their_solves(monkeypatch):
    solved, solve = [], mpmodels.solve
    monkeypatch.setattr(
        mpmodels, "solve", lambda problem, **options: solved.append(problem) or solve(problem, **options)
    )
    validation.reproduce("sequencing")
    assert [problem.cost_limit for problem in solved] == [None, 100, 200, 0]


@pytest.mark.parametrize(
    ("limit", "reason"), [({"time_limit": 0}, "time-limit"), ({"memory_limit": 1}, "memory-limit")]
)
def test_a_stopped_check_says_nothing_of_the_paper(limit, reason, tmp_path):
    result = validation.reproduce(paper_of(tmp_path, run="verify", published=[list(range(1, 11))]), **limit)
    assert (result.stop_reason, result.refuted) == (reason, False)
    assert (result.checks[0].outcome, result.checks[0].stopped) == ("not-reproducible", True)


@pytest.mark.parametrize(
    ("check", "message"),
    [
        ({"run": "solve"}, r"checks\[0\].published: is required"),
        ({"published": 1}, r"checks\[0\].run: is required, unless `missing`"),
        ({"published": 1, "run": "slove"}, "did you mean 'solve'"),
        ({"published": 1, "run": "solve", "options": {"steps": 1}}, "options.steps: solve has no such option"),
        ({"published": 1, "run": "vectors", "options": {"output": "x.csv"}}, "options.output: unknown key"),
        ({"published": 1, "run": "reduce"}, r"checks\[0\].read: is required"),
        ({"published": 1, "run": "solve", "read": "a["}, "read: is no JMESPath query"),
        ({"published": 1, "run": "solve", "read": "max(status)"}, "read: the query fails on this result"),
        ({"published": {"expected": 1}, "run": "solve"}, "did you mean 'expected_cost'"),
        ({"published": 1, "run": "verify", "read": "coverage"}, "claims: goes with"),
        ({"published": 1, "run": "solve", "instance": "pipeline-11"}, r"paper.json: checks\[0\]: pipeline-11: no such"),
        ({"published": 1, "run": "solve", "with": {"budget": 1}}, r"checks\[0\]: budget: unknown key"),
    ],
)
def test_faults_name_the_check(check, message, tmp_path):
    with pytest.raises(mpmodels.InputError, match=message):
        validation.reproduce(paper_of(tmp_path, **check))


def test_an_unknown_paper_gets_a_suggestion():
    with pytest.raises(mpmodels.InputError, match="did you mean 'routing'"):
        validation.reproduce("rooting")


def test_the_manuals_file_passes(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "reproduction.md").read_text()
    (path := tmp_path / "my-paper.yaml").write_text(manual.split("```yaml")[1].split("```")[0])
    assert list(outcomes(validation.reproduce(path)).values()) == ["reproduced"] * 3 + ["improved"]


@pytest.mark.parametrize(("published", "outcome"), [("61.14%", "reproduced"), ("61.15%", "differs")])
def test_a_percentage_is_a_number(tmp_path, published, outcome):
    path = paper_of(tmp_path, instance="bridge", run="evaluate", published=published)
    assert validation.reproduce(path).checks[0].outcome == outcome


def test_a_query_that_finds_nothing_says_so(tmp_path):
    path = paper_of(tmp_path, instance="bridge", run="evaluate", read="valus.reliability", published=0.6)
    assert "'valus.reliability' finds nothing" in validation.reproduce(path).checks[0].note
