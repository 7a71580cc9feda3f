"""From a path to text, whatever encoding and line ends the file was saved with."""

import codecs
import locale
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mpmodels.core.errors import InputError
from mpmodels.core.warnings import held_back, pass_on
from mpmodels.io.output import check_not_output
from mpmodels.io.sizes import MOST_BYTES

# How each encoding starts. The mark of UTF-32 begins with that of UTF-16, so it comes first.
# UTF-16 without its mark shows in the zero halves of its first characters.
_STARTS = {
    "utf-32": codecs.BOM_UTF32_LE + b"|" + codecs.BOM_UTF32_BE,
    "utf-16": codecs.BOM_UTF16_LE + b"|" + codecs.BOM_UTF16_BE,
    "utf-8-sig": codecs.BOM_UTF8,
    "utf-16-le": rb"[^\0]\0[^\0]\0",
    "utf-16-be": rb"\0[^\0]\0[^\0]",
}
_PUNCTUATION = "\u00a0‘’‚“”„«»–—…"
_LETTER = "[À-ÖØ-öø-ÿ]"
# Outside ASCII, Western text has single characters and, within a word, two accented letters in a row. Another code
# page read as Windows-1252 has longer runs, symbols among the letters, or bytes that mean nothing.
_WESTERN = re.compile(rf"[^\ufffdƒˆ˜¤¦¨¬¯¸]?|(?P<pair>{_LETTER}{{2}})")
_FENCE = re.compile(r"```\w*\n(.*\n)```", re.DOTALL)


@contextmanager
def reading(file: str | Path | None) -> Iterator[None]:
    """Name `file` in every input error and warning of the block that names no file yet."""
    name = None if file is None else str(file)
    try:
        with held_back() as held:
            yield
    except InputError as error:
        error.file = error.file or name
        raise
    for warning in held:
        warning.file = warning.file or name
    pass_on(held)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before the place of every input error of the block."""
    try:
        yield
    except InputError as error:
        error.place = f"{place}, {error.place}" if error.place else place
        raise


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """The content of an input file of at most `most` bytes."""
    with reading(path):
        try:
            status = path.stat()
            if stat.S_ISDIR(status.st_mode):
                raise InputError("this is a folder, not a file")
            with path.open("rb") as stream:
                # A pipe has no size, so its read is bounded instead.
                content = b"" if status.st_size > most else stream.read(status.st_size or most + 1)
        except FileNotFoundError:
            raise InputError("no such file") from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
        check_not_output(path)
        if max(status.st_size, len(content)) > most:
            raise InputError(f"larger than {most >> 20} MiB, which is the limit")
        return content


def read_text(path: Path) -> str:
    with reading(path):
        return decode(read_bytes(path))


def decode(content: bytes) -> str:
    """The text with Unix line ends and composed accents, and without the code fence of a copy from a README."""
    text = _decode(content).replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\0")) >= 0:
        raise InputError("a NUL character: this is a damaged file, or not text", place=line_at(text, position))
    if not (stripped := text.strip()):
        raise InputError("the file is empty")
    if fenced := _FENCE.fullmatch(stripped):
        text = "\n" + fenced[1]
    return unicodedata.normalize("NFC", text)


def line_at(text: str, position: int) -> str:
    number = text.count("\n", 0, position) + 1
    return f"line {number}"


def _decode(content: bytes) -> str:
    marked = next((encoding for encoding, start in _STARTS.items() if re.match(start, content)), None)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"damaged {marked.removesuffix('-sig').upper()} text at byte {error.start}") from None
    return _decode_code_page(content)


def _decode_code_page(content: bytes) -> str:
    """A file does not name its code page. It is the machine's own, else Windows-1252 if that reads as Western text."""
    own = codecs.lookup(locale.getencoding()).name
    if own not in ("utf-8", "ascii", "cp1252"):
        with suppress(UnicodeDecodeError):
            return content.decode(own)
    text = content.decode("cp1252", errors="replace")
    for run in re.finditer(r"[^\0-\x7f]+", text):
        if not _is_western(run):
            raise InputError(
                "the text encoding is neither UTF-8, UTF-16 nor Windows-1252, and other code pages cannot be told "
                'apart; save the file as UTF-8 (in Excel, "CSV UTF-8")',
                place=line_at(text, run.start()),
            )
    return text


def _is_western(run: re.Match[str]) -> bool:
    if not (western := _WESTERN.fullmatch(run[0].strip(_PUNCTUATION))):
        return False
    before, after = run.string[run.start() - 1 : run.start()], run.string[run.end() : run.end() + 1]
    if western["pair"]:
        return before.isalpha() or after.isalpha()
    return not (western[0] and western[0] in "£¥³¹¼¾¿" and before.isalpha() and after.isalpha())
