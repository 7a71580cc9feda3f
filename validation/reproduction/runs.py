"""The computed side of every check: calls of the public functions, each made once."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import mpmodels
from mpmodels import kinds
from mpmodels.api.tabulation import varied
from mpmodels.core.limits import Limits
from mpmodels.core.memory import MEGABYTE
from mpmodels.core.results import Result
from mpmodels.io.instances import problem_from
from mpmodels.io.plain import plain
from mpmodels.kinds.protocol import DesignKind
from validation.reproduction.files import RUNS, Paper, StatedCheck


class Runs:
    """The runs of one paper's checks. Paths in its file are relative to `folder`."""

    def __init__(self, paper: Paper, folder: Path, limits: Limits) -> None:
        self._paper, self._folder, self._limits = paper, folder, limits
        self._kept: dict[str, Any] = {}

    def problem(self, item: StatedCheck) -> mpmodels.Problem:
        source = item.instance or self._paper.instance

        def load() -> mpmodels.Problem:
            if isinstance(source, dict):
                problem = problem_from(plain(source), self._folder)
            else:
                problem = mpmodels.load(self._path(source))
            return varied(problem, item.changes) if item.changes else problem

        return self._once([source, item.changes], load)

    def result(self, item: StatedCheck) -> Result:
        """The result of the check's run, or of a solve behind it that a limit stopped."""
        assert item.run is not None
        problem, options = self.problem(item), item.options.model_dump(exclude_unset=True)
        if "design" in options:
            options["design"] = self._path(options["design"])
        if item.run != "verify":
            return self._run(item.run, problem, options)
        options["claims"] = self._path(item.claims or item.published)
        if not isinstance(kinds.of(problem), DesignKind):  # Without designs there is nothing to solve.
            return self._run("verify", problem, options)
        exact = self._run("solve", problem, {"method": item.options.method})
        return exact if exact.stop_reason else self._run("verify", problem, options, exact=exact)

    def _run(self, run: str, problem: mpmodels.Problem, options: dict[str, Any], **shared: Any) -> Result:
        limits, function = self._limits, resolve_name(RUNS[run][0])
        options = {name: value for name, value in options.items() if (name, value) != ("method", "auto")}
        left = {
            "time_limit": limits.time_left,
            "memory_limit": limits.memory_bytes / MEGABYTE,
            "workers": limits.workers,
        }
        return self._once([run, id(problem), options], lambda: function(problem, **options, **shared, **left))

    def _path(self, source: Any) -> Any:
        """A name of a file beside the paper's as its path, and anything else, such as an example's name, as it is."""
        return self._folder / source if isinstance(source, str) and os.path.isfile(self._folder / source) else source

    def _once(self, key: list[Any], compute: Callable[[], Any]) -> Any:
        text = json.dumps(key, sort_keys=True, default=str)
        if text not in self._kept:
            self._kept[text] = compute()
        return self._kept[text]
