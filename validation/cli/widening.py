"""The command that turns an instance's probabilities into intervals."""

import sys
from typing import Annotated

from typer import Option

from validation.cli.files import InstanceOutput
from validation.cli.options import InstanceName, Normalize, Seed


def widen(
    instance: InstanceName,
    by: Annotated[float, Option(metavar="P", help="The most that may move from a best level to a worst.")] = 0.2,
    seed: Seed = 1,
    as_json: Annotated[bool, Option("--json", help="The instance is printed as JSON in any case.")] = False,
    output: InstanceOutput = None,
    normalize: Normalize = False,
) -> None:
    """Widen an instance's probabilities into intervals."""
    from mpmodels.api import widening
    from mpmodels.io.instances import dumps, load, save
    from mpmodels.io.output import sparing_inputs

    with sparing_inputs([output] if output else []):
        problem = widening.widen(load(instance, normalize=normalize), by, seed=seed)
    if output:
        save(problem, output)
    if as_json or not output:
        sys.stdout.write(dumps(problem, ".json"))
