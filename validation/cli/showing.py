"""The `show` command: an instance or a claims file as it was understood."""

import json
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import mpmodels
from validation.cli.options import AllRows, AsJson, InstanceName, Normalize

if TYPE_CHECKING:
    from mpmodels.io.claims import Claim
    from mpmodels.kinds.protocol import Kind
    from mpmodels.views.view import View


def show(
    instance: InstanceName,
    claims: Annotated[str | None, Argument(metavar="[CLAIMS]", help="Show these designs or claims instead.")] = None,
    as_json: AsJson = False,
    normalize: Normalize = False,
    all_rows: AllRows = False,  # It shows them all in any case.
) -> None:
    """Show an instance, or claims about it, as they were understood."""
    from mpmodels import kinds
    from mpmodels.core.warnings import listening
    from mpmodels.io.claims import read_claims
    from mpmodels.io.instances import dumps
    from mpmodels.views.problems import problem_view
    from validation.cli import terminal

    with listening() as warnings:
        problem = mpmodels.load(instance, normalize=normalize)
        read = None if claims is None else read_claims(claims, kinds.of(problem))
    if not as_json:
        terminal.show(problem_view(problem) if read is None else _claims_view(read, kinds.of(problem)))
    elif read is None:
        # The instance goes in as text, which keeps every digit of its numbers.
        print(f'{{"instance": {dumps(problem).rstrip()},\n"warnings": {json.dumps(warnings)}}}')
    else:
        print(json.dumps({"claims": list(map(_claim_data, read)), "warnings": warnings}))


def _claim_data(claim: "Claim") -> dict[str, Any]:
    """Stated values are text, since their printed digits count."""
    from mpmodels.core.numbers import plain

    vectors = None if claim.vectors is None else [list(map(plain, vector)) for vector in claim.vectors]
    stated = {name: str(value) for name, value in claim.stated.items()}
    return {"place": claim.place, "design": claim.design, "stated": stated, "vectors": vectors, "cuts": claim.cuts}


def _claims_view(claims: list["Claim"], kind: "Kind[Any]") -> "View":
    from mpmodels.core.wording import choice_text, counted
    from mpmodels.views.sheets import Sheet
    from mpmodels.views.view import View

    sheets = []
    if stating := [claim for claim in claims if claim.vectors is None or claim.stated]:
        positions = list(dict.fromkeys(position for claim in stating for position in claim.design or ()))
        names = list(dict.fromkeys(name for claim in stating for name in claim.stated))
        rows = [
            [
                claim.place,
                *(choice_text((claim.design or {}).get(position)) for position in positions),
                *(str(claim.stated.get(name, "-")) for name in names),
            ]
            for claim in stating
        ]
        sheets.append(Sheet("Claims", ("claim", *positions, *names), rows))
    for claim in claims:
        if claim.vectors is not None:
            title = f"{'Cuts' if claim.cuts else 'Vectors'}, {claim.place}"
            sheets.append(Sheet(title, kind.elements, [list(map(str, vector)) for vector in claim.vectors]))
    return View(f"{counted(len(claims), 'claim')} read. Nothing has been checked: verify does that.", sheets)
