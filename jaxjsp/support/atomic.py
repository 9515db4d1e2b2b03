"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from jaxjsp.support.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once the block has ended without an error."""
    with _draft(path) as (target, draft):
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no old file, or the file system keeps no permissions
            shutil.copymode(target, draft)
        draft.replace(target)


def check_writable(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, ahead of long work, a path that cannot be written or that is one of `inputs`."""
    with _draft(path) as (target, _):
        for source in inputs:
            if source is not None and _same_file(target, source):
                raise InputError(f"writing {path} would overwrite {source}: choose another name")


def check_outputs(
    inputs: Iterable[PathLike | None], *outputs: tuple[PathLike | None, Collection[str]]
) -> None:
    """`check_writable` for each path that is given, with the suffixes that it may have, if there are any.

    No output may overwrite an input, or another output.
    """
    taken = list(inputs)
    for path, suffixes in outputs:
        if path:
            if suffixes:
                known_suffix(path, suffixes)
            check_writable(path, taken)
            taken.append(path)


def known_suffix(path: PathLike, suffixes: Collection[str]) -> str:
    """The suffix of `path` in lower case, which must be one of `suffixes`."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in one of {', '.join(suffixes)}")
    return suffix


@contextmanager
def _draft(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """The file that `path` leads to, and a new empty one beside it, which is removed at the end."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is {'a folder' if target.is_dir() else 'not a file'}")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
        draft = target.with_name(f".jaxjsp-{secrets.token_hex(6)}.tmp")
        draft.touch(exist_ok=False)
        try:
            yield target, draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _same_file(target: Path, source: PathLike) -> bool:
    if target.exists() and os.path.exists(source):
        return target.samefile(source)
    return target == Path(os.path.realpath(source))
