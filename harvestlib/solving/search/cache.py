"""The compiled search on disk. It is made once, and a manifest says that it is whole and up to date.

Nothing here imports numba, so a solve can look at the cache in a few milliseconds.
"""

import contextlib
import getpass
import hashlib
import json
import os
import platform
import secrets
import sys
import tempfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from ...errors import SolverError

SOURCES = [Path(__file__).with_name(name) for name in ("kernel.py", "compiling.py", "arrays.py", "tuning.py")]
SOURCES.append(Path(__file__).parents[2] / "rules" / "hints.py")
MANIFEST = "manifest.json"
LONGEST_NAME = 110  # of numba's files, with their subfolder. By default, Windows refuses a path of 260 characters
NOTICE = "Compiling the search. This happens once, takes up to a minute, and does not count against any time limit."


def folder() -> Path:
    """In the first place that can be written, and is not too deep. Each installation has its own."""
    installation = hashlib.sha256(f"{SOURCES[0]} {sys.version} {sys.prefix}".encode()).hexdigest()[:12]
    for place in _places():
        own = place / f"harvestlib-search-{installation}"
        with contextlib.suppress(OSError):
            own.mkdir(parents=True, exist_ok=True)
            # Not by ``tempfile``, which on Windows tries name after name in a folder that cannot be written.
            probe = own / secrets.token_hex(LONGEST_NAME // 2)
            probe.touch()
            probe.unlink()
            return own
    raise SolverError("there is no folder to keep the compiled search in: set NUMBA_CACHE_DIR to one of your own")


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield Path(__file__).with_name("__pycache__")
    with contextlib.suppress(RuntimeError):  # there is no home folder
        yield Path.home() / ".cache"
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    temporary = Path(tempfile.gettempdir(), f"harvestlib-{user}")
    with contextlib.suppress(OSError):
        temporary.mkdir(mode=0o700, exist_ok=True)
        # What is in it gets run, so it must not be another user's. On Windows each user has their own.
        if isinstance(user, str) or temporary.lstat().st_uid == user:
            yield temporary


def is_ready() -> bool:
    return _read_manifest() == _manifest()


def has_code() -> bool:
    return bool(_files())


def clear_if_unsound() -> None:
    """Only a cache that is whole, and was made from this source, is kept. Another machine may add its own code."""
    recorded = _read_manifest()
    actual = _manifest()
    if any(recorded.get(part) != actual[part] for part in ("source", "files")):
        for path in _files():
            path.unlink(missing_ok=True)


def write_manifest() -> None:
    scratch = folder() / f"{MANIFEST}.new"
    scratch.write_text(json.dumps(_manifest()))
    scratch.replace(folder() / MANIFEST)


def _files() -> list[Path]:
    return sorted(folder().rglob("*.nb[ci]"))


def _manifest() -> dict[str, object]:
    """Numba compiles again if the kernel's file has another date, or the processor is another."""
    digests = {}
    for path in _files():
        with contextlib.suppress(OSError):
            digests[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()
    source = [metadata.version("numba"), *(path.stat().st_mtime_ns for path in SOURCES)]
    return {"source": source, "machine": platform.node(), "files": digests}


def _read_manifest() -> dict[str, object]:
    with contextlib.suppress(OSError, ValueError):
        recorded = json.loads((folder() / MANIFEST).read_bytes())
        if isinstance(recorded, dict):
            return recorded
    return {}
