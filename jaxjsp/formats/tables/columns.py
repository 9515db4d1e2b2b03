"""Which column of a shop's table plays which role. Where that is in doubt, the user is asked."""

import re
from collections.abc import Iterator, Sequence

from jaxjsp.formats import headers, numbers
from jaxjsp.formats.options import Options
from jaxjsp.formats.tables.sheet import Cell, Sheet, Unusable
from jaxjsp.formats.tables.table import Table
from jaxjsp.support.errors import InputError

REQUIRED = ("job", "machine", "duration")

_NUMBERED = re.compile(r"(\D{1,20})([0-9]{1,15})")
_QUANTITY = re.compile(r"qty|quantity|pieces|pcs|(lot|batch)size|menge|stuckzahl")
_RELEASE = re.compile(r"\b(release|ready|arriv|earliest)")
_UNIT = re.compile(r"unit|uom|einheit")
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
    used = set(roles.values())
    others = {c for row in table.rows for c in range(len(row.cells)) if c not in used and row(c) != ""}
    ignored = options.get("ignore_columns", ())
    unused = [c for c in sorted(others) if not headers.among(table.title(c), ignored)]
    if features := {c: feature for c in unused if (feature := _unsupported(table, c, roles, options))}:
        problems = [f"{feature} (column {table.title(c)!r})" for c, feature in features.items()]
        fix = " ".join(f"--ignore-column {table.title(c)!r}" for c in features)
        raise table.fault(f"{' and '.join(problems)} are not supported. To schedule without them, add {fix}")
    for column in unused:
        if "release" not in roles and _RELEASE.search(" ".join(headers.words(title := table.title(column)))):
            fix = f"--release-column {title!r} or --ignore-column {title!r}"
            raise table.fault(f"the column {title!r} may hold release times: add {fix}")
    if unused:
        titles = [repr(table.title(c)) if table.title(c) else f"column {c + 1}" for c in unused[:30]]
        yield f"columns not used: {', '.join(titles)}"
    if any(_QUANTITY.search(headers.key(table.title(column))) for column in unused):
        yield "each duration is taken as the time of the whole step, and not multiplied by a quantity"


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


def step_numbers(cells: Sequence[Cell]) -> list[float | None]:
    """The number in each of 10, 20 or Op1, Op2. None for a cell that is not numbered like the others."""
    distinct = list(dict.fromkeys(cells))
    if values := {cell: value for cell in distinct if (value := _plain_step(cell)) is not None}:
        return [values.get(cell) for cell in cells]
    matches = {cell: match for cell in distinct if (match := _NUMBERED.fullmatch(str(cell)))}
    prefix = next((headers.words(match[1]) for match in matches.values()), ())
    values = {cell: int(match[2]) for cell, match in matches.items() if headers.words(match[1]) == prefix}
    return [values.get(cell) for cell in cells]


def _plain_step(cell: Cell) -> float | None:
    with_point, with_comma, _ = numbers.typed(str(cell))
    return with_comma if with_point is None else with_point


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
    has_number = any(isinstance(cell, Unusable) or _plain_step(cell) is not None for cell in set(cells))
    return has_number or None not in step_numbers(cells)


def _unsupported(table: Table, column: int, roles: dict[str, int], options: Options) -> str | None:
    key = headers.key(table.title(column))
    per_piece = _PER_PIECE.search(" ".join(headers.words(table.title(roles["duration"]))))
    if key[-1:].isdigit() and key.rstrip("0123456789") in headers.SHOP["machine"]:
        return "alternative machines"
    if per_piece and _QUANTITY.search(key) and "duration_column" not in options:
        return "quantities to multiply a time per piece"
    if _UNIT.search(key):
        units = {numbers.UNITS.get(str(cell).casefold()) for cell in table.cells(column)} - {None}
        if len(units) > 1:
            return "mixed units of time"
    return headers.unsupported(table.title(column))
