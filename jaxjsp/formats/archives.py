"""The bytes of a file, taken out of .zip and .gz within the limits."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from jaxjsp.formats import foreign, limits
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_CHUNK = 2**20
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|readme|licen[cs]e|thumbs\.db)", re.IGNORECASE)


class File(NamedTuple):
    name: str
    data: bytes
    member: str = ""
    """Its path inside a zip archive."""

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem


def files_in(path: PathLike) -> list[File]:
    """The file itself, or those that it holds if it is an archive. A workbook counts as one file."""
    files = [File(Path(path).name, _read(Path(path)))]
    for _ in range(limits.MAX_ARCHIVE_DEPTH):
        if any(_is_archive(file.data) for file in files):
            files = _unpack_once(files)
    if any(_is_archive(file.data) for file in files):
        raise InputError(f"archives are nested too deeply: the limit is {limits.MAX_ARCHIVE_DEPTH} levels")
    if not files:
        raise InputError("the archive is empty")
    return files


def is_workbook(data: bytes) -> bool:
    return workbook_format(data) is not None


def workbook_format(data: bytes) -> str | None:
    """The format of a workbook: xlsx, xls or ods. Another kind of office document is refused by its name."""
    if data.startswith(_COMPOUND_FILE):
        return "xls"
    if not data.startswith(_ZIP):
        return None
    with open_zip(data) as archive:
        names = archive.namelist()
    foreign.refuse_package(names)
    return "ods" if "content.xml" in names else "xlsx" if "[Content_Types].xml" in names else None


def check_package(data: bytes, sheets_path: str) -> None:
    """Refuse a zipped workbook that unpacks to too much. Its sheets, which are streamed, may be larger."""
    with open_zip(data) as archive:
        parts = archive.infolist()
        sheets = sum(part.file_size for part in parts if part.filename.startswith(sheets_path))
        limits.check_size(sheets, "the unpacked workbook", limits.MAX_SHEET_BYTES)
        limits.check_size(sum(part.file_size for part in parts) - sheets, "the workbook's text and media")
        if damaged := archive.testzip():  # a part that is larger than it says fails here, in small pieces
            raise InputError(f"the workbook is damaged in its part {damaged!r}")


@contextmanager
def open_zip(data: bytes) -> Iterator[zipfile.ZipFile]:
    """A zip archive whose members are few, unlocked, and packed in a way that can be unpacked bit by bit."""
    limits.at_most(data.count(b"PK\x01\x02"), limits.MAX_MEMBERS, "files in the archive")
    with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{member.filename!r} is locked or packed in a rare way: unpack it first")
        yield archive


def _read(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file")
        limits.check_size(path.stat().st_size, "the file")
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limits.MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    limits.check_size(len(data), "the file")
    return data


def _is_archive(data: bytes) -> bool:
    return data.startswith(_GZIP) or (data.startswith(_ZIP) and not is_workbook(data))


def _unpack_once(files: list[File]) -> list[File]:
    unpacked: list[File] = []
    used = 0
    for file in files:
        if not _is_archive(file.data):
            inside = [file]
        else:
            inside = [_gunzip(file, used)] if file.data.startswith(_GZIP) else _unzip(file, used)
        used += sum(len(member.data) for member in inside)
        unpacked += inside
        limits.at_most(len(unpacked), limits.MAX_MEMBERS, "files in the archive")
    return unpacked


def _gunzip(file: File, used: int) -> File:
    with _damage_reported(), gzip.open(io.BytesIO(file.data)) as stream:
        while chunk := stream.read(_CHUNK):  # measure first: the size that a .gz states may be false
            used += len(chunk)
            limits.check_size(used, "the unpacked content")
        stream.seek(0)
        return File(re.sub(r"(?i)\.gz$", "", file.name), stream.read(), file.member)


def _unzip(file: File, used: int) -> list[File]:
    with open_zip(file.data) as archive:
        members = [m for m in archive.infolist() if not m.filename.endswith("/")]
        members = [m for m in members if not _CLUTTER.search(m.filename)]
        limits.check_size(used + sum(m.file_size for m in members), "the unpacked content")
        return [File(m.filename, archive.open(m).read(m.file_size + 1), m.filename) for m in members]


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        ValueError,
        OverflowError,
        RuntimeError,
    ) as error:
        raise InputError(f"the file is damaged or cut short ({error})") from None
