"""Runs the benchmarks one after another; each rewrites its section of docs/benchmarks.md or docs/comparisons.md."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

# A benchmark is any script here that publishes a section.
SCRIPTS = sorted(p.stem for p in Path(__file__).parent.glob("*.py") if re.search(r"(?<!def )publish\(", p.read_text()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="further instance files; each script takes those of its kind")
    parser.add_argument("--only", action="append", choices=SCRIPTS, help="may be repeated")
    parser.add_argument("--quick", action="store_true", help="small sizes, and no page written")
    chosen = parser.parse_args()
    failed = []
    for script in chosen.only or SCRIPTS:
        print(f"== {script}", flush=True)
        line = [sys.executable, Path(__file__).with_name(f"{script}.py"), *chosen.files, *["--quick"] * chosen.quick]
        if subprocess.run(line).returncode:
            failed.append(script)
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
