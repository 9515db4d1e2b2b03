"""The numbers in the names of steps: 10, 0020, Op3, 30 Paint, 20A, 1.11."""

import re
import string
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime

from jaxjsp.formats import dates, headers, numbers
from jaxjsp.formats.tables.sheet import Cell, Unusable
from jaxjsp.support.errors import InputError

Key = tuple[float, ...]
"""What a step is sorted by. It is empty for a cell that is not numbered like the others."""

_SERIES = (
    ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"],
    ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"],
    list(string.ascii_lowercase),
)
_OUTLINE = re.compile(r"[0-9]{1,9}(?:[.,/-][0-9]{1,9})+")
_LEADING = re.compile(r"([0-9]{1,9})(?:([a-z])|(?:st|nd|rd|th)?[ .:)_-]+\D.*|\.|[^\x00-\x7f].*)", re.DOTALL)
_PREFIXED = re.compile(r"(\D{1,20})([0-9]{1,15})(?:[ .:)_-]+\D.*|[^\x00-\x7f]+)?", re.DOTALL)


def keys(cells: Sequence[Cell], as_outline: bool = False, in_words: bool = True) -> list[Key]:
    """What to sort each step by. In an outline, 1.11 is the eleventh part of step 1. Dates sort too."""
    if in_words and cells and all(_is_full_date(cell) for cell in set(cells)):
        with suppress(InputError):
            moments = dates.column(set(cells))
            return [((moments[cell].at - datetime.min).total_seconds(),) for cell in cells]
    texts = {cell: unicodedata.normalize("NFKC", str(cell)).casefold() for cell in dict.fromkeys(cells)}
    as_outline |= any(_OUTLINE.fullmatch(text) and not numbers.is_number(text) for text in texts.values())
    found = {cell: key for cell, text in texts.items() if (key := _key(text, as_outline))}
    if not found:
        matches = {cell: match for cell, text in texts.items() if (match := _PREFIXED.fullmatch(text))}
        prefix = next((headers.words(match[1]) for match in matches.values()), ())
        found = {
            cell: (int(match[2]),) for cell, match in matches.items() if headers.words(match[1]) == prefix
        }
    if not found and in_words:
        found = _spelt_out(texts)
    return [found.get(cell, ()) for cell in cells]


def are_numbered(cells: Collection[Cell]) -> bool:
    """Whether a column numbers the steps. One plain number is enough: the other cells are then mistakes."""
    return any(isinstance(cell, Unusable) or numbers.is_number(cell) for cell in cells) or all(
        keys(list(cells), in_words=False)
    )


def _is_full_date(cell: Cell) -> bool:
    """A date needs a year of four digits here, since 1.10.12 is a number in an outline."""
    return bool(re.search("[0-9]{4}", str(cell))) and not numbers.is_number(cell) and dates.is_date(cell)


def _spelt_out(texts: dict[Cell, str]) -> dict[Cell, Key]:
    """I, II, III, or first, second, third, or A, B, C."""
    for series in _SERIES:
        if set(texts.values()) <= set(series):
            return {cell: (series.index(text),) for cell, text in texts.items()}
    return {}


def _key(text: str, as_outline: bool) -> Key:
    if as_outline and _OUTLINE.fullmatch(text):
        parts = tuple(map(int, re.findall("[0-9]+", text)))
        return parts[:-1] if not parts[-1] else parts
    with_point, with_comma, unit = numbers.typed(text)
    if not unit and (number := with_comma if with_point is None else with_point) is not None:
        return (number,)
    match = _LEADING.fullmatch(text)
    if not match or match[2] in ("o", "l"):  # 2O and 1l are slips for 20 and 11
        return ()
    return (int(match[1]), ord(match[2])) if match[2] else (int(match[1]),)
