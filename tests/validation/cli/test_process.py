"""What only a process of its own can show."""

import json
import os
import signal
import subprocess
import sys

import pytest

import mpmodels


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_a_users_own_modules_break_neither_the_import_nor_the_command(tmp_path):
    for name in ("validation", "heuristics"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    assert python("-c", "import mpmodels; mpmodels.load('bridge')", cwd=tmp_path).returncode == 0
    line = ["-m", "mpmodels", "search", "pipeline-10", "--evaluations", "50", "--json"]
    done = python(*line, cwd=tmp_path, env=os.environ | {"PYTHONPATH": "."})
    assert json.loads(done.stdout)["status"] == "feasible"


def test_help_loads_no_heavy_library():
    loaded = python("-c", "import sys, validation.cli; print(*sys.modules)").stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "numba", "pandas", "pydantic", "pyomo", "ortools", "pymoo", "matplotlib"} & set(loaded)


@pytest.mark.parametrize("order", [("milp", "cpsat"), ("cpsat", "milp")])
def test_both_solvers_share_a_process_in_either_order(order):
    script = f"import mpmodels; print(*(mpmodels.minimal_vectors('bridge', method=m).count for m in {order}))"
    assert python("-c", script).stdout == "3 3\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_an_interrupt_writes_the_best_answer_so_far(tmp_path):
    mpmodels.save(mpmodels.generate("sequencing", nodes=40), tmp_path / "large.json")
    # The child says when its work has begun, so that the test waits on that and not on a clock.
    script = (
        "import sys, mpmodels, validation.cli; solve = mpmodels.solve\n"
        "mpmodels.solve = lambda *a, **k: print('begun', file=sys.stderr, flush=True) or solve(*a, **k)\n"
        "validation.cli.main()"
    )
    line = [sys.executable, "-c", script, "solve", "large.json", "--output", "best.json"]
    with subprocess.Popen(
        line,
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job inherits it ignored.
    ) as child:
        child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert child.wait(timeout=120) == 130
    result = json.loads((tmp_path / "best.json").read_text())
    assert (result["status"] in ("feasible", "unknown"), result["stop_reason"]) == (True, "interrupted")


@pytest.mark.skipif(sys.platform == "win32", reason="needs EPIPE")
@pytest.mark.parametrize("line", ["--help", "vectors bridge --json", "verify lines-6 table-5 --output kept.json"])
def test_a_closed_pipe_is_not_a_refuted_claim(tmp_path, line):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer) as pipe:
        command = [sys.executable, "-m", "mpmodels", *line.split()]
        done = subprocess.run(command, cwd=tmp_path, stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "Error" in done.stderr) == (141, False)
    assert (tmp_path / "kept.json").exists() == ("kept" in line)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_full_disk_under_standard_output_is_no_crash():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "mpmodels", "examples", "bridge"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "standard output cannot be written" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs preexec_fn")
def test_a_command_runs_without_standard_output():
    done = python("-m", "mpmodels", "examples", "bridge", preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs preexec_fn")
def test_a_study_runs_without_standard_error(tmp_path):
    line = "-m mpmodels study pipeline-10 --algorithm random --seeds 1 --evaluations 5 --store runs.jsonl --json"
    done = python(*line.split(), cwd=tmp_path, preexec_fn=lambda: os.close(2))
    assert (done.returncode, json.loads(done.stdout)["runs"][0]["status"]) == (0, "finished")


def test_a_broken_installation_is_not_a_refuted_claim(tmp_path):
    """A library that cannot be imported fails before any of the command's own handling."""
    (tmp_path / "typer.py").write_text("raise ImportError('damaged')")
    done = python("-m", "mpmodels", "--version", cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (70, False)
