"""The launcher of the `mpmodels` command, which lives in `validation.cli`. No library module imports this one."""

import atexit
import gc
import importlib
import os
import sys
from pathlib import Path

_SIBLINGS = ("validation", "heuristics")


def main() -> None:
    home = Path(__file__).resolve().parent.parent

    def shadows(entry: str) -> bool:
        folder = Path(entry).resolve()
        own = (folder / file for name in _SIBLINGS for file in (f"{name}.py", f"{name}/__init__.py"))
        return folder != home and any(file.is_file() for file in own)

    # Researchers often keep a validation.py or heuristics.py in the working folder. Such folders go last.
    sys.path.sort(key=shadows)
    # The libraries make a million long-lived objects as they load. Searching those for garbage, then and again at
    # exit, would take a good part of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # It would look for them in every installed package.
    importlib.import_module("validation.cli").main()


if __name__ == "__main__":
    main()
