"""Reading shops: what a file is, by its content, and which of its shops is meant."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Unpack

from jaxjsp.formats import archives, arrays, encodings, json_shops, json_text, limits, profiles, sources
from jaxjsp.formats.archives import File
from jaxjsp.formats.flags import naming_keywords, with_keywords
from jaxjsp.formats.meaning import kinds
from jaxjsp.formats.options import Options, Reading, named_columns, validated
from jaxjsp.formats.tables import delimited, matrices
from jaxjsp.formats.tables.sheet import Row, Sheet
from jaxjsp.formats.text import layouts, lines, minizinc
from jaxjsp.shop import catalogue
from jaxjsp.shop.instance import Instance
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError, located, log
from jaxjsp.support.phrases import listing

if TYPE_CHECKING:
    import pandas


def read(source: "PathLike | pandas.DataFrame", **options: Unpack[Options]) -> Instance:
    """The shop in a file, or in a pandas DataFrame with one row per operation.

    The format is found from the content. Where a guess would be unsafe, the error names the option that
    settles it; docs/formats.md lists them. `with_files` adds tables from other files, and `start` is time 0.
    What was assumed or left out is logged as a warning.
    """
    if isinstance(source, str) and source in catalogue.entries() and not os.path.exists(source):
        raise InputError(f"there is no file {source!r}; jaxjsp.load gives the bundled benchmark of that name")
    with naming_keywords():
        found = readings(source, options)
        with located(_place(source)):
            return _logged([only(found)], source)[0]


def read_all(source: PathLike, **options: Unpack[Options]) -> list[Instance]:
    """Every shop in a file, in its order. The options are those of `read`."""
    with naming_keywords():
        return _logged(readings(source, options), source)


def load(name: str) -> Instance:
    """A bundled benchmark, such as "ft10"."""
    if os.path.isfile(str(name)) and str(name).lower() not in catalogue.entries():
        raise InputError(
            f"no bundled benchmark is called {str(name)!r}; jaxjsp.read gives the shop in a file"
        )
    return read(catalogue.path(name), format="standard")


def readings(source: "PathLike | pandas.DataFrame", options: Options) -> list[Reading]:
    """The shops in a file, or the one that the option `instance` chooses, and how each was understood."""
    options = profiles.applied(validated(options))
    with _no_garbage_collection():
        found = _readings(source, options)
    if "save_profile" in options:
        profiles.save(options, options["save_profile"])
    return found


def _readings(source: "PathLike | pandas.DataFrame", options: Options) -> list[Reading]:
    wanted = options.get("instance")
    with located(_place(source)):
        if not isinstance(source, str | os.PathLike):
            if not sources.is_frame(source):
                raise InputError(f"expected a path or a DataFrame, not {type(source).__name__}")
            return sources.read_sheets([sources.frame_sheet(source)], options, "")
        files = archives.files_in(source)
        member = [file for file in files if file.member and wanted in (file.member, file.stem)]
        found: list[Reading] = []
        operations = limits.operation_tally()
        for file in member or files:
            with located(file.member):
                inside = _read_file(file, options)
            operations.add(sum(r.instance.num_operations for r in inside))
            found += inside
        return found if wanted is None or member else [_chosen(found, str(wanted))]


def only(found: list[Reading]) -> Reading:
    if len(found) > 1:
        raise InputError(f"there are {len(found)} shops; choose one with --instance: {_names(found)}")
    return found[0]


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Reading makes millions of objects and few cycles. Looking for those would take a third of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_file(file: File, options: Options) -> list[Reading]:
    if archives.is_workbook(file.data):
        return sources.read_workbook(file.data, options, file.stem)
    if "sheet" in options:
        raise InputError("--sheet was given, but this is not a workbook")
    if file.data.startswith(arrays.MAGIC):
        return arrays.read(file.data, file.stem)
    text, notes = encodings.decode(file.data, options.get("encoding"))
    return [reading.noting(*notes) for reading in _read_text(text, file, options)]


def _read_text(text: str, file: File, options: Options) -> list[Reading]:
    layout = options.get("format")
    if layout == "json" or (not layout and json_text.fits(text)):
        return json_shops.read(json_text.parse(text), options, file.stem)
    if not layout and minizinc.fits(text):
        return json_shops.read_minizinc(minizinc.parse(text), options, file.stem)
    if layout in (None, "table"):
        top = sources.preview(text, options)
        if layout or _is_table(top, options):
            return sources.read_sheets([delimited.read(text, top.delimiter)], options, file.stem)
    return layouts.read(text, file, layout)


def _is_table(top: Sheet, options: Options) -> bool:
    """Prose may hold commas, and tabs may part a benchmark's numbers: a table needs more than a delimiter."""
    named = named_columns(options)
    if set(named.values()) - {"ignored"} or options.get("with_files"):
        return True
    numeric = next((row.number for row in top.rows if _is_line_of_numbers(row, top.delimiter)), None)
    if matrices.is_pair(found := matrices.find([top])):
        return numeric is None or found[0].rows[0].number <= numeric  # Taillard's follow a line of sizes
    kind, table = next(kinds.tables_in(top, named))
    if kind == kinds.OPERATIONS and all(len(row.cells) > 2 for row in table.rows[:1]):
        return True
    if numeric is None:
        return bool(found) or 2 * sum(len(row.cells) > 1 for row in top.rows) > len(top.rows)
    is_header = bool(table.candidates) and len(table.header.filled) > 2 and table.header.number < numeric
    return is_header and top.delimiter == "\t"


def _is_line_of_numbers(row: Row, delimiter: str) -> bool:
    text = delimiter.join(map(str, row.cells)).partition("#")[0]
    is_whole_line = delimiter == "\t" or delimiter not in text
    return is_whole_line and len(text.split()) > 1 and lines.is_numeric(text)


def _chosen(found: list[Reading], wanted: str) -> Reading:
    named = [reading for reading in found if reading.instance.name.casefold() == wanted.casefold()]
    numbered = {str(number): reading for number, reading in enumerate(found, 1)}
    if len(named) == 1:
        return named[0]
    if wanted in numbered:
        return numbered[wanted]
    raise InputError(
        f"{len(named) or 'no'} shops are called {wanted!r}. "
        f"Give a number from 1 to {len(found)}, or one of the names {_names(found)}"
    )


def _names(found: list[Reading]) -> str:
    return listing([reading.instance.name for reading in found], most=250)


def _place(source: object) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else ""


def _logged(found: list[Reading], source: object) -> list[Instance]:
    for note in dict.fromkeys(note for reading in found for note in reading.remarks):
        log.warning("%s: %s", _place(source) or "DataFrame", with_keywords(note))
    return [reading.instance for reading in found]
