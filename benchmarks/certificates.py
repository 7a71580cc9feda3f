"""The time to write and to check certificates, and their size."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import harness

import mpmodels
from mpmodels import kinds

EXAMPLES = ("lines-20", "slz-15", "fyffe-191", "rrap-bridge", "three-objectives")


def rows(instances: dict[str, mpmodels.Problem | str]) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "certificate.json")
        for name, instance in instances.items():
            mpmodels.solve(instance)  # It compiles the kernels.
            written = harness.command("solve", instance, "--certificate", file)
            checked = harness.process([*harness.MPMODELS, "check", file, "--json"])
            if checked.status or checked.result["instance_hash"] != kinds.of(mpmodels.load(instance)).instance_hash:
                raise SystemExit(f"the certificate of {name} is not valid")
            yield [name, written.seconds, file.stat().st_size / 2**20, checked.seconds]
            file.unlink()


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    instances: dict[str, mpmodels.Problem | str] = {name: name for name in (("lines-6",) if chosen.quick else EXAMPLES)}
    instances |= harness.instances(chosen.files, "redundancy", "reliability-redundancy", "line-assignment", "system")
    with tempfile.TemporaryDirectory() as scratch:
        mpmodels.solve("lev-4a", certificate=Path(scratch, "warm.json"))
    about = "The whole commands `solve --certificate` and `check`. Every certificate was valid."
    columns = ("instance", "writing, s", "file, MB", "checking, s")
    harness.publish("benchmarks", "Certificates", [about, harness.table(columns, rows(instances))], chosen)
