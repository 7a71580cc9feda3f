"""The file that lists a paper's figures, and how each is recomputed."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import jmespath
from jmespath.exceptions import JMESPathError
from pydantic import Field, field_validator, model_validator

from mpmodels import kinds
from mpmodels.core.errors import InputError, suggestion
from mpmodels.core.schema import Amount, Data, Text, validate
from mpmodels.io.documents import read_document
from mpmodels.io.text import reading
from validation.reproduction.results import CheckOutcome

SHIPPED = Path(__file__).with_name("papers")

# Each run's public function, and what it may be given. Limits come from the caller, and nothing here writes a file.
RUNS = {
    "evaluate": ("mpmodels:evaluate", ("design", "method", "details")),
    "solve": ("mpmodels:solve", ("method", "all_ties")),
    "tabulate": ("mpmodels:tabulate", ("vary", "method")),
    "vectors": ("mpmodels:minimal_vectors", ("design", "method", "all_demands", "count")),
    "reduce": ("mpmodels:reduce_network", ("steps", "method")),
    "verify": ("validation:verify", ("method",)),
    "search": ("heuristics:search", ("algorithm", "seed", "generations", "evaluations", "parameters")),
    "study": ("validation:study", ("algorithms", "seeds", "evaluations", "grid")),
}
STOCHASTIC = ("search", "study")


class RunOptions(Data):
    design: Any = None
    method: str = "auto"
    details: bool = False
    all_ties: bool = False
    vary: dict[str, list[Any]] = {}
    all_demands: bool = False
    count: bool = False
    steps: int = 1
    algorithm: str | None = None
    algorithms: list[str] | None = None
    seed: int = 1
    seeds: int | list[int] = 10
    generations: int | None = None
    evaluations: int | None = None
    parameters: dict[str, Any] = {}
    grid: dict[str, list[Any]] = {}


class StatedCheck(Data):
    """One check as its file states it. docs/reproduction.md explains the keys."""

    item: Text
    published: Any
    instance: str | dict[str, Any] | None = None
    changes: dict[str, Any] = Field({}, alias="with")
    run: str | None = None
    options: RunOptions = RunOptions()
    claims: str | list[Any] | None = None
    read: Annotated[str, Field(max_length=2000)] | None = None
    compare: Literal["equal", "unordered", "at-least", "at-most"] = "equal"
    tolerance: Amount | None = None
    assumption: Text | None = None
    missing: Text | None = None
    expect: CheckOutcome | None = None
    note: Text | None = None

    @property
    def agreement(self) -> CheckOutcome:
        """The outcome when the two sides agree."""
        if self.missing:
            return "not-reproducible"
        return "reproduced-with-assumption" if self.assumption else "reproduced"

    @field_validator("published")
    @classmethod
    def _refuse_nothing(cls, published: Any) -> Any:
        if published in (None, {}, ""):
            raise ValueError("needs the published figure")
        return published

    @field_validator("read")
    @classmethod
    def _check_query(cls, query: str | None) -> str | None:
        try:
            jmespath.compile(query or "@")
        except (JMESPathError, RecursionError) as error:
            raise ValueError(f"is no JMESPath query: {str(error).splitlines()[0].rstrip(':')}") from None
        return query

    @model_validator(mode="after")
    def _check_run(self) -> Self:
        if self.run is None:
            if not self.missing:
                raise InputError("is required, unless `missing` says why nothing can be run", location=("run",))
            return self
        if self.run not in RUNS:
            raise InputError(f"unknown run {self.run!r}{suggestion(self.run, RUNS)}", location=("run",))
        _, known = RUNS[self.run]
        for option in sorted(self.options.model_fields_set - set(known)):
            cause = f"{self.run} has no such option; choose from {', '.join(known)}"
            raise InputError(cause, location=("options", option))
        if self.run == "tabulate" and not self.options.vary:
            raise InputError("is required", location=("options", "vary"))
        if self.read is None and self.run not in ("evaluate", "solve", "search", "verify"):
            raise InputError(f"is required: it says which part of the result of {self.run} to take", location=("read",))
        if (self.claims is not None) != (self.run == "verify" and self.read is not None):
            cause = "goes with `run: verify` and `read`; without `read`, the claims stand under `published`"
            raise InputError(cause, location=("claims",))
        return self


class Paper(Data):
    format: Literal[1] = 1
    paper: Text
    reference: Text = ""
    instance: str | dict[str, Any] | None = None  # For the checks that name none.
    checks: Annotated[tuple[StatedCheck, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_instances(self) -> Self:
        for index, item in enumerate(self.checks):
            if item.run and not (item.instance or self.instance):
                raise InputError("is required, here or at the top of the file", location=("checks", index, "instance"))
        return self


def paper_files(paper: str | os.PathLike[str] | None) -> list[Path]:
    """The user's file or, failing that, the shipped one of that name. None stands for all that are shipped."""
    shipped = {name: path for name in kinds.NAMES if (path := SHIPPED / f"{name}.yaml").exists()}
    if paper is None:
        return list(shipped.values())
    if os.path.isfile(paper):
        return [Path(paper)]
    if str(paper) not in shipped:
        raise InputError(f"no such file or paper{suggestion(paper, shipped)}", file=paper)
    return [shipped[str(paper)]]


def read_paper(path: Path) -> Paper:
    with reading(path):
        return validate(Paper, read_document(path))
