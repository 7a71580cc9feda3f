import ast
import shutil
import subprocess
import sys
from pathlib import Path

import mpmodels

PACKAGE = Path(mpmodels.__file__).parent
KERNEL = "from mpmodels.core.kernels import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


def test_an_upgrade_of_a_called_kernel_or_a_constant_recompiles_the_caller(tmp_path):
    """The caller's own file never changes, which is all that Numba looks at."""
    package = tmp_path / "mpmodels"
    shutil.copytree(PACKAGE / "core", package / "core", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(KERNEL.format("from mpmodels import inner", "outer", "inner.inner()"))

    def run(factor, constant):
        (package / "constants.py").write_text(f"VALUE = {constant}\n")
        inner = KERNEL.format("from mpmodels.constants import (\n    VALUE,\n)", "inner", f"{factor} * VALUE")
        (package / "inner.py").write_text(inner)
        code = "from mpmodels.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        done = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True, check=True)
        return tuple(map(int, done.stdout.split()))

    assert [run(2, 5), run(2, 5), run(3, 5), run(3, 7)] == [(10, 0), (10, 1), (15, 0), (21, 0)]


def test_every_import_is_written_in_a_way_that_the_digest_follows():
    for path in PACKAGE.rglob("*.py"):
        imports = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        assert not any(node.level for node in imports), f"{path} has a relative import"
