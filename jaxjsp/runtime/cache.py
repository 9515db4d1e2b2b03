"""The folder in which compiled code is kept between processes."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from jaxjsp.support.atomic import atomic_write
from jaxjsp.support.errors import InputError

MAX_BYTES = 256 * 2**20
"""The size of the whole cache. Past it, the entries that have gone unused for longest are removed."""

_PARTS = ("xla", "warp")  # only these are ours, since the user may name a folder that holds other things
_DIGEST = 32  # bytes


def folder(part: str) -> Path | None:
    """A part of the cache. Without a usable home it is among the temporary files, and failing that None."""
    with suppress(OSError, RuntimeError, KeyError):  # the user may have no home folder
        chosen = os.environ.get("JAXJSP_CACHE_DIR") or platformdirs.user_cache_dir("jaxjsp")
        if not chosen.startswith("~") and _is_private(Path(chosen, part)):
            return Path(chosen, part)
    with suppress(OSError):
        top = Path(tempfile.gettempdir(), f"jaxjsp-{os.getuid()}" if os.name == "posix" else "jaxjsp")
        if not top.is_symlink() and _is_private(top) and _is_private(top / part):
            return top / part
    return None


def read(key: str) -> bytes | None:
    """The entry stored under `key`. One that is cut or damaged counts as missing."""
    if (place := folder("xla")) is None:
        return None
    try:
        stored = (place / key).read_bytes()
        os.utime(place / key)
    except OSError:
        return None
    digest, data = stored[:_DIGEST], stored[_DIGEST:]
    return data if hashlib.sha256(data).digest() == digest else None


def holds(key: str) -> bool:
    return (place := folder("xla")) is not None and (place / key).exists()


def write(key: str, data: bytes) -> None:
    """Store an entry, if the disk takes it. A search never fails for the sake of its cache."""
    if (place := folder("xla")) is not None:
        with suppress(InputError), atomic_write(place / key) as file:
            file.write(hashlib.sha256(data).digest() + data)
        trim()


def trim() -> None:
    """Bring the cache within `MAX_BYTES`."""
    files = []
    for place in filter(None, map(folder, _PARTS)):
        for path in place.rglob("*"):
            with suppress(OSError):  # another process may be trimming too
                if path.is_file():
                    status = path.stat()
                    files.append((status.st_mtime, status.st_size, path))
    kept = 0
    for _, size, path in sorted(files, reverse=True):
        if (kept := kept + size) > MAX_BYTES:
            with suppress(OSError):
                path.unlink()


def _is_private(path: Path) -> bool:
    """Make the folder. Nobody else may write to it, since whoever can could run code as this user."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = path.stat()
    shared = os.name == "posix" and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return not shared and os.access(path, os.W_OK)
