"""A disk cache for compiled kernels that cannot go stale.

Numba pastes called kernels and global constants into a kernel's machine code, but checks only the kernel's own file
before it reuses that code, and pip leaves the cache in place on an upgrade. So our cache files are named after a digest
of the kernel's module and of every module of ours that it imports, directly or not.
"""

import contextlib
import functools
import hashlib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from mpmodels.core.graphs import reachable

_PACKAGE = Path(__file__).parents[1]
# A kernel sees only its module's globals, so imports inside functions cannot reach it.
_IMPORT = re.compile(rb"^(?:from mpmodels([\w.]*) import (\([^)]*\)|.*)|import mpmodels([\w.]*))", re.MULTILINE)


class SourceCache(FunctionCache):
    """Numba's cache of one function, under the digest of all the source that the function can reach."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._digest = source_digest(Path(inspect.getfile(function)))
        self._stem = re.sub(r"-\d+(?=\.py\d)", "", self._impl.filename_base)  # Without the line number.
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._stem}.{self._digest}", self._digest)

    def save_overload(self, signature: Any, code: Any) -> None:
        """Also deletes what other versions of the source left."""
        for path in Path(self.cache_path).glob(f"{self._stem}.*.nb[ic]"):
            if self._digest not in path.name:
                with contextlib.suppress(OSError):
                    path.unlink()
        super().save_overload(signature, code)


@functools.cache
def source_digest(module: Path) -> str:
    """A digest of a source file and of all our files that it imports."""
    reached = reachable([module], lambda path: _read(path)[1])
    return hashlib.sha256(b"".join(_read(path)[0] for path in reached)).hexdigest()[:16]


@functools.cache
def _read(path: Path) -> tuple[bytes, tuple[Path, ...]]:
    """A file's own digest, and the files of ours that it imports."""
    source, imported = path.read_bytes(), []
    for origin, names, whole in _IMPORT.findall(source):
        stem = _PACKAGE.joinpath(*(origin or whole).decode().split("."))
        # After "from a package import", a name may be a module too.
        members = re.findall(r"\w+", names.decode()) if stem.is_dir() else []
        for base in (stem, *(stem / name for name in members)):
            imported += [file for file in (base.with_suffix(".py"), base / "__init__.py") if file.is_file()]
    return hashlib.sha256(source).digest(), tuple(dict.fromkeys(imported))
