import json
from pathlib import Path

import pytest

import mpmodels


@pytest.mark.parametrize(("refusals", "is_saved"), [(1, True), (10**6, False)])
def test_a_refused_save_does_not_end_the_solve(tmp_path, monkeypatch, refusals, is_saved):
    """Windows refuses to replace a file that another program reads. Only a lasting refusal is worth a warning."""
    replace, calls = Path.replace, iter(range(10**6))

    def refusing(source, target):
        if Path(target).name == "work.json" and next(calls) < refusals:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    result = mpmodels.solve("pipeline-10", checkpoint=tmp_path / "work.json")
    assert result.status == "optimal"
    assert ["Access is denied" in warning for warning in result.warnings] == [True] * (not is_saved)
    assert [json.loads(path.read_text())["file"] for path in tmp_path.iterdir()] == ["checkpoint"] * is_saved
