"""Judges answers against the exact ones: verification, studies, reproduction and reports."""

from typing import TYPE_CHECKING

from mpmodels.core.lazy import lazy_attributes

if TYPE_CHECKING:
    from validation.certificates.api import check
    from validation.reports import figures
    from validation.reproduction import reproduce
    from validation.result_files import load_result, save_result
    from validation.studies import study
    from validation.verification import verify

_HOMES = {
    "certificates.api": ("check",),
    "reports": ("figures",),
    "reproduction": ("reproduce",),
    "result_files": ("load_result", "save_result"),
    "studies": ("study",),
    "verification": ("verify",),
}

__all__ = ["check", "figures", "load_result", "reproduce", "save_result", "study", "verify"]

__getattr__ = lazy_attributes(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
