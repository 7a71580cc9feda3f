"""Checkpoints and clusters, on every kind with designs."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

import mpmodels
from mpmodels import kinds
from mpmodels.core.results import versions
from mpmodels.io import checkpoints
from mpmodels.search import branching, runner

SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-1.json"
LADDER = Path(__file__).with_name("ladder.json")  # The instance of the sample. Its proof takes several tasks.
EXAMPLES = ["lines-6", "allocation-6-edges", "routing-6", "redundancy-small-3", "pipeline-10", "lev-4a"]


def points(result):
    return np.array([[solution.values[name] for name in result.objectives] for solution in result.solutions])


def designs(result):
    return sorted(json.dumps(solution.design) for solution in result.solutions)


def stop_after(tasks, monkeypatch):
    """Makes every tree's search run out of time once it has merged so many tasks."""

    def search_tree(tree, start, archive, limits, workers, after_task):
        merged = []

        def count(still_open):
            merged.append(after_task(still_open))
            if len(merged) >= tasks:
                limits.stop("time-limit")

        return branching.search_tree(tree, start, archive, limits, workers, count)

    monkeypatch.setattr(runner, "search_tree", search_tree)


@pytest.mark.parametrize("all_ties", [False, True])
@pytest.mark.parametrize("name", EXAMPLES[:-1])
def test_a_proof_that_is_stopped_again_and_again_ends_as_enumeration_does(name, all_ties, tmp_path, monkeypatch):
    truth = mpmodels.solve(name, method="enumeration", all_ties=all_ties)
    for tasks in range(1, 100):
        stop_after(tasks, monkeypatch)
        result = mpmodels.solve(name, checkpoint=tmp_path / "work.json", all_ties=all_ties, workers=1 + tasks % 3)
        if result.status == "optimal":
            break
    assert result.status == "optimal"
    assert points(result) == pytest.approx(points(truth), rel=1e-9)
    assert not all_ties or designs(result) == designs(truth)


def test_a_proof_over_real_reliabilities_resumes_to_the_published_optimum(tmp_path, monkeypatch):
    stop_after(1, monkeypatch)
    assert mpmodels.solve("rrap-bridge", checkpoint=tmp_path / "work.json").status == "feasible"
    monkeypatch.undo()
    result = mpmodels.solve("rrap-bridge", checkpoint=tmp_path / "work.json")
    assert (result.status, round(result.solutions[0].values["reliability"], 8)) == ("optimal", 0.99988964)


def test_a_cluster_gives_every_kind_the_designs_that_one_thread_does():
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, silence_logs=50) as cluster:
        for name in (*EXAMPLES, "rrap-bridge"):
            alone = mpmodels.solve(name, method="branch-and-bound", workers=1)
            spread = mpmodels.solve(name, scheduler=cluster.scheduler_address)
            assert (spread.status, spread.solutions) == ("optimal", alone.solutions)


def test_a_killed_process_resumes_to_the_right_front(tmp_path):
    """The child hangs in its third task, having saved after each, and is then killed without warning."""
    code = f"""
import pathlib, time, mpmodels
from mpmodels.io.checkpoints import CheckpointFile
save, saves = CheckpointFile.save, []
def save_and_hang(self, archive, trees, now):
    saves.append(save(self, archive, trees, now=True))
    if len(saves) == 2:
        pathlib.Path({str(tmp_path / "ready")!r}).touch()
        time.sleep(600)
CheckpointFile.save = save_and_hang
mpmodels.solve({str(LADDER)!r}, checkpoint={str(tmp_path / "work.json")!r})
"""
    with subprocess.Popen([sys.executable, "-c", code]) as child:
        while child.poll() is None and not (tmp_path / "ready").exists():
            time.sleep(0.05)
        child.kill()
    saved = json.loads((tmp_path / "work.json").read_text())
    assert any(saved["trees"].values()), "it was killed in mid-proof"
    result = mpmodels.solve(LADDER, checkpoint=tmp_path / "work.json")
    assert (result.status, len(result.solutions)) == ("optimal", 130)
    assert points(result) == pytest.approx(points(mpmodels.solve(LADDER)), rel=1e-9)


def test_a_finished_tree_is_not_searched_again(tmp_path, monkeypatch):
    first = mpmodels.solve("lines-6", checkpoint=tmp_path / "work.json")
    monkeypatch.setattr("mpmodels.search.threads.run_task", None)
    assert points(mpmodels.solve("lines-6", checkpoint=tmp_path / "work.json")) == pytest.approx(points(first))


def test_the_released_sample_resumes(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "work.json")
    assert len(mpmodels.solve(LADDER, checkpoint=tmp_path / "work.json").solutions) == 130


def test_the_subtrees_of_another_release_are_not_trusted(tmp_path, monkeypatch):
    shutil.copy(SAMPLE, tmp_path / "work.json")
    monkeypatch.setattr(checkpoints, "versions", lambda: versions() | {"mpmodels": "9"})
    with pytest.warns(UserWarning, match="the proof restarts from its designs"):
        file = checkpoints.CheckpointFile(tmp_path / "work.json", kinds.of(mpmodels.load(LADDER)), False)
    assert all(file.open_subtrees(key) is None for key in json.loads(SAMPLE.read_text())["trees"])


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (str, {"problem": mpmodels.load(LADDER).replace(budget=10**6)}, "the instance has changed"),
        (str, {"all_ties": True}, "begun without --all-ties"),
        (str, {"method": "enumeration"}, "can use neither a cluster nor a checkpoint"),
        (lambda text: text[:-50], {}, "not a checkpoint, or it is damaged"),
        (lambda text: text.replace('"designs": [', '"designs": [{}, '), {}, "its digest does not match"),
        (lambda text: text.replace('"format": 1', '"format": 2'), {}, "format 1, found 2"),
        (lambda text: "my notes", {}, "It is left as it is"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_and_left_alone(tmp_path, change, arguments, message):
    (tmp_path / "work.json").write_text(text := change(SAMPLE.read_text()))
    with pytest.raises(mpmodels.InputError, match=message):
        mpmodels.solve(**{"problem": LADDER, "checkpoint": tmp_path / "work.json"} | arguments)
    assert (tmp_path / "work.json").read_text() == text
