"""The machines that each step may use: one, a work centre's, or a list."""

import re
from typing import NamedTuple

from jaxjsp.formats import limits, vocabulary
from jaxjsp.formats.flags import naming
from jaxjsp.formats.meaning import kinds
from jaxjsp.formats.meaning import plant as plants
from jaxjsp.formats.meaning.columns import filled, follows
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell, Row
from jaxjsp.formats.tables.table import Column, Table

_RANGE = re.compile(r"(\D{1,30})([0-9]{1,3}) ?- ?\1([0-9]{1,3})")
_COUNT = re.compile(r"[(\[] ?(?:[x\u00d7] ?([0-9]{1,3})|([0-9]{1,3}) ?[x\u00d7]) ?[)\]]", re.IGNORECASE)
_UNDECIDED = ("na", "n/a", "nan", "null", "tbd", "tba")
"""Unlike an empty machine cell, these do not make a step a wait. Each is a name, or is asked about."""


class Choice(NamedTuple):
    """Both are empty for a step without a machine."""

    usual: list[str]
    alternative: list[str]


def name_columns(table: Table, found: Findings) -> list[Column]:
    """The column of a step's machine, and perhaps a work centre that stands in where it is empty."""
    columns = kinds.machine_columns(table)
    if columns[0].is_named:
        columns = [column for column in columns if column.is_named]
    columns = [column for column in columns if table.sample(column.index)] or columns[:1]
    best = next((column for column in columns if column.role != "centre"), columns[0])
    centre = next((column for column in columns if column.role == "centre" != best.role), None)
    others = [
        c
        for c in columns
        if c not in (best, centre) and not _is_numbered_machine(c) and not follows(table, c, best)
    ]
    # Beside Machine, Resource is something else that the step needs, and so is Resource 2 beside Resource.
    extras = [
        c for c in others if c.header.has("resource") and (best.header.has("machine") or c.header.number)
    ]
    found.not_modelled += [f"second resources (column {column.title!r})" for column in extras]
    rivals = [column for column in others if column not in extras]
    if rivals:
        found.choose(table, "machine", [best, *rivals])
    for column in columns:
        found.use(table, column)
    return [best, centre] if centre else [best]


def choices(table: Table, columns: list[Column], plant: Plant, found: Findings) -> list[Choice]:
    main, *centres = columns
    extras = [column for column in filled(table, "alternative") if not column.is_loose]
    extras += [c for c in filled(table, "machine") if c != main and _is_numbered_machine(c)]
    for purpose, some in (("machine", [main]), ("work centre", centres), ("alternative machine", extras)):
        for column in some:
            found.use(table, column, purpose)
    plants.add_counts(plant, table, main, found)
    usual, *others = (_machines(table, column, plant, found) for column in (main, *extras))
    for centre in centres:
        usual = _with_centres(table, centre, usual, plant, found)
    total = sum(len(machines) for column in (usual, *others) for machines in column)
    limits.at_most(total, limits.MAX_CHOICES, "alternative machines")
    return [
        Choice(own, [name for some in rest for name in some])
        for own, *rest in zip(usual, *others, strict=True)
    ]


def _is_numbered_machine(column: Column) -> bool:
    return column.header.number is not None and column.header.has("machine")


def _with_centres(
    table: Table, centre: Column, usual: list[list[str]], plant: Plant, found: Findings
) -> list[list[str]]:
    """A step that names only a work centre may use its machines, as listed or as the other rows show them."""
    seen: dict[str, dict[str, None]] = {}
    for cell, machines in zip(table.cells(centre.index), usual, strict=True):
        seen.setdefault(names.key(cell), {}).update(dict.fromkeys(machines))
    plant.centres = {key: list(team) for key, team in seen.items() if key and team} | plant.centres
    return [own or spare for own, spare in zip(usual, _machines(table, centre, plant, found), strict=True)]


