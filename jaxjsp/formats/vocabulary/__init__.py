"""What words mean, in headers and in cells. The words themselves are in the TOML files beside this one."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from jaxjsp.shop.clock import SECONDS

LANGUAGES = ("english", "german", "french", "spanish", "italian", "japanese", "chinese")
ERPS = ("sap", "epicor", "business_central", "odoo", "erpnext", "jobboss")


_LONGEST = 80
_CJK = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[0-9]+|[{_CJK}]+|[^\W\d_{_CJK}]+|[%/#]")


def words(text: str) -> list[str]:
    """`ProcessingTime2_(min/pc)` gives processing, time, 2, min, /, pc: no case, accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:_LONGEST])
    return _WORD.findall(_folded(text))


def spelling(text: str) -> str:
    """The form in which a phrase is looked up. One of signs only, such as a dash, stays as it is."""
    return re.sub(r"[\W_]+", "", _folded(text[:_LONGEST])) or text.strip()


def is_cjk(word: str) -> bool:
    return "\u3040" <= word[:1] <= "\u9fff"


@cache
def section(name: str, erp: str = "") -> dict[str, str]:
    """The meaning of each phrase in a section of all the files, and of those that one ERP has for itself."""
    if erp:
        return section(name) | _meanings([data(erp).get("own", {}).get(name, {})])
    return _meanings(data(file).get(name, {}) for file in (*LANGUAGES, *ERPS))


@lru_cache(maxsize=2**14)
def meaning(name: str, cell: object, erp: str = "") -> str | None:
    """What a whole cell means according to a section, such as "done" for `Erledigt` in "status"."""
    return section(name, erp).get(spelling(str(cell)))


@cache
def phrases(name: str, key: str) -> tuple[str, ...]:
    """The phrases with one meaning, as the files write them."""
    texts = (data(file).get(name, {}).get(key, "") for file in LANGUAGES)
    return tuple(phrase for text in texts for phrase in _split(text))


def time_unit(word: str) -> str | None:
    """The unit that a word after a number stands for."""
    key = spelling(word)
    for name, form in (
        ("bracketed", key),
        ("last", key),
        ("header", key),
        *(("header", s) for s in stems(key)),
    ):
        if (found := section(name).get(form)) in SECONDS:
            return found
    return None


def stems(word: str) -> list[str]:
    """What the word may be the plural of."""
    endings = ("s", "es", "n", "en", "e") if len(word) > 4 else ("s",) if len(word) > 3 else ()
    return [word.removesuffix(ending) for ending in endings if word.endswith(ending)]


def erp_of(titles: Iterable[str]) -> str:
    """The ERP that a table with these headers comes from, if it is one that we know."""
    present = set(map(spelling, titles))
    return next((erp for erp, signs in _signs().items() if any(sign <= present for sign in signs)), "")


@cache
def data(file: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / f"{file}.toml").read_text(encoding="utf-8"))


@cache
def _signs() -> dict[str, list[set[str]]]:
    signs = defaultdict(list)
    for erp in ERPS:
        for titles in data(erp)["known_by"]:
            signs[erp].append(set(map(spelling, titles)))
    return signs


def _meanings(sections: Iterable[dict[str, str]]) -> dict[str, str]:
    return {spelling(phrase): key for one in sections for key, text in one.items() for phrase in _split(text)}


def _split(text: str) -> list[str]:
    return [phrase.strip() for phrase in text.split(",") if phrase.strip()]


def _folded(text: str) -> str:
    if not text.isascii():
        bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
        text = unicodedata.normalize("NFC", bare)
    return text.casefold()
