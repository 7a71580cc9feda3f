from pathlib import Path

import pytest

import mpmodels
from validation.certificates import api

SAMPLES = sorted((Path(__file__).parents[2] / "samples" / "certificates").glob("*.json"))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_a_released_certificate_stays_valid(path):
    result = api.check(path)
    assert result.valid and result.solutions


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "[" * 100_000, "is damaged"),
        (lambda text: '{"kind": "flow"}', "is not a certificate"),
        (lambda text: text.replace('"format": 1', '"format": 2', 1), "checks format 1, found 2"),
        (lambda text: text.replace('"cost": 4200', '"cost": 1e999999999'), "out of range"),
        (lambda text: text.replace('"cost": 4200', '"cost": NaN'), "out of range"),
        (lambda text: text.replace('"cost": 4200', '"cost": -1'), r"instance.lines\[0\].cost: must not be negative"),
        (lambda text: text.replace('"line-assignment"', '"routing"'), "has no certificates"),
        (lambda text: text.replace('"line-assignment"', '"common"'), "has no certificates"),
        (lambda text: text.replace('"line-assignment"', "[]"), "has no certificates"),
        (lambda text: text.replace('"proof"', '"no proof"'), "proof: is missing"),
        (lambda text: text.replace('"amount": 1', '"amount": 1000000000'), "cannot be checked"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    text = (SAMPLES[0].parent / "line-assignment-1.json").read_text()
    (tmp_path / "c.json").write_text(change(text))
    with pytest.raises(mpmodels.InputError, match=f"c.json.*{message}"):
        api.check(tmp_path / "c.json")


def test_an_oversized_file_is_refused(monkeypatch):
    monkeypatch.setattr(api, "MOST_BYTES", 100)
    with pytest.raises(mpmodels.InputError, match=r"larger than .* which is the limit"):
        api.check(SAMPLES[0])


def test_a_file_that_the_instance_names_is_not_opened(certify, checked, tmp_path):
    _, data = certify("lines-6")
    (tmp_path / "lines.csv").write_text("id,cost,0,4\n1,5,0.1,0.9\n")
    data["instance"]["lines"] = "lines.csv"
    with pytest.raises(mpmodels.InputError, match="expected a list"):
        checked(data)


@pytest.mark.parametrize("name", ["routing-6", "pipeline-10", "allocation-6-edges"])
def test_the_other_kinds_say_that_they_have_none(name, tmp_path):
    with pytest.raises(mpmodels.InputError, match="has none; the kinds with certificates are"):
        mpmodels.solve(name, certificate=tmp_path / "c.json")


def test_another_file_is_not_replaced(tmp_path):
    mpmodels.save(mpmodels.load("lines-6"), path := tmp_path / "instance.json")
    with pytest.raises(mpmodels.InputError, match="is not a certificate, and would be replaced"):
        mpmodels.solve(path, certificate=path)


def test_a_stopped_solve_writes_none_and_says_so(tmp_path):
    with pytest.warns(UserWarning, match="no certificate was written"):
        result = mpmodels.solve("slz-15", time_limit=0, certificate=tmp_path / "c.json")
    assert (result.certificate, result.stop_reason) == (None, "time-limit")
    assert result.warnings and not (tmp_path / "c.json").exists()
