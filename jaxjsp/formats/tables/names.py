"""Names in a table that may not mean what they seem to."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from jaxjsp.formats.tables.sheet import Address, Sheet
from jaxjsp.shop.instance import Name
from jaxjsp.support.errors import InputError

_SEPARATOR = re.compile(r"[,;/|]| or ", re.IGNORECASE)
_LIST_OF_NUMBERS = re.compile(r"[\[({] ?[0-9]+(?: [0-9]+)+ ?[\])}]")

_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!)")
_FILLER = re.compile(r"^(nan|inf|n/a|null|none|tbd|\W+)$|\b[0-9]+\b", re.IGNORECASE)


def doubts(sheet: Sheet, cells: Sequence[Address], names: Sequence[Name], role: str) -> Iterator[InputError]:
    """An error for each name that looks like another spelt differently, or not like one machine."""
    places = dict(zip(map(str, reversed(names)), reversed(cells), strict=True))  # the first use of each
    spellings: dict[str, str] = {}
    for name in map(str, dict.fromkeys(names)):
        if (other := spellings.setdefault(_folded(name), name)) != name:
            first = sheet.place(places[other][0])
            yield sheet.fault(
                *places[name], f"the {role} {name!r} looks like {other!r} ({first}): spell them alike"
            )
    if role == "machine":
        for name in spellings.values():
            if _offers_choice(name, spellings):
                problem = f"{name!r} looks like alternative machines, which are not supported: choose one"
                yield sheet.fault(*places[name], problem)
        for name in _strays(list(spellings.values())):
            yield sheet.fault(*places[name], f"{name!r} does not look like a machine: correct it")


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".0").rstrip(".")


def _strays(machines: list[str]) -> list[str]:
    """The errors of formulas, and a lone `n/a` or `about 1` among numbered machines."""
    worded = [name for name in machines if not name.isdecimal()]
    is_lone = len(worded) == 1 and len(machines) > 3
    return [name for name in worded if _FORMULA_ERROR.fullmatch(name) or (is_lone and _FILLER.search(name))]


def _offers_choice(name: str, machines: dict[str, str]) -> bool:
    """`M1/M2` and `Saw or Drill` do. `Saw, large` does not."""
    parts = [_folded(part) for part in _SEPARATOR.split(name.strip("[](){}"))]
    if len(parts) < 2 or not all(parts) or parts == ["n", "a"]:
        return bool(_LIST_OF_NUMBERS.fullmatch(name))
    known = [part in machines for part in parts]
    numbered = all(part[-1].isdigit() for part in parts)
    return all(known) or numbered or (any(known) and "," not in name) or " or " in name.lower()
