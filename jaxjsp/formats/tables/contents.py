"""What a cell holds, where its header alone does not settle a column's role."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import timedelta
from functools import lru_cache

from jaxjsp.formats import amounts, dates, headers, numbers, vocabulary
from jaxjsp.formats.tables.sheet import Cell, Unusable
from jaxjsp.shop.clock import SECONDS

_DASH = "-\u2010\u2011\u2013\u2014~\u301c"
_MEASURE = {
    "per",
    "piece",
    "part",
    "unit",
    "batch",
    "lot",
    "numbered",
    "rate",
    "total",
    "filler",
    "job",
    "order",
}


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is empty, or says so with a dash or a word such as `none`."""
    return cell == "" or (isinstance(cell, str) and vocabulary.meaning("cell", cell) == "none")


def says_all(cell: Cell) -> bool:
    """Whether a cell holds a word such as `all` or `any`, or an asterisk."""
    return vocabulary.meaning("cell", cell) == "all"


def flag(cell: Cell) -> bool | None:
    if is_nothing(cell) or cell in (0, "0"):
        return False
    return (
        True if cell in (1, "1") else {"yes": True, "no": False}.get(vocabulary.meaning("cell", cell) or "")
    )


@lru_cache(maxsize=4096)
def measure(cell: Cell, erp: str = "") -> headers.Header | None:
    """The unit of time in a cell such as `MIN`, `h/100` or `Parts/Hr`, or what a time is for: `per piece`."""
    if not isinstance(cell, str):
        return None
    if known := vocabulary.meaning("unit", cell, erp) or vocabulary.time_unit(cell):
        return headers.from_concepts(known.split())
    found = headers.understand(cell)
    if len(found.concepts) == 1 and found.has(
        "piece", "part", "unit", "lot", "job", "order", "production_order"
    ):
        found = headers.from_concepts(["per", *found.concepts])._replace(is_loose=found.is_loose)
    is_measure = not found.is_loose and found.concepts - SECONDS.keys() <= _MEASURE
    return found if is_measure and (found.unit or found.per or found.has("total", "job", "order")) else None


@lru_cache(maxsize=4096)
def weekdays(cell: Cell) -> frozenset[int] | None:
    """The days in a cell such as `Mon-Fri` or `Sa, So`, with Monday as 0."""
    if not isinstance(cell, str):
        return None
    if known := vocabulary.meaning("weekday", cell):
        return frozenset(map(int, known.split()))
    text = re.sub("至|到|から", "-", unicodedata.normalize("NFKC", cell[:200]))
    days: list[int] = []
    is_range = False
    for token in re.findall(rf"[月火水木金土日](?:曜日?)?|[^\W_]+|[{_DASH}]", text):
        if token in _DASH or vocabulary.meaning("cell", token) == "through":
            is_range = True
        elif known := vocabulary.meaning("weekday", token):
            while is_range and days and (days[-1] + 1) % 7 != int(known[0]):
                days.append((days[-1] + 1) % 7)
            days += map(int, known.split())
            is_range = False
        elif vocabulary.meaning("cell", token) != "and" and not headers.understand(token).has(
            "from", "filler"
        ):
            return None
    return frozenset(days) if days and not is_range else None


@lru_cache(maxsize=4096)
def periods(cell: Cell) -> list[tuple[timedelta, timedelta]] | None:
    """The hours in a cell such as `8-16` or `08:00-12:00, 12:30-16:00`."""
    if not isinstance(cell, str):
        return None
    through = "|".join(vocabulary.phrases("cell", "through"))
    found = []
    for part in re.split(r"[,;&/+\n、]| and | und | et ", unicodedata.normalize("NFKC", cell[:200])):
        ends = [hour_of_day(end.strip()) for end in re.split(rf"[{_DASH}]| (?:{through}) ", part)]
        if len(ends) != 2 or ends[0] is None or ends[1] is None:
            return None
        found.append((ends[0], ends[1]))
    return found


def hour_of_day(cell: Cell) -> timedelta | None:
    """As `dates.time_of_day`, and also 8, 0830 and 8.30, where a time of day is expected."""
    if match := re.fullmatch(r"([0-9]{1,2})(?:\.?([0-9]{2}))?", str(cell)):
        return dates.time_of_day(f"{match[1]}:{match[2] or '00'}")
    return dates.time_of_day(cell)


def _is_flag(cell: Cell) -> bool:
    return flag(cell) is not None and not numbers.is_number(cell)


def is_unit(cell: Cell, erp: str = "") -> bool:
    """Whether a cell surely speaks of time. `m` may be metres, and `each` the unit of a quantity."""
    found = measure(cell, erp)
    return (
        bool(found and (found.unit or len(vocabulary.words(str(cell))) > 1)) and str(cell).casefold() != "m"
    )


def _is_amount(cell: Cell) -> bool:
    return (
        isinstance(cell, Unusable)
        or amounts.is_amount(cell)
        or bool(re.match(r"[0-9][0-9.,]* ?\w+\.?$", str(cell)))
    )


def is_ditto(cell: Cell) -> bool:
    is_short = isinstance(cell, str) and 0 < len(cell) < 15 and not cell[-1].isdigit()
    return is_short and vocabulary.meaning("cell", cell) == "ditto"


def _most(answers: Iterable[bool]) -> bool:
    listed = list(answers)
    return 2 * sum(listed) > len(listed)


def holds(kind: str, cells: Iterable[Cell], erp: str = "") -> bool:
    """Whether a column holds this kind of content.

    For many kinds one such cell is enough, and the other cells are then reported as mistakes.
    """
    tests: dict[str, tuple[Callable[[Iterable[bool]], bool], Callable[[Cell], bool]]] = {
        "amounts": (any, _is_amount),
        "clock": (any, lambda cell: hour_of_day(cell) is not None),
        "bases": (all, lambda cell: measure(cell, erp) is not None),
        "counts": (_most, numbers.is_number),
        "dates": (any, dates.is_date),
        "figures": (any, lambda cell: not isinstance(cell, str) or cell[:1].isdigit()),
        "flags": (all, _is_flag),
        "percentages": (all, lambda cell: str(cell).endswith("%")),
        "periods": (any, lambda cell: bool(periods(cell))),
        "ticks": (all, lambda cell: flag(cell) is not None),
        "times of day": (any, lambda cell: dates.time_of_day(cell) is not None),
        "units": (any, lambda cell: is_unit(cell, erp)),
        "weekdays": (any, lambda cell: bool(weekdays(cell))),
        "words": (all, lambda cell: not _is_amount(cell) and not _is_flag(cell)),
    }
    combine, test = tests[kind]
    filled = [cell for cell in cells if not is_nothing(cell)]
    return bool(filled) and combine(map(test, filled))
