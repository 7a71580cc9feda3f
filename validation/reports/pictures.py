"""Which pictures a result gets. That follows from its type and from the kind's drawing, so a new kind needs nothing."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from html import escape
from typing import Any

import matplotlib
from matplotlib.figure import Figure

import mpmodels
from mpmodels.api.arguments import InstanceOrModel, UsersModel, kind_of
from mpmodels.core.answers import Design, Table
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.results import Result, SolveResult
from mpmodels.kinds.protocol import Kind
from validation.arguments import check_result
from validation.reports import runs, settings, verdicts
from validation.reports.annotations import annotate
from validation.reports.details import compared_pictures, detail_pictures, has_comparison
from validation.reports.fronts import front_picture
from validation.reports.networks import MOST_DRAWN, network_picture
from validation.reports.structures import MOST_BLOCKS, structure_picture
from validation.reports.style import SETTINGS, Picture, image_address
from validation.reports.subjects import Subject, subject_of

# A picture is not worth a long wait after the result itself is known.
_SECONDS_FOR_DETAILS = 10


class Figures(dict[str, Figure]):
    """Figures by name. A notebook shows them all."""

    def _repr_html_(self) -> str:
        return "".join(
            f'<p>{escape(name)}</p><img src="{image_address(figure)}" style="max-width: 100%; background: white">'
            for name, figure in self.items()
        )


def figures(result: Result, problem: InstanceOrModel | None = None) -> dict[str, Figure]:
    """The pictures of a result's report, by name: `figures(result)["front"].savefig("front.pdf")`.

    A notebook shows the whole mapping, or one figure of it, without any magic command.

    Args:
        result: What any public function returned, or `load_result` read.
        problem: The instance or `Model` that the result is about. With it, the pictures include its network or
            structure and the details of the best design.
    """
    check_result(result)
    return Figures((picture.name, picture.figure) for picture in pictures(result, kind_behind(result, problem)))


def kind_behind(result: Result, instance: InstanceOrModel | None) -> Kind[Any] | None:
    """The instance, which must be the one that the result is about."""
    if instance is None:
        return None
    kind = kind_of(
        instance if isinstance(instance, UsersModel | Kind) else mpmodels.load(instance, normalize=result.normalized)
    )
    if result.instance_hash not in (None, kind.instance_hash):
        raise InputError("the result is about another instance or model than the one given: their hashes differ")
    return kind


def pictures(result: Result, kind: Kind[Any] | None) -> list[Picture]:
    subject = subject_of(result)
    with matplotlib.rc_context(SETTINGS):
        own = list(_OF_RESULT[result.command](result)) if result.command in _OF_RESULT else []
        return own + (list(_of_designs(subject, kind, result.stop_reason is None)) if subject else [])


def _front(result: SolveResult) -> list[Picture]:
    return [front_picture(result)] if len(result.objectives) > 1 and len(result.solutions) > 1 else []


_OF_RESULT: dict[str, Callable[[Any], Iterable[Picture]]] = {
    "solve": _front,
    "search": lambda result: _front(result) + ([runs.history_picture(result)] if result.history else []),
    "verify": verdicts.claim_pictures,
    "study": runs.study_pictures,
    "tabulate": lambda result: settings.setting_pictures(result.entries),
    "reduce": lambda result: settings.reduction_pictures(result.steps),
    "reproduce": lambda result: [verdicts.outcome_picture(result.checks)] if result.checks else [],
}


def _of_designs(subject: Subject, kind: Kind[Any] | None, may_compute: bool) -> Iterator[Picture]:
    """After a limit or an interrupt, the user wants no more computing, and `may_compute` is false."""
    if kind is None:
        yield from detail_pictures(subject.details, {}, subject.name)
        return
    limits = Limits(_SECONDS_FOR_DETAILS)

    def details_of(design: Design | None) -> Mapping[str, Table]:
        if not may_compute or limits.reached() or (design is None and kind.needs_design):
            return {}
        design = design if kind.model_design is None else None
        return mpmodels.evaluate(kind, design, details=True, time_limit=limits.time_left).details

    details, drawing = subject.details or details_of(subject.design), kind.drawing()
    network = drawing.network
    if network and network.edges and max(len(network.edges), len(network.node_ids)) <= MOST_DRAWN:
        notes = annotate(subject.design, details)
        notes.removed = dict(subject.removed)
        yield network_picture(network, drawing.roles, notes, subject.name)
    elif drawing.blocks and len(drawing.blocks.names) <= MOST_BLOCKS:
        yield structure_picture(drawing.blocks, subject.design, subject.name)
    yield from detail_pictures(details, drawing.marks, subject.name)
    if len(subject.others) > 1 and has_comparison(details):
        others = {name: details_of(design) for name, design in subject.others.items()}
        yield from compared_pictures(others, drawing.marks, subject.others_name)
