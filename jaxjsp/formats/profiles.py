"""Profiles: the options for reading one export, stored for the next."""

import json
import os
from pathlib import Path
from typing import Any

from jaxjsp.formats import archives, encodings, json_text
from jaxjsp.formats.options import Options, validated
from jaxjsp.support.atomic import PathLike, atomic_write
from jaxjsp.support.errors import InputError, located

FORMAT, FORMAT_VERSION = "jaxjsp profile", 1
_NOT_STORED = ("start", "profile", "save_profile")  # tomorrow has another start


def applied(options: Options) -> Options:
    """The options with those of their profile. The given ones win, and lists are joined."""
    if "profile" not in options:
        return options
    with located(options["profile"]):
        merged: Any = dict(_stored(options["profile"]))
    given: dict[str, Any] = dict(options)
    for name, value in given.items():
        if isinstance(old := merged.get(name), list):
            value = old + [item for item in value if not _is_among(item, old, name == "with_files")]
        merged[name] = old | value if isinstance(old, dict) else value
    return merged


def save(options: Options, path: PathLike) -> None:
    """Store the options. Other files are named as seen from the profile, so that their folder can move."""
    stored: dict[str, Any] = {name: value for name, value in options.items() if name not in _NOT_STORED}
    if files := stored.get("with_files"):
        if not all(isinstance(file, str | os.PathLike) for file in files):
            raise InputError("a profile can hold only the paths of other files, not a DataFrame")
        stored["with_files"] = [Path(os.path.relpath(file, Path(path).parent)).as_posix() for file in files]
    if os.path.isfile(path) and os.path.getsize(path) and not _is_profile(path):
        raise InputError(
            f"{os.fspath(path)} is not a profile, and is left as it is: give --save-profile another name"
        )
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, "options": stored}
    with atomic_write(path) as file:
        file.write(
            f"{json.dumps(document, indent=2, ensure_ascii=False, default=str)}\n".encode(errors="replace")
        )


def _stored(path: PathLike) -> Options:
    document = _document(path)
    if (version := document.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"the profile has format version {str(version)[:20]}, and this release reads version "
            f"{FORMAT_VERSION}: upgrade jaxjsp"
        )
    if not isinstance(stored := document.get("options"), dict):
        raise InputError("the profile needs an object under 'options'")
    options = validated({name: value for name, value in stored.items() if name not in _NOT_STORED})
    if "with_files" in options:
        options["with_files"] = [os.fspath(Path(path).parent / str(file)) for file in options["with_files"]]
    return options


def _document(path: PathLike) -> dict[str, Any]:
    data = archives.files_in(path)[0].data
    text = "" if archives.is_workbook(data) else encodings.decode(data).content
    document = json_text.parse(text) if json_text.fits(text) else None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("this is not a profile: make one with --save-profile")
    return document


def _is_profile(path: PathLike) -> bool:
    try:
        return bool(_document(path))
    except InputError:
        return False


def _is_among(item: object, others: list[str], is_file: bool) -> bool:
    if is_file:
        return isinstance(item, str | os.PathLike) and os.path.abspath(item) in map(os.path.abspath, others)
    return item in others
