"""Heuristics as a command line names them: ours by name, and the user's own as module:function."""

import importlib
import os
import re
import sys
from contextlib import redirect_stdout

from mpmodels.core.errors import InputError, suggestion

_OWN = re.compile(r"(?P<module>\w[\w.]*?)(?:\.py)?:(?P<name>\w+)")


def looks_like_algorithm(word: str) -> bool:
    """Whether the word could name an algorithm, and is not a file."""
    return (word.replace("-", "").isalnum() or bool(_OWN.fullmatch(word))) and not os.path.isfile(word)


def algorithm_named(word: str) -> object:
    """A name of ours as it is, or the function or pymoo algorithm that `module:name` stands for."""
    if ":" not in word:
        return word
    if not (match := _OWN.fullmatch(word)):
        raise InputError(f"expected module:function, as in my_search:anneal, found {word!r}", place="--algorithm")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # Last, so that no file here stands in for a library. Workers inherit the path.
    importlib.invalidate_caches()
    try:
        with redirect_stdout(sys.stderr):  # What the module prints must not spoil the JSON.
            module = importlib.import_module(match["module"])
    except (Exception, SystemExit) as error:
        cause = f"{match['module']} cannot be imported: {type(error).__name__}: {error}"
        raise InputError(cause, place="--algorithm") from None
    names = [name for name in vars(module) if not name.startswith("__")]
    if match["name"] not in names:
        cause = f"{match['module']} has no {match['name']!r}{suggestion(match['name'], names)}"
        raise InputError(cause, file=vars(module).get("__file__"), place="--algorithm")
    return getattr(module, match["name"])
