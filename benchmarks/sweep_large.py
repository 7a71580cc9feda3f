"""The largest multi-state grid that the sweep evaluates exactly. It takes minutes and several gigabytes."""

import flow_networks
import harness
from sweep import COLUMNS, evaluate

import mpmodels

if __name__ == "__main__":
    chosen = harness.options(__doc__)
    size = 6 if chosen.quick else 8
    mpmodels.evaluate(mpmodels.load(flow_networks.grid(20, 20)), time_limit=2)  # Compiles the kernels.
    cells = evaluate(mpmodels.load(flow_networks.grid(size, size)), "--memory-limit", "8GB")
    parts = [
        flow_networks.SETTING,
        "The time and the peak memory are of the whole `mpmodels evaluate` command, with `--memory-limit 8GB`.",
        harness.table(COLUMNS, [[f"{size}×{size} grid", *cells]]),
    ]
    harness.publish("sweep-large", "The largest exact grid", parts, chosen)
