"""Names that are different as text, and may be meant as one."""

import re
import unicodedata
from collections.abc import Iterable

from mpmodels.core.errors import some
from mpmodels.core.warnings import warn

_MOST_REPORTED = 5
_UNSEEN = re.compile("[\u0300-\u036f\u200b-\u200d\ufeff]")  # Accents, and spaces without width.
# Leading zeros, a whole number's ".0", and spacing or punctuation that does not stand between two digits.
_SPELLING = re.compile(r"^0+(?=\d)|(?<=\d)\.0*$|(?<!\d)[\s_.-]+(?!\d)|(?<=[^\W\d])[\s_]+")


def report_like_names(names: Iterable[str], what: str, place: str) -> None:
    """Warn of `names` that differ only in case, accents, spacing or how a number is written. They name `what`."""
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        key = name.casefold()
        if not key.isascii():
            key = _UNSEEN.sub("", unicodedata.normalize("NFKD", key))
        if not key.isalnum() or key.startswith("0"):
            key = _SPELLING.sub("", key)
        alike.setdefault(key, []).append(name)
    for group in [group for group in alike.values() if len(group) > 1][:_MOST_REPORTED]:
        warn(f"{some(group)} are read as different {what}; if they are one, spell them alike", place=place)
