"""`--algorithm module:function` runs a heuristic from the current folder."""

import sys
from pathlib import Path

import pytest

from tests.validation.studies.in_process import run_in_process

MODULE = """
print("loading")

def sample(evaluator, count=3):
    return evaluator.random_designs(count)

def broken(evaluator):
    return {}["missing"]
"""


@pytest.fixture(autouse=True)
def module(command, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("my_search.py").write_text(MODULE)
    sys.modules.pop("my_search", None)  # The manual's examples have a module of this name too.
    yield
    sys.modules.pop("my_search", None)


def test_a_study_of_own_heuristics_with_a_chosen_method(command):
    line = "study lines-6 --algorithm my_search:sample my_search:broken --parameter count=2,4 --method enumeration"
    done = command(f"{line} --seeds 1 --workers 1 --json")
    assert [(run["algorithm"], run["evaluations"]) for run in done.json["runs"]] == [
        ("my_search:sample(count=2)", 2),
        ("my_search:sample(count=4)", 4),
        ("my_search:broken", None),
    ]
    assert done.json["exact"]["lines-6"]["method"] == "enumeration"
    assert "warning: my_search:broken: 1 of its 1 run failed, the first with KeyError" in done.err
    assert 'my_search.py", line 8, in broken' in done.json["runs"][2]["traceback"]


def test_tracebacks_are_behind_the_flag_and_in_the_report(command, monkeypatch):
    run_in_process(monkeypatch)
    line = "study pipeline-10 --algorithm my_search:broken --seeds 2"
    brief, whole = command(f"{line} --output study.html").out, command(f"{line} --all-rows").out
    assert "2 runs failed" in brief and "Traceback" not in brief
    assert whole.count("Traceback") == Path("study.html").read_text(encoding="utf-8").count("Traceback") == 1


def test_a_single_run(command):
    assert command("search pipeline-10 --algorithm my_search.py:sample --json").json["evaluations"] == 3


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("my_search:sampel", "did you mean 'sample'"),
        ("no_such_search:sample", "no_such_search cannot be imported"),
        ("a/b:c", "expected module:function"),
    ],
)
def test_a_wrong_name_is_bad_input(command, word, message):
    done = command(f"search pipeline-10 --algorithm {word}")
    assert (done.status, message in done.err) == (2, True)
