"""Names in a table: which are the same, which are lists, and which may not mean what they seem to."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

from jaxjsp.formats import vocabulary
from jaxjsp.formats.tables.sheet import Address, Sheet
from jaxjsp.shop.names import Name
from jaxjsp.support.errors import InputError

_BRACKETED = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}")
_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!)")
_FILLER = re.compile(r"^(nan|inf|n/a|null|none|tbd|\W+)$|\b[0-9]+\b", re.IGNORECASE)


def doubts(sheet: Sheet, cells: Sequence[Address], names: Sequence[Name], role: str) -> Iterator[InputError]:
    """An error for each name that looks like another spelt differently, or not like a machine."""
    places = dict(zip(map(str, reversed(names)), reversed(cells), strict=True))  # the first use of each
    spellings: dict[str, str] = {}
    for name in map(str, dict.fromkeys(names)):
        if (other := spellings.setdefault(folded(name), name)) != name:
            first = sheet.place(places[other][0])
            yield sheet.fault(
                *places[name], f"the {role} {name!r} looks like {other!r} ({first}): spell them alike"
            )
    if role == "machine":
        for name in _strays(list(spellings.values())):
            yield sheet.fault(*places[name], f"{name!r} does not look like a machine: correct it")


@lru_cache(maxsize=2**16)
def folded(name: object) -> str:
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return " ".join(text.split()).removesuffix(".0").rstrip(".")


def key(name: object) -> str:
    """The form in which one table's name is looked up in another, which may have lost its leading zeros."""
    text = folded(name)
    return text.lstrip("0") or "0" if text.isdigit() else text


def stem(name: object) -> str:
    """The name without its number or letter: `Lathe 1` and `Lathe B` both give `lathe`."""
    return re.sub(r"[ #_-]*([0-9]+|(?<=[ _-])\w)$", "", folded(name)[:100])


def split(text: str, also: str = "") -> list[str]:
    """The items of a list such as `[1, 2]`, `M1/M2` or `Saw or Laser`. The signs in `also` part items too."""
    text = unicodedata.normalize("NFC", text)
    if _BRACKETED.fullmatch(text):
        text = text[1:-1]
        also += " " * are_numbered(text.split())
    parts = _separator().split(text.translate({ord(sign): "," for sign in also.strip()}))
    parts = text.split() if " " in also and len(parts) == 1 else parts
    return [name for part in parts if (name := part.strip().strip("'\""))]


def are_numbered(parts: list[str]) -> bool:
    return all(part[-1].isdigit() for part in parts)


def with_prefixes(parts: list[str]) -> list[str]:
    """`Lathe 1/2` means Lathe 1 and Lathe 2."""
    if len(parts) < 2 or not parts[0][-1].isdigit() or not all(part.isdigit() for part in parts[1:]):
        return parts
    return [parts[0], *(parts[0].rstrip("0123456789") + part for part in parts[1:])]


def says_or(text: str) -> bool:
    """Whether the text is a list beyond doubt, being in brackets or joined by a word such as `or`."""
    return bool(_BRACKETED.fullmatch(text)) or any(
        len(mark) > 1 or mark == "|" for mark in _separator().findall(text)
    )


@cache
def _separator() -> re.Pattern[str]:
    words = [word if vocabulary.is_cjk(word) else f" {word} " for word in vocabulary.phrases("cell", "or")]
    return re.compile("|".join([*words, r"[,;/|\n\u3001\uff0c\uff0f]"]), re.IGNORECASE)


def _strays(machines: list[str]) -> list[str]:
    """The errors of formulas, and a lone `n/a` or `about 1` among numbered machines."""
    worded = [name for name in machines if not name.isdecimal()]
    is_lone = len(worded) == 1 and len(machines) > 3
    return [name for name in worded if _FORMULA_ERROR.fullmatch(name) or (is_lone and _FILLER.search(name))]
