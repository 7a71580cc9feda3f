"""Whether a list of vectors is one of cuts, and cuts or paths that are written as sets of elements."""

import re
from decimal import Decimal

from mpmodels.core.errors import InputError
from mpmodels.io.claims.claim import Claim, Terms, Vector
from mpmodels.io.numbers import is_number

_CUTS = re.compile(r"\b(?:(?:min)?cut(?:set)?s?|d?-?MC[SV]?s?\d*|maximal|upper boundary)\b", re.IGNORECASE)
_PATHS = re.compile(r"\b(?:(?:min)?path(?:set)?s?|d?-?MP[SV]?s?\d*|lower boundary)\b", re.IGNORECASE)
_LABEL = re.compile(r"^[^{(\[=:]*[=:]|^\d+[.)]\s")


def says_cuts(text: str) -> bool | None:
    """True if the words of `text` speak of cuts, False if of paths, and None if of neither or both."""
    words = text[:5000].replace("_", " ")
    cuts, paths = bool(_CUTS.search(words)), bool(_PATHS.search(words))
    return None if cuts == paths else cuts


def sets_claim(lines: list[tuple[str, str]], terms: Terms, cuts: bool | None) -> Claim | None:
    """The claim of `lines` such as `{e1, e2}`, each with its place, or None if they are not sets of elements."""
    sets: list[list[str]] = []
    first = ""
    for place, text in lines:
        groups = re.findall(r"[{(\[]([^{}()\[\]]*)[)\]}]", text) or [_LABEL.sub("", text)]
        found = [words for group in groups if (words := re.findall(r"[^\s,;\"']+", group))]
        if all(are_elements(words, terms) for words in found):
            sets += found
            first = first or (place if found else "")
        elif sets or any(terms.slot(word) or is_number(word) for words in found for word in words[:1]):
            return None
    return claim_of_sets(sets, f"from {first}", terms, cuts)


def are_elements(words: list[str], terms: Terms) -> bool:
    return all(map(terms.slot, words)) and len(set(words)) == len(words)


def claim_of_sets(sets: list[list[str]], place: str, terms: Terms, cuts: bool | None) -> Claim | None:
    """A cut's elements are at their lowest level and all others at their highest; a path's are the other way round.

    Where elements have numbers as ids, the rows are sets only if they cannot be vectors.
    """
    network = terms.kind.drawing().network
    is_numeric = all(is_number(word) for words in sets for word in words)
    is_full = all(len(words) == len(terms.slots) for words in sets)
    if network is None or (is_full and (is_numeric or cuts is None)) or (is_numeric and cuts is None):
        return None
    if cuts is None:
        raise InputError("are these sets of elements cuts or paths? Write 'cuts' or 'paths' on a line above them")
    levels = [capacity.levels for capacity in network.capacities]

    def vector(words: list[str]) -> Vector:
        members = set(map(terms.slot, words))
        return tuple(
            Decimal(own[0 if (slot in members) == cuts else -1]) for slot, own in zip(terms.slots, levels, strict=True)
        )

    return Claim(place, vectors=list(map(vector, sets)), cuts=cuts)