def _machines(table: Table, column: Column, plant: Plant, found: Findings) -> list[list[str]]:
    """The machines that each cell of a column stands for."""
    first_rows: dict[Cell, Row] = {}
    for row, cell in zip(table.rows, table.cells(column.index), strict=True):
        if cell not in first_rows and not _is_no_machine(cell, column):
            first_rows[cell] = row
    texts = [*map(str, table.sheet.names([(row, column.index) for row in first_rows.values()], "machine"))]
    known = {names.key(name): name for name in (*plant.centres, *plant.machines, *texts)}
    parts = {
        cell: [text] if plant.members(text) else _parts(table, row, column, text, known, found)
        for (cell, row), text in zip(first_rows.items(), texts, strict=True)
    }
    new = {
        name: first_rows[cell] for cell in reversed(parts) for name in parts[cell] if not plant.members(name)
    }
    order = sorted(new, key=lambda name: new[name].number)
    found.doubt_names(table, column, "machine", order, [new[name] for name in order])
    if outside := [repr(name) for name in order if vocabulary.meaning("cell", name) == "outside"]:
        fix = "a step with an empty machine cell is a wait, which holds up no other job"
        found.notes.append(
            f"{', '.join(outside)} is planned as a machine that does one step at a time; {fix}"
        )
    machines = {
        cell: [
            *dict.fromkeys(
                one for name in own for one in plant.members(name, column.role == "centre") or [name]
            )
        ]
        for cell, own in parts.items()
    }
    return [machines.get(cell, []) for cell in table.cells(column.index)]


def _is_no_machine(cell: Cell, column: Column) -> bool:
    return contents.is_nothing(cell) and (
        column.role == "alternative" or str(cell).casefold() not in _UNDECIDED
    )


def _parts(
    table: Table, row: Row, column: Column, text: str, known: dict[str, str], found: Findings
) -> list[str]:
    """The machines that a cell names. `M1/M2` and `Saw or Drill` are lists, but `Saw, large` is a name."""
    if column.is_named and column.role == "machine" and column.header.has("machine", "resource", "centre"):
        return [text]  # the user named a column that is clear anyway, and so wants its names as typed
    if count := _COUNT.search(text):
        fix = (
            f"count them in a column Count or, to take names as typed, add {naming(column.title, 'machine')}"
        )
        found.ask_at(
            table, row, column, f"{text!r} may be one machine or {count[1] or count[2]} like ones: {fix}"
        )
        return [text]
    is_listing = column.role in ("machine_list", "alternative") or column.header.has("eligible", "several")
    parts = names.with_prefixes(
        names.split(text, also=" " * (is_listing and names.are_numbered(text.split())))
    )
    if names.says_or(text) and parts:
        return parts
    if len(parts) < 2 and (group := _known_group(text, known)):
        return group
    if len(parts) < 2 or text.casefold() in _UNDECIDED:
        if len(both := names.split(text, also="+&")) > 1 and known.keys() >= set(map(names.key, both)):
            found.not_modelled.append(
                f"steps on two machines at once: {text!r} is taken as a machine of its own"
            )
        return [text]
    are_known = [names.key(part) in known for part in parts]
    stems = set(map(names.stem, parts))
    is_spelt_out = all(part in text for part in parts) and (stems != {""} or "/" not in text)
    are_alike = is_spelt_out and (len(stems) == 1 or names.are_numbered(parts))
    if is_listing or are_alike or all(are_known) or (any(are_known) and "," not in text):
        return parts
    is_doubtful = names.are_numbered(parts) or (any(are_known) and not parts[-1].islower())
    if is_doubtful and not column.is_named:
        fix = (
            f"add {naming(column.title, 'machine_list')} or, to take names as typed, "
            f"{naming(column.title, 'machine')}"
        )
        found.ask_at(table, row, column, f"{text!r} may be one machine or a list of alternatives: {fix}")
    else:
        fix = f"if such cells are lists, add {naming(column.title, 'machine_list')}"
        found.notes.append(f"names in {column.title!r} with a comma or a slash are each one machine; {fix}")
    return [text]


def _known_group(text: str, known: dict[str, str]) -> list[str]:
    """`M1 M2`, `M1-M3` and `Any lathe` stand for several machines, if other steps use those."""
    words = text.split()
    if len(words) > 1 and names.are_numbered(words) and known.keys() >= set(map(names.key, words)):
        return words
    if (span := _RANGE.fullmatch(text)) and all(
        names.key(span[1] + end) in known for end in (span[2], span[3])
    ):
        return [f"{span[1]}{number:0{len(span[2])}}" for number in range(int(span[2]), int(span[3]) + 1)]
    if len(words) > 1 and contents.says_all(words[0]):
        kind = names.folded(" ".join(words[1:]))
        return [name for name in known.values() if names.stem(name) == kind != names.folded(name)]
    return []
