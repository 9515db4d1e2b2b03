"""The machines: work centres and their like machines, and which of them each step may use."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from jaxjsp.formats import limits, numbers
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning import kinds, rows
from jaxjsp.formats.meaning.findings import Findings, filled, ignoring, naming
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell, Row
from jaxjsp.formats.tables.table import Column, Table

_FEW = 6  # a larger "capacity" may well be hours or pieces


@dataclass
class Plant:
    """Names are looked up by `names.key`."""

    machines: dict[str, list[str]] = field(default_factory=dict)
    """For each listed machine itself, or its like machines if it has a count."""
    centres: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[Table, list[list[str]]] = field(default_factory=dict)
    """The machines that each row of each table of machines speaks of."""

    def members(self, name: object, as_centre: bool = False) -> list[str]:
        first, second = (self.centres, self.machines) if as_centre else (self.machines, self.centres)
        return first.get(names.key(name)) or second.get(names.key(name), [])

    def listed(self) -> list[str]:
        return list(dict.fromkeys(name for table in self.rows.values() for row in table for name in row))

    def adopt(self, used: Iterable[str]) -> None:
        """Know the machines of the operations by their own names too."""
        for name in used:
            self.machines.setdefault(names.key(name), [name])


def read(tables: list[Table], operations: Table, found: Findings) -> Plant:
    plant = Plant()
    used = {
        names.key(name)
        for c in kinds.machine_columns(operations)
        for cell in operations.sample(c.index)
        for name in (cell, *names.split(str(cell)))
    }
    for table in tables:
        with found.collecting():
            _add_table(plant, table, used, found)
    return plant


def name_columns(table: Table, found: Findings) -> list[Column]:
    """The column of a step's machine, and perhaps a work centre that stands in where it is empty."""
    best, *others = kinds.machine_columns(table)
    if best.is_named:
        return [
            best,
            *(column for column in others[:1] if column.role == "centre" != best.role and column.is_named),
        ]
    columns = [column for column in (best, *others) if table.sample(column.index)] or [best]
    best = next((column for column in columns if column.role == "machine"), columns[0])
    centre = next((column for column in columns if column.role == "centre" != best.role), None)
    rivals = [
        c
        for c in columns
        if c not in (best, centre) and (c.header.has("machine") or not best.header.has("machine"))
    ]
    if rivals := [column for column in rivals if not job_tables.follows(table, column, best)]:
        found.choose(table, "machine", [best, *rivals])
    for column in columns:
        found.use(table, column)
    return [best, centre] if centre else [best]


def choices(
    table: Table, columns: list[Column], plant: Plant, found: Findings
) -> list[tuple[list[str], list[str]]]:
    """For each row the machines that its step may use, and those that another column adds as alternatives."""
    main, centre = columns[0], columns[1] if columns[1:] else None
    extras = [c for c in filled(table, "alternative") if not c.is_loose]
    if not main.is_named:
        extras += [c for c in filled(table, "machine") if c != main and c.header.number is not None]
    for column in (*columns, *extras):
        found.use(
            table,
            column,
            "alternative machine" if column in extras else "work centre" if column == centre else "machine",
        )
    _add_counts(plant, table, main, found)
    own, *more = (_lists(table, column, plant, found) for column in (main, *extras))
    if centre:
        spare = _lists(table, centre, plant, found, as_centre=True)
        teams: dict[str, dict[str, None]] = {}
        for cell, machines in zip(table.cells(centre.index), own, strict=True):
            teams.setdefault(names.key(cell), {}).update(dict.fromkeys(machines))
        for row, cell in enumerate(table.cells(centre.index)):
            if not own[row] and cell != "":
                own[row] = spare[row] if plant.members(cell) else list(teams[names.key(cell)]) or spare[row]
        plant.centres = {key: list(team) for key, team in teams.items() if key and team} | plant.centres
    limits.at_most(
        sum(len(machines) for lists in (own, *more) for machines in lists),
        limits.MAX_CHOICES,
        "alternative machines",
    )
    return [
        (machines, [name for others in rest for name in others])
        for machines, *rest in zip(own, *more, strict=True)
    ]


