"""Which column of a shop's table plays which role. Where that is in doubt, the user is asked."""

import re
from collections.abc import Iterator, Sequence

from jaxjsp.formats import numbers
from jaxjsp.formats.options import Options
from jaxjsp.formats.tables import headers
from jaxjsp.formats.tables.sheet import Cell, Sheet
from jaxjsp.formats.tables.table import Table
from jaxjsp.shop.errors import InputError

REQUIRED = ("job", "machine", "duration")

_NUMBERED = re.compile(r"(\D{0,20}?)([0-9]{1,15}(?:[.,][0-9]{1,9})?)")
_QUANTITY = re.compile(r"qty|quantity|pieces|pcs|(lot|batch)size|menge|stuckzahl")
_PER_PIECE = re.compile(r"\b(per|each|pc|pcs|piece|unit|cycle)\b")


def find_table(sheet: Sheet, options: Options) -> Table:
    return Table.find(sheet, headers.SHOP, named_columns(options), options.get("ignore_columns", ()))


def named_columns(options: Options) -> dict[str, str]:
    return {role: str(name) for role in headers.SHOP if (name := options.get(f"{role}_column")) is not None}


def assign(table: Table, options: Options) -> dict[str, int]:
    """The column of each role that the table has."""
    _refuse_missing(table, named_columns(options))
    roles = {role: _name_column(table, role) for role in ("job", "machine")}
    for role in filter(table.has, ("duration", "release")):
        roles[role], *rivals = table.candidates[role]
        _refuse_rivals(table, role, [c for c in rivals if table.cells(c) != table.cells(roles[role])])
    if (step := _step_column(table, roles["job"], "step_column" in options)) is not None:
        roles["step"] = step
    return roles


def review_others(table: Table, roles: dict[str, int], options: Options) -> Iterator[str]:
    """Notes on the columns that have no role. One that would change the schedule is an error."""
    others = {column for row in table.rows for column in row.filled} - set(roles.values())
    ignored = options.get("ignore_columns", ())
    unused = [c for c in sorted(others) if not any(headers.same(table.title(c), name) for name in ignored)]
    if features := {c: feature for c in unused if (feature := _unsupported(table, c, roles, options))}:
        problems = [f"{feature} (column {table.title(c)!r})" for c, feature in features.items()]
        fix = " ".join(f"--ignore-column {table.title(c)!r}" for c in features)
        raise table.fault(f"{' and '.join(problems)} are not supported. To schedule without them, add {fix}")
    if unused:
        titles = [repr(table.title(c)) if table.title(c) else f"column {c + 1}" for c in unused[:30]]
        yield f"columns not used: {', '.join(titles)}"
    if any(_QUANTITY.search(headers.key(table.title(column))) for column in unused):
        yield "each duration is taken as the time of the whole step, and not multiplied by a quantity"


def step_numbers(cells: Sequence[Cell]) -> list[float | None]:
    """The number in each of 10, 20 or Op1, Op2. None for a cell that is not numbered like the first."""
    matches = {cell: _NUMBERED.fullmatch(str(cell)) for cell in dict.fromkeys(cells)}
    prefix = next((headers.words(match[1]) for match in matches.values() if match), ())
    values = {
        cell: float(match[2].replace(",", ".")) * (-1 if match[1] == "-" else 1)
        for cell, match in matches.items()
        if match and headers.words(match[1]) == prefix
    }
    return [values.get(cell) for cell in cells]


def _refuse_missing(table: Table, named: dict[str, str]) -> None:
    present = f"The columns are {table.titles(table.header.filled) or 'none'}"
    for role, name in named.items():
        if not table.has(role):
            raise table.fault(f"no column is called {name!r}. {present}")
    if missing := [role for role in REQUIRED if not table.has(role)]:
        features = {headers.unsupported(table.title(column)) for column in table.header.filled} - {None}
        also = "".join(f". Note that {feature} are not supported" for feature in sorted(map(str, features)))
        fix = ", ".join(f"--{role}-column" for role in missing)
        raise table.fault(
            f"found no {' or '.join(missing)} column. {present}. A table needs a header and one row per "
            f"operation; name a column with {fix}{also}"
        )


def _refuse_rivals(table: Table, role: str, rivals: list[int]) -> None:
    if rivals:
        titles = table.titles([table.candidates[role][0], *rivals])
        raise table.fault(f"the {role} may be in any of the columns {titles}: choose with --{role}-column")


def _name_column(table: Table, role: str) -> int:
    """Job and Job name may both be there, if they agree. A column called just Job overrules Part or Order."""
    best, *others = table.candidates[role]
    if headers.key(table.title(best)) == role:
        others = [column for column in others if headers.key(table.title(column)) == role]
    _refuse_rivals(table, role, [column for column in others if not _follows(table, column, best)])
    return best


def _follows(table: Table, column: int, leader: int) -> bool:
    """Whether rows that agree in `leader` also agree in `column`."""
    return len(set(zip(table.cells(leader), table.cells(column), strict=True))) == len(
        set(table.cells(leader))
    )


def _step_column(table: Table, job: int, named: bool) -> int | None:
    """The likeliest column of numbers. One of words, such as Cut and Weld, says nothing about order."""
    if named:
        return table.candidates["step"][0]
    orders = [c for c in table.candidates["job"] if c != job and headers.key(table.title(c)) == "order"]
    columns = [*table.candidates.get("step", ()), *(c for c in orders if not _follows(table, c, job))]
    return next((column for column in columns if _holds_steps(table.cells(column))), None)


def _holds_steps(cells: list[Cell]) -> bool:
    has_plain_number = any(numbers.plain(str(cell)) is not None for cell in set(cells))
    return has_plain_number or None not in step_numbers(cells)


def _unsupported(table: Table, column: int, roles: dict[str, int], options: Options) -> str | None:
    title = table.title(column)
    key = headers.key(title)
    duration = " ".join(headers.words(table.title(roles["duration"])))
    if key != key.rstrip("0123456789") and key.rstrip("0123456789") in headers.SHOP["machine"]:
        return "alternative machines"
    if _QUANTITY.search(key) and _PER_PIECE.search(duration) and "duration_column" not in options:
        return "quantities to multiply a time per piece"
    if len({numbers.UNITS.get(str(cell).casefold()) for cell in set(table.cells(column))} - {None}) > 1 and (
        re.search("unit|uom|einheit", key)
    ):
        return "mixed units of time"
    return headers.unsupported(title)


def refuse_mixed_units(table: Table, roles: dict[str, int]) -> None:
    units = {}
    for role in roles.keys() & {"duration", "release"}:
        first = next((cell for cell in table.cells(roles[role]) if cell != ""), "")
        units[role] = numbers.typed(str(first)).unit or headers.unit(table.title(roles[role]))
    if len(set(units.values()) - {None}) > 1:
        raise InputError(
            f"durations are in {units['duration']} but release times in {units['release']}: "
            f"give the columns {table.titles([roles['duration'], roles['release']])} one unit"
        )
