"""The words that people use for our keys, in a table's headings, a graph's attributes and an instance file.

A name is cut into words, and each word stands for a term: `Prob. of failure`, `Pr(down)` and `failureProbability` all
have the terms "failure" and "probability". A name means a key only if all its terms are those of one of the key's
phrases. So no word is ever dropped: one that we do not know makes the whole name unknown.
"""

import functools
import re
import unicodedata
from collections.abc import Iterable

from mpmodels.core.errors import suggestion

Terms = frozenset[str]

# The other words for each term. Those under "" carry no meaning.
_WORDS = {
    "": "of the that is at for per nominal rated bound parameter",
    "probability": "probabilities prob probs pr p chance",
    "working": "work works success successful operating operational up survival survives",
    "failure": "failures fail fails failed failing down outage broken",
    "not": "non complement",
    "reliability": "reliabilities availability availabilities rel avail",
    "unreliability": "unreliabilities unavailability unavailabilities unavail",
    "capacity": "capacities cap bandwidth performance",
    "level": "levels state states",
    "min": "minimum minimal low lower lb",
    "max": "maximum maximal high upper ub greatest largest",
    "from": "source src tail start starting origin begin init initial upstream",
    "to": "target tgt sink head end ending destination dest dst term terminal final downstream",
    "edge": "edges arc arcs link links branch branches",
    "node": "nodes vertex vertices bus point site city station",
    "sum": "total σ σp check checksum",
    "lambda": "λ",
    "beta": "β",
    "eta": "η",
    "mttf": "mtbf",
}
_PHRASES = {
    "id": "no, nr, number, name, index, label",
    "from": "from node, from id, from node id",
    "to": "to node, to id, to node id",
    "max_capacity": "max level",
    "reliability": "probability, working probability",
    "unreliability": "failure probability, forced outage rate, not reliability, not working probability, not p, not r",
    "min_reliability": "min r",
    "max_reliability": "max r",
    "cost": "price, unit cost, unit price",
    "unit_cost": "transmission cost, unit transmission cost",
    "length": "distance, dist, len",
    "lead_time": "delay, latency",
    "amount": "quantity, volume",
    "time_limit": "deadline, max time",
    "min_count": "min number, min n, min components, min number components",
    "max_count": "max number, max n, max components, max number components",
    "rate": "failure rate, hazard rate, lambda, failure rate lambda, exponential rate, erlang rate",
    "shape": "erlang shape, phases",
    "weibull.shape": "weibull beta, beta, shape beta",
    "weibull.scale": "scale, weibull eta, eta, scale eta, characteristic life",
    "mttf": "mean time to failure, mean time between failures, mean life, mean lifetime",
    "mttr": "mean time to repair, mean repair time, repair time",
    "switch": "switch reliability",
}
_LAWS = {"weibull", "lognormal", "normal", "gamma", "rayleigh", "gompertz"}
# Terms that, beside a key, show that something else is meant.
_AGAINST = {
    "reliability": {"failure", "unreliability", "not", "q", "rate", "lambda", "mttf"},
    "unreliability": {"working", "reliability", "not", "rate", "lambda"},
    "rate": {*_LAWS, "repair", "mttf", "probability", "reliability"},
    "shape": _LAWS,
    "mttf": {*_LAWS, "repair", "mttr", "rate"},
    "weibull.shape": {*_LAWS, "erlang"} - {"weibull"},
    "weibull.scale": {*_LAWS, "erlang", "rate"} - {"weibull"},
}
# Terms that can change what a number means, wherever they stand.
TURNING = frozenset({"failure", "unreliability", "not", "cumulative", *_LAWS})

_TERM_OF = {word: term for term, words in _WORDS.items() for word in (term, *words.split())}
# The words that may be run together, as in `leadtime`: those above, and those of the other keys and records.
_KNOWN = {*_TERM_OF, *re.findall(r"[a-z]+", " ".join([*_PHRASES, *_PHRASES.values()]))} - {"", "at", "is"}
_KNOWN |= {"error", "directed", "mixing", "standby", "reach", "load", "unload", "transport", "weight"}
_KNOWN |= {"line", "facility", "commodity", "demand", "subsystem", "stage", "component", "element", "part"}
_KNOWN |= {"version", "type", "choice", "alternative", "option", "model"}


def words_in(name: object) -> list[str]:
    """The words and numbers of a name, in lower case. `leadtime` and `LeadTime` have two, and `1 - R` is "not r"."""
    text = unicodedata.normalize("NFKC", str(name)[:2000])
    text = re.sub(r"(?<![\w.])1 ?[-−–] ?(?=[^\W\d])", "not ", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text))
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", text.casefold()):
        pieces = _pieces(word) if len(word) < 60 else None
        # Single letters make too many words by chance: `pp` is no probability.
        words += pieces if pieces and sum(len(piece) == 1 for piece in pieces) < 2 else [word]
    return words


@functools.lru_cache(maxsize=4096)
def _pieces(word: str) -> tuple[str, ...] | None:
    """The known words that make up `word`, the longest first, or None if there are none."""
    if word in _KNOWN:
        return (word,)
    ends = (end for end in range(len(word) - 1, 0, -1) if word[:end] in _KNOWN)
    return next(((word[:end], *rest) for end in ends if (rest := _pieces(word[end:]))), None)


@functools.lru_cache(maxsize=4096)
def terms_of(name: object) -> Terms:
    return frozenset(_TERM_OF.get(word, word) for word in words_in(name)) - {""}


def phrases_for(key: str) -> list[Terms]:
    """The terms of each name that means `key`."""
    others = _PHRASES.get({"source": "from", "sink": "to"}.get(key, key))
    return [terms_of(phrase) for phrase in (key, *(others.split(",") if others else ()))]


def key_meant(name: object, keys: Iterable[str]) -> str | None:
    """Which of the `keys` of an edge, a node or any other record is meant by `name`."""
    terms = terms_of(name)
    return next((key for key in keys if {terms, terms - {"edge", "node"}} & set(phrases_for(key))), None)


def words_against(name: object, key: str) -> list[str]:
    """The words of `name` which say that it is not `key`, as "down" does of a reliability."""
    if terms_of(name) in phrases_for(key):
        return []
    return [word for word in words_in(name) if _TERM_OF.get(word, word) in _AGAINST.get(_TERM_OF.get(key, key), ())]


def hint_for(name: object, keys: Iterable[str]) -> str:
    """The end of a message about an unknown key. What it means counts before how it is spelled."""
    keys = list(keys)
    if "reliability" in keys and (key_meant(name, ["unreliability"]) or terms_of(name) == {"q"}):
        return "; give the chance that it works, which is 1 minus this, as 'reliability'"
    if key := key_meant(name, keys):
        return f"; did you mean {key!r}?"
    return suggestion(name, [key for key in keys if not words_against(name, key)])
