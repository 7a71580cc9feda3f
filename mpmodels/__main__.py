"""The launcher of the `mpmodels` command, which lives in `validation.cli`. No library module imports this one."""

import atexit
import gc
import importlib
import os
import sys
from pathlib import Path

_SIBLINGS = ("validation", "heuristics")
_OUR_FAULT = 70  # As in validation.cli.status.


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
    try:
        command = importlib.import_module("validation.cli")
    except Exception as error:  # Python would exit with status 1, which is that of a refuted claim.
        print(f"error: mpmodels is not installed whole: {type(error).__name__}: {error}", file=sys.stderr)
        sys.exit(_OUR_FAULT)
    command.main()


if __name__ == "__main__":
    main()
