"""The view of a checked certificate."""

from mpmodels.core.wording import counted
from mpmodels.views.answers import solution_sheets
from mpmodels.views.sheets import values_text
from mpmodels.views.view import View
from validation.certificates.api import CertificateCheck


def view(result: CertificateCheck) -> View:
    if not result.valid:
        return View(f"The certificate is not valid: {result.reason}.")
    if not result.solutions:
        proven = "no design is feasible"
    elif len(result.solutions) == 1:
        proven = f"no design is better than this one, with {values_text(result.solutions[0].values)}"
    else:
        proven = (
            f"every feasible design is matched or beaten by one of these {counted(len(result.solutions), 'design')}"
        )
    about = f"The hash of its instance begins with {str(result.instance_hash)[:16]}."
    return View(f"The certificate is valid: {proven}. {about}", solution_sheets(result.solutions))
