"""Numbers as people type them: 3, 1.5, 1,5, 1 200, 45 min."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from jaxjsp.formats import vocabulary
from jaxjsp.support.errors import InputError

PLAIN = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]{1,3})?")
WHOLE_NAME = re.compile(r"0|[1-9][0-9]{0,14}")
"""A name that stays the same as a number: it has no leading zero, and a spreadsheet keeps all its digits."""
_WITH_UNIT = re.compile(r"(.*?[0-9]) ?([^\W\d_]+)\.?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{groups} '][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, groups in {".": ",", ",": "."}.items()
}


def plain(word: str) -> int | float | None:
    """The value of a number as programs write it, or None."""
    if word.isascii() and word.isdigit() and len(word) < 19:
        return int(word)
    if not PLAIN.fullmatch(word):
        return None
    value = float(word)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


class Typed(NamedTuple):
    """A cell's value if its decimal mark is a point, and if it is a comma."""

    with_point: int | float | None
    with_comma: int | float | None
    unit: str | None


@lru_cache(maxsize=2**16)
def typed(text: str) -> Typed:
    if text.isdigit() and (whole := plain(text)) is not None:  # by far the commonest
        return Typed(whole, whole, None)
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\u2019", "'")
    unit = None
    if (match := _WITH_UNIT.fullmatch(text)) and (unit := vocabulary.time_unit(match[2])):
        text = match[1]
    return Typed(_with_mark(text, "."), _with_mark(text, ","), unit)


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and typed(cell)[:2] != (None, None))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these numbers prove to be in use. 1,250 proves nothing; 1,25 does."""
    proof: dict[str, str] = {}
    for text in texts:
        with_point, with_comma, _ = typed(text)
        if (with_point is None) != (with_comma is None):
            proof.setdefault("," if with_point is None else ".", text)
    return next(iter(proof)) if len(proof) == 1 else None


def value(text: str, mark: str | None) -> int | float:
    """The number in a cell. Without a decimal mark, it must read only one way."""
    with_point, with_comma, _ = typed(text)
    readings = {".": {with_point}, ",": {with_comma}, None: {with_point, with_comma}}[mark]
    match [number for number in readings if number is not None]:
        case [number]:
            return number
        case []:
            advice = "; write 1:30 as 1.5 hours or as 90 minutes" if ":" in text else ""
            advice = f" with the decimal mark {mark!r}" if with_point or with_comma else advice
            raise InputError(f"{text[:40]!r} is not a number{advice}")
    raise InputError(
        f"{text!r} may be {with_point} or {with_comma}: "
        "give the decimal mark with --decimal '.' or --decimal ','"
    )


def _with_mark(text: str, mark: str) -> int | float | None:
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other} ']", "", text)
    return None if other in text else plain(text.replace(mark, "."))
