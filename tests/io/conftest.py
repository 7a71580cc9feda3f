import warnings

import openpyxl
import pytest

from mpmodels.core.warnings import InputWarning, listening


@pytest.fixture
def write(tmp_path):
    """Writes text, bytes or (as a workbook) {sheet: rows} into a scratch folder, and gives the path."""

    def write(name, content):
        path = tmp_path / name
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


SAVINGS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final line end": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n  \n")).encode(),
    "decomposed accents": lambda text: text.replace("é", "e\u0301").encode(),
    "code fence": lambda text: f"```text\n{text}```\n".encode(),
}


@pytest.fixture(params=SAVINGS)
def saved(request):
    """Each way in which an editor or a spreadsheet turns the same text into bytes."""
    return SAVINGS[request.param]


@pytest.fixture(autouse=True)
def said():
    """Gives the text of the warnings about the input so far."""
    with warnings.catch_warnings(), listening() as heard:
        warnings.simplefilter("ignore", InputWarning)
        yield lambda: "\n".join(heard)
