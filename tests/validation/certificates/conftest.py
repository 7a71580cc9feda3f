import json
from decimal import Decimal

import pytest

import mpmodels
from mpmodels.io.writers import document_text
from validation.certificates.api import check


@pytest.fixture
def certify(tmp_path):
    """Solves an instance, and gives the result and its certificate as data."""

    def certify(problem, **options):
        result = mpmodels.solve(problem, certificate=tmp_path / "proof.json", workers=1, **options)
        assert result.certificate, result.warnings
        return result, json.loads((tmp_path / "proof.json").read_text(), parse_float=Decimal)

    return certify


@pytest.fixture
def checked(tmp_path):
    """Checks a certificate that is given as data."""

    def checked(data):
        (tmp_path / "changed.json").write_text(document_text(data, ".json"))
        return check(tmp_path / "changed.json")

    return checked
