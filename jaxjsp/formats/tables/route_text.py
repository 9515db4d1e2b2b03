"""A route in one cell: `Saw (3) > Drill (2)`, `Saw: 3; Drill: 2`, `[(0, 3), (1, 2)]` or `Saw - Drill`."""

import re

from jaxjsp.formats import amounts
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell

_ARROW = re.compile(r"-{1,3}>|=>|[>\u2192\u21d2]")
_STRONG_SEPARATOR = re.compile(r"[;|\n]")
_WEAK_SEPARATOR = re.compile(r",(?![0-9])|(?<=[)\]])[ ,/-]*+(?=\w)")
_PAIR = re.compile(r"[(\[]([^,()\[\]]++),([^,()\[\]]++)[)\]]")
_MACHINE_AND_TIME = re.compile(
    r"(.*?[^ ]) *(?:[(\[]([0-9][^()\[\]]*)[)\]]|[:=] *([0-9].*)| ([0-9][0-9.,:]* ?[^\W\d]*))"
)
_SIGN_OF_A_TIME = re.compile(r"[(\[:=>\u2192]|[0-9] ?[^\W\d]{1,10}$")
_LONGEST_STEP = 200


def items(cell: Cell) -> list[str]:
    """The machines of a route without times, or a list of times."""
    text = str(cell)
    if _ARROW.search(text):
        return [part.strip() for part in _ARROW.split(text)]
    listed = names.split(text, also=" " * names.are_numbered(text.split()))
    is_dashed = len(listed) == 1 and re.fullmatch(r"\w++( ?- ?\w++)+", text)
    return [part.strip() for part in text.split("-")] if is_dashed else listed


def steps(cell: Cell) -> list[tuple[str, str]]:
    """The machine and the time of each step. The time is empty where there is none."""
    if contents.is_nothing(cell):
        return []
    text = str(cell).replace("\xa0", " ")
    if (pairs := _PAIR.findall(text)) and not _PAIR.sub("", text).strip("[]() ,;->"):
        return [(machine.strip(" '\""), time.strip()) for machine, time in pairs]
    separator = next((one for one in (_ARROW, _STRONG_SEPARATOR) if one.search(text)), _WEAK_SEPARATOR)
    return [_step(step) for part in separator.split(text) if (step := part.strip(" ,{}"))]


def have_times(cells: list[Cell]) -> bool:
    """Whether most cells are machines with times. `Lathe 1` alone is a name."""
    timed = [
        cell for cell in cells if (own := steps(cell)) and all(amounts.is_amount(time) for _, time in own)
    ]
    return 2 * len(timed) > len(cells) and any(_SIGN_OF_A_TIME.search(str(cell)) for cell in timed)


def _step(text: str) -> tuple[str, str]:
    match = _MACHINE_AND_TIME.fullmatch(text) if len(text) < _LONGEST_STEP else None
    return (match[1].strip("'\""), match[2] or match[3] or match[4]) if match else (text, "")
