import ast
import atexit
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest

import mpmodels
from mpmodels.core import compilation
from mpmodels.core.kernels import expect_much_work, kernel

PACKAGE = Path(mpmodels.__file__).parent
KERNEL = "from mpmodels.core.kernels import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


@pytest.fixture
def project(tmp_path):
    """A copy of the core, in which the kernel `outer` calls `inner`, which reads a constant."""
    package = tmp_path / "mpmodels"
    shutil.copytree(PACKAGE / "core", package / "core", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(KERNEL.format("from mpmodels.inner import inner", "outer", "inner()"))

    def run(factor=2, constant=5, always_compile="1"):
        """The result, and whether it came from the cache."""
        (package / "constants.py").write_text(f"VALUE = {constant}\n")
        inner = KERNEL.format("from mpmodels.constants import (\n    VALUE,\n)", "inner", f"{factor} * VALUE")
        (package / "inner.py").write_text(inner)
        code = "from mpmodels.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = os.environ | {"MPMODELS_COMPILE": always_compile, "NUMBA_CACHE_DIR": ""}
        output = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment)
        return tuple(map(int, output.split()))

    return run, package / "__pycache__"


def test_an_upgrade_of_a_called_kernel_or_a_constant_recompiles_the_caller(project):
    """The caller's own file never changes, which is all that Numba looks at."""
    run, cache = project
    assert [run(2, 5), run(2, 5), run(3, 5), run(3, 7)] == [(10, 0), (10, 1), (15, 0), (21, 0)]
    assert [len(path.name) for path in cache.iterdir()] == [38, 38], "short names, and no stale file"


def test_a_first_run_leaves_its_kernels_to_be_compiled_for_the_next(project):
    """The first run only interprets. The files of its orders go as they are carried out."""
    run, cache = project
    assert run(always_compile="") == (10, 0)
    while any(cache.glob("*.nbo")):
        time.sleep(0.1)
    assert run(always_compile="") == (10, 1)


def test_runs_in_quick_succession_leave_only_a_few_processes_behind(tmp_path, monkeypatch):
    """Each stands for a run with a kernel of its own, whose compilation takes long."""
    monkeypatch.setattr(compilation, "_PROGRAM", f"import time; time.sleep(600)  # {tmp_path}")
    runs = [compilation.Background() for _ in range(6)]
    for number, run in enumerate(runs):
        run.later(compilation.Order("module", "name", (), tmp_path / f"{number}.nbc"))
        atexit.unregister(run._leave)
        run._leave()
        while run._processes and compilation._count_processes() <= number:  # A new process shows its command late.
            time.sleep(0.01)
    processes = [process for run in runs for process in run._processes]
    for process in processes:
        process.kill()
        process.wait()
    assert len(processes) == len(list(tmp_path.glob("*.nbo"))) == 3


def test_a_damaged_or_unwritable_file_costs_only_a_compile(tmp_path, monkeypatch):
    """A changed byte of machine code would unpickle well. A folder in a file's place is not to be written."""
    monkeypatch.setenv("MPMODELS_COMPILE", "1")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def is_from_cache():
        doubled = kernel(double)
        assert doubled(4) == 8
        return bool(doubled.stats.cache_hits)

    assert not is_from_cache()
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    for damaged in (b"", whole[:-9], whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]):
        file.write_bytes(damaged)
        assert [is_from_cache(), is_from_cache()] == [False, True]
    file.unlink()
    file.mkdir()
    assert not is_from_cache() and list(file.parent.iterdir()) == [file]


def test_a_kernel_that_expects_much_work_is_compiled_at_its_first_call(tmp_path, monkeypatch):
    """The same call is only interpreted without that notice."""
    monkeypatch.setenv("MPMODELS_COMPILE", "")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compilation.BACKGROUND, "_start", lambda orders: None)
    for name, value in (("_backlog", {}), ("_is_long_run", False)):
        monkeypatch.setattr(compilation.BACKGROUND, name, value)
    doubled = kernel(double)
    assert (doubled(4), len(doubled.signatures)) == (8, 0)
    expect_much_work(doubled)
    assert (doubled(4), len(doubled.signatures)) == (8, 1)


def test_kernels_load_without_scipy_and_leave_it_to_be_imported():
    """Pyomo would answer an import of SciPy with that of scipy.stats, which takes a second."""
    code = "import sys, pyomo.environ, mpmodels.core.kernels; print('scipy' in sys.modules); import scipy.linalg"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def double(number):
    return 2 * number


def test_every_import_is_written_in_a_way_that_the_digest_follows():
    for path in PACKAGE.rglob("*.py"):
        imports = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        assert not any(node.level for node in imports), f"{path} has a relative import"