def _add_table(plant: Plant, table: Table, used: set[str], found: Findings) -> None:
    def overlap(column: Column) -> int:
        return len(used.intersection(map(names.key, table.sample(column.index))))

    count = _count_column(table, found)
    named = [c for c in filled(table, "machine", "machine_list", "name", "place", "line") if c != count]
    named = [c for c in named if c.role.startswith("machine") or overlap(c)] or (
        named[:1] if not table.of("centre") else []
    )
    centres = filled(table, "centre") + [c for c in table.of("group", "description") if overlap(c)]
    named.sort(key=lambda column: (column.is_loose, not overlap(column), column.role != "machine"))
    if len(named) > 1 and len(table.sample(named[0].index)) < len(table.sample(named[1].index)):
        centres.insert(0, named.pop(0))  # its names repeat, as those of a group do
    if not named and not centres:
        return
    table = rows.records(
        rows.filled_down(
            table, centres[:1] if named and centres[:1] and centres[0].index < named[0].index else []
        ),
        [*named, *centres],
        found,
    )
    for column in (*named, *centres):
        found.use(table, column, "machine" if column in named else "work centre")
    counts = _counts(table, count, found) if count else [None] * len(table.rows)
    plant.rows[table] = []
    for row, number in zip(table.rows, counts, strict=True):
        own = [_text(table, row, column) for column in named if row(column.index) != ""]
        groups = [
            _text(table, row, column) for column in centres if not contents.is_nothing(row(column.index))
        ]
        if own and (named[0].header.has("several") or named[0].role == "machine_list"):
            machines, own = names.split(own[0]), []
            plant.adopt(machines)
        elif own or groups:
            name = (own or groups)[0]
            known = plant.members(name, as_centre=not own)
            machines = (
                known
                if known and number in (None, len(known))
                else _like_machines(name, 1 if number is None else number)
            )
        else:
            machines = []
        plant.machines.update({names.key(alias): machines for alias in own})
        for group in (
            part for text in groups for part in ([text] if names.key(text) in used else names.split(text))
        ):
            team = plant.centres.setdefault(names.key(group), [])
            team += [name for name in machines if name not in team]
        plant.rows[table].append(machines)
        limits.at_most(len(plant.rows[table]) * len(machines), limits.MAX_CHOICES, "machines")


def _text(table: Table, row: Row, column: Column) -> str:
    return str(table.sheet.names([(row, column.index)], "machine")[0])


def _count_column(table: Table, found: Findings) -> Column | None:
    """In a table of machines, a quantity or a capacity counts them, and so do numbers headed Machines."""
    plurals = [
        c
        for c in filled(table, "machine")
        if c.header.has("several")
        and table.of("centre", "group", "name")
        and all(map(numbers.is_number, table.sample(c.index)))
    ]
    for column in (*filled(table, "count"), *plurals, *filled(table, "quantity"), *filled(table, "capacity")):
        found.use(table, column, "number of like machines")
        is_few = all(str(cell) in map(str, range(_FEW + 1)) for cell in table.sample(column.index))
        if column.is_loose or (column.role == "capacity" and not is_few):
            _ask_about_count(table, column, found)
            return None
        return column
    return None


def _ask_about_count(table: Table, column: Column, found: Findings) -> None:
    fix = f"add {naming(column.title, 'count')} if so, and else {ignoring(column.title)}"
    found.ask(table, f"the column {column.title!r} may be the number of like machines: {fix}")


def _counts(table: Table, column: Column, found: Findings) -> list[int | None]:
    counts = found.numbers(table, column, "number of machines")
    for row, count in zip(table.rows, counts, strict=True):
        if count is not None and not (count == int(count) and 1 <= count <= limits.MAX_LIKE_MACHINES):
            problem = (
                f"the number of machines must be whole and from 1 to {limits.MAX_LIKE_MACHINES:,}, "
                f"not {row(column.index)}"
            )
            raise table.sheet.fault(row, column.index, problem)
    return [None if count is None else int(count) for count in counts]


def _like_machines(name: str, count: int) -> list[str]:
    """Lathe 1, Lathe 2; but WC10 #1, WC10 #2."""
    return (
        [name]
        if count == 1
        else [f"{name} {'#' * name[-1].isdigit()}{number}" for number in range(1, count + 1)]
    )


def _add_counts(plant: Plant, table: Table, machine: Column, found: Findings) -> None:
    """The operations themselves may say how many like machines there are."""
    for column in filled(table, "capacity"):
        found.use(table, column)
        if set(map(str, table.sample(column.index))) != {"1"}:
            _ask_about_count(table, column, found)
    if not (column := found.take(table, "count", "number of like machines")):
        return
    seen: dict[Cell, int] = {}
    with found.collecting(column):
        for row, name, count in zip(
            table.rows, table.cells(machine.index), _counts(table, column, found), strict=True
        ):
            if count and name != "" and seen.setdefault(name, count) != count:
                raise table.sheet.fault(
                    row,
                    column.index,
                    f"{name!r} has {seen[name]} like machines on one row and {count} on this: "
                    "give it one number",
                )
    for name, count in seen.items():
        if len(plant.members(name)) != count:
            plant.machines[names.key(name)] = _like_machines(str(name), count)


