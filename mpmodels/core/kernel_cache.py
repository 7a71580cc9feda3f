"""A disk cache for compiled kernels that cannot go stale.

Numba pastes called kernels and global constants into a kernel's machine code, but checks only the kernel's own file
before it reuses that code, and pip leaves the cache in place on an upgrade. So our cache files are named after a digest
of the kernel's module and of every module of ours that it imports, directly or not.
"""

import contextlib
import functools
import hashlib
import inspect
import pickle
import re
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from mpmodels.core.graphs import reachable

_PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = 32
# A kernel sees only its module's globals, so imports inside functions cannot reach it.
_IMPORT = re.compile(rb"^(?:from mpmodels([\w.]*) import (\([^)]*\)|.*)|import mpmodels([\w.]*))", re.MULTILINE)


class SourceCache(FunctionCache):
    """Numba's cache of one function, with one file for each signature. A file that cannot be used costs a compile.

    A file's name is three short digests: of the function's name, of all the source that it can reach, and of the
    signature and the platform. With Numba's own names a path can pass the 260 characters that Windows allows.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stem = _short(f"{function.__module__}.{function.__qualname__}")
        self._digest = source_digest(Path(inspect.getfile(function)))

    def path(self, signature: Any, codegen: Any) -> Path:
        key = (signature, codegen.magic_tuple(), sys.implementation.cache_tag, numba.__version__, numpy.__version__)
        return Path(self.cache_path, f"{self._stem}.{self._digest}.{_short(repr(key))}.nbc")

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with contextlib.suppress(Exception):  # Unpickling can raise anything.
            data = self.path(signature, context.codegen()).read_bytes()
            # Damaged machine code might load, and then crash or miscalculate.
            if hashlib.sha256(data[_CHECKSUM_BYTES:]).digest() == data[:_CHECKSUM_BYTES]:
                key, code = pickle.loads(data[_CHECKSUM_BYTES:])
                if key == self._index_key(signature, context.codegen()):
                    return self._impl.rebuild(context, code)
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        """Also deletes what other versions of the source left."""
        if not self._impl.check_cachable(code):
            return
        data = dumps((self._index_key(signature, code.codegen), self._impl.reduce(code)))
        temporary = Path(self.cache_path, f"{self._stem}.{secrets.token_hex(8)}")
        with contextlib.suppress(OSError):
            try:
                temporary.write_bytes(hashlib.sha256(data).digest() + data)
                temporary.replace(self.path(signature, code.codegen))
            finally:
                temporary.unlink(missing_ok=True)
            for path in Path(self.cache_path).glob(f"{self._stem}.*.*"):
                if self._digest not in path.name:
                    path.unlink()


def _short(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def source_of(module: Path) -> bytes:
    """The file as it was when its first kernel was defined, even if an upgrade has replaced it since."""
    return _read(module)[0]


@functools.cache
def source_digest(module: Path) -> str:
    """A digest of a source file and of all our files that it imports."""
    reached = reachable([module], lambda path: _read(path)[1])
    return hashlib.sha256(b"".join(map(source_of, reached))).hexdigest()[:16]


@functools.cache
def _read(path: Path) -> tuple[bytes, tuple[Path, ...]]:
    """A file's source, and the files of ours that it imports."""
    source, imported = path.read_bytes(), []
    for origin, names, whole in _IMPORT.findall(source):
        stem = _PACKAGE.joinpath(*(origin or whole).decode().split("."))
        # After "from a package import", a name may be a module too.
        members = re.findall(r"\w+", names.decode()) if stem.is_dir() else []
        for base in (stem, *(stem / name for name in members)):
            imported += [file for file in (base.with_suffix(".py"), base / "__init__.py") if file.is_file()]
    return source, tuple(dict.fromkeys(imported))
