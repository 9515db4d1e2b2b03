"""What a row's status, tick or date of completion says."""

from collections.abc import Iterator
from functools import partial

from jaxjsp.formats import dates, headers, vocabulary
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning.columns import filled, parsed
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Cell, Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing

STATES = CANCELLED, DONE, HELD, BEGUN, OPEN = "cancelled", "done", "held", "begun", "open"
"""If a row's columns give several states, the one that comes first here counts."""

_MARKS = {"done": (DONE, OPEN), "progress": (DONE, OPEN), "to_do": (OPEN, DONE), "held": (HELD, OPEN)}
"""What yes and no mean in each kind of column of ticks."""
_NEGATIONS = {"NOT", "NO", "NON", "PART"}


def read(table: Table, found: Findings) -> Iterator[tuple[Column, list[str | None]]]:
    """Each column that tells of progress, with the state of each row."""

    def state(cell: object) -> str | None:
        return _state(str(cell), table.erp, found)

    for column in filled(table, "status", *_MARKS, "", "step", "group", "unused"):
        cells = table.sample(column.index)
        if column.is_loose or column.role not in ("status", *_MARKS):
            _review_column(table, column, {cell: state(cell) for cell in cells}, found)
        elif column.role != "progress" or (contents.holds("ticks", cells) and not table.of("quantity")):
            found.use(table, column, "status")
            with found.collecting(column):
                parse = state if column.role == "status" else partial(_marked, *_MARKS[column.role])
                states = parsed(table, column, "status", parse)
                _review_unknown(table, column, states, found)
                yield column, states


def _marked(if_yes: str, if_no: str, cell: Value) -> str:
    if (is_yes := contents.flag(cell)) is not None or dates.is_placeholder(cell):
        return if_yes if is_yes else if_no
    if not dates.is_date(cell) and vocabulary.meaning("status", cell) != DONE:
        raise InputError(f"{str(cell)[:40]!r} is neither yes, no nor a date")
    return if_yes


def _state(text: str, erp: str, found: Findings) -> str | None:
    """Some put a number before the word, and SAP lists several codes in one cell, such as `CNF PRT REL`."""
    if headers.among(text, found.options.get("finished", ())):
        return DONE
    for form in (text, text.lstrip("0123456789")):
        if state := vocabulary.meaning("status", form, erp):
            return state
    codes = text.split()
    if text.isupper() and all(len(code) <= 4 for code in codes) and _NEGATIONS.isdisjoint(codes):
        states = {vocabulary.meaning("status", code, erp) for code in codes}
        return next((state for state in STATES if state in states), None)
    return None


def _review_column(table: Table, column: Column, states: dict[Cell, str | None], found: Findings) -> None:
    """A column that is no status by its header may be one by its words."""
    ends = [cell for cell, state in states.items() if state in (DONE, CANCELLED)]
    if not ends or column.header.has("part", "tool", "setup"):  # their being done finishes no step
        return
    if column.role == "status" or None not in states.values():
        fix = f"add {naming(column.title, 'status')} or {ignoring(column.title)}"
        found.ask(table, f"the column {column.title!r} may say which steps are finished: {fix}")
    elif column.role != "step":
        fix = f"if it marks finished steps, add {naming(column.title, 'status')}"
        found.left_out.append(f"the word {ends[0]!r} in {column.title!r}; {fix}")


def _review_unknown(table: Table, column: Column, states: list[str | None], found: Findings) -> None:
    """Beside a word that surely means finished, an unknown one is likely to mean something else."""
    by_cell = dict(zip(table.cells(column.index), states, strict=True))
    unknown = [
        repr(str(cell)[:30]) for cell, state in by_cell.items() if not state and not contents.is_nothing(cell)
    ]
    if not unknown:
        return
    words = f"the status {listing(unknown)} in the column {column.title!r}"
    if DONE in by_cell.values() or "finished" in found.options or len(by_cell) == 1:
        found.notes.append(f"{words} is taken as work to do; if it is not, name it with --finished")
    else:
        fix = f"name each that is with --finished 'STATUS', or add {ignoring(column.title)} if none is"
        found.ask(table, f"{words} may mean finished or cancelled: {fix}")