def _lists(
    table: Table, column: Column, plant: Plant, found: Findings, as_centre: bool = False
) -> list[list[str]]:
    """The machines that each cell of a column stands for."""
    places = {row(column.index): (row, column.index) for row in reversed(table.rows)}
    places = {
        cell: places[cell]
        for cell in dict.fromkeys(table.cells(column.index))
        if not _is_no_machine(cell, column)
    }
    texts = dict(zip(places, map(str, table.sheet.names(places.values(), "machine")), strict=True))
    singles = {names.key(text) for text in texts.values()}
    parts = {
        cell: _parts(table, column, text, places[cell], singles, plant, found) for cell, text in texts.items()
    }
    every = [
        (places[cell], name) for cell, listed in parts.items() for name in listed if not plant.members(name)
    ]
    job_tables.report_doubt(
        next(
            names.doubts(table.sheet, [place for place, _ in every], [name for _, name in every], "machine"),
            None,
        ),
        column,
        "machine",
        found,
    )
    as_centre |= column.role == "centre"
    machines = {
        cell: list(dict.fromkeys(one for name in listed for one in plant.members(name, as_centre) or [name]))
        for cell, listed in parts.items()
    }
    return [machines.get(cell, []) for cell in table.cells(column.index)]


def _is_no_machine(cell: Cell, column: Column) -> bool:
    """`NA` may be a machine's name, but a dash or `none` is not."""
    return cell == "" or (
        contents.is_nothing(cell)
        and (
            column.role == "alternative"
            or str(cell).casefold() not in ("na", "n/a", "nan", "null", "tbd", "tba")
        )
    )


def _parts(
    table: Table,
    column: Column,
    text: str,
    place: tuple[Row, int],
    singles: set[str],
    plant: Plant,
    found: Findings,
) -> list[str]:
    """`M1/M2` and `Saw or Drill` are lists. `Saw, large` is a name."""
    is_listing = column.role in ("machine_list", "alternative") or column.header.has("eligible", "several")
    is_vouched = (
        column.is_named and column.role == "machine" and column.header.has("machine", "resource", "centre")
    )
    if plant.members(text) or is_vouched:
        return [text]
    parts = names.split(text, also_spaces=is_listing and all(word[-1].isdigit() for word in text.split()))
    if len(parts) < 2 or text.casefold() == "n/a":
        together = [part.strip() for part in text.replace("&", "+").split("+")]
        if len(together) > 1 and all(names.key(part) in singles or plant.members(part) for part in together):
            found.not_modelled.append(
                f"steps on two machines at once: {text!r} is taken as a machine of its own"
            )
        return parts if names.says_or(text) and parts else [text]
    known = [names.key(part) in singles or bool(plant.members(part)) for part in parts]
    stems = [names.stem(part) for part in parts]
    if stems[0] and not any(stems[1:]) and stems[0] != names.folded(parts[0]) and not all(known):  # Lathe 1/2
        prefix = parts[0].rstrip("0123456789")
        parts = [parts[0], *(prefix + part for part in parts[1:])]
        known = [names.key(part) in singles or bool(plant.members(part)) for part in parts]
        is_list = any(known)
    else:
        is_numbered = all(part[-1].isdigit() for part in parts) and (any(stems) or "/" not in text)
        is_list = (
            all(known)
            or (any(known) and "," not in text)
            or is_numbered
            or (len(set(stems)) == 1 and bool(stems[0]))
        )
    if is_list or is_listing or names.says_or(text):
        return parts
    if (any(known) and "," not in text) or all(part[-1].isdigit() for part in parts):
        fix = (
            f"add {naming(column.title, 'machine_list')} or, to take names as typed, "
            f"{naming(column.title, 'machine')}"
        )
        if not column.is_named:
            found.doubts.append(
                str(
                    table.sheet.fault(*place, f"{text!r} may be one machine or a list of alternatives: {fix}")
                )
            )
    else:
        found.notes.append(
            f"{text!r} is taken as one machine; if such cells are lists, "
            f"add {naming(column.title, 'machine_list')}"
        )
    return [text]
