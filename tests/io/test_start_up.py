"""A short run is mostly the time of its imports, so a command loads only the readers and views that it uses."""

import subprocess
import sys

import pytest

NEVER = ("io.topologies", "io.tables.records", "io.writers", "io.yaml_reader", "views.html", "views.problems")


@pytest.mark.parametrize(
    ("line", "unused"),
    [
        ("solve routing-6 --json", ("views", "io.claims", "io.tables")),
        ("verify lines-6 table-5", ("views.answers", "io.claims.pasted", "io.claims.objects", "io.claims.cuts")),
    ],
)
def test_a_command_imports_only_what_it_uses(line, unused):
    script = "import atexit, sys, validation.cli as cli; atexit.register(lambda: print(*sys.modules)); cli.main()"
    done = subprocess.run([sys.executable, "-c", script, *line.split()], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "mpmodels.io.instances" in loaded
    assert not loaded & {f"mpmodels.{name}" for name in (*NEVER, *unused)}
