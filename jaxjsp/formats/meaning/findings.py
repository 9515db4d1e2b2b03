"""What reading a file has found: what each column was used for, what was assumed, and what must be asked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from jaxjsp.formats import amounts, numbers
from jaxjsp.formats.amounts import Amount
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning.columns import filled, parsed
from jaxjsp.formats.options import OWN_OPTIONS, Options
from jaxjsp.formats.tables import names
from jaxjsp.formats.tables.sheet import Row, Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.names import Name
from jaxjsp.shop.times import Exact
from jaxjsp.support.errors import InputError

_TIMES = ("duration", "setup", "wait", "time_left", "time_done", "labour", "rate")
_NUMERIC = (*_TIMES, "quantity", "quantity_done", "base_quantity")
_MAY_BE_NEGATIVE = ("due time", "remaining time", "remaining quantity", "priority")


@dataclass
class Findings:
    """What the stages record as they read.

    A stage that is in doubt adds a question to `doubts` and goes on as best it can, so that one error can
    list all the questions.
    """

    options: Options
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    not_modelled: list[str] = field(default_factory=list)
    uses: dict[tuple[int, int], str] = field(default_factory=dict)
    """What each column of each sheet was taken for. It is empty for one that was looked at and not used."""

    def ask(self, table: Table, problem: str) -> None:
        self.doubts.append(str(table.fault(problem)))

    def ask_at(self, table: Table, row: Row, column: Column, problem: str) -> None:
        self.doubts.append(str(table.sheet.fault(row, column.index, problem)))

    def doubt_names(
        self, table: Table, column: Column, role: str, labels: Sequence[Name], rows: list[Row]
    ) -> None:
        """Ask about a name that looks like a slip, or only note it if the user gave the column its role."""
        doubt = next(names.doubts(table.sheet, [(row, column.index) for row in rows], labels, role), None)
        if doubt and column.is_named:
            self.notes.append(f"names were taken as typed, though {doubt}")
        elif doubt:
            self.doubts.append(f"{doubt}, or take names as typed with {naming(column.title, role)}")

    def use(self, table: Table, column: Column, purpose: str = "") -> None:
        self.uses[id(table.sheet), column.index] = purpose or self.uses.get(
            (id(table.sheet), column.index), ""
        )

    def put_aside(self, table: Table, column: Column) -> None:
        self.uses[id(table.sheet), column.index] = ""

    def use_of(self, table: Table, column: Column) -> str | None:
        return self.uses.get((id(table.sheet), column.index))

    def has_use(self, *purposes: str) -> bool:
        """Whether any column was taken for one of these."""
        return any(use in purposes for use in self.uses.values())

    def take(self, table: Table, role: str, purpose: str = "", loosely: bool = False) -> Column | None:
        """The column with this role, now recorded as used. If another is as likely and differs, ask."""
        found = [column for column in filled(table, role) if loosely or not column.is_loose]
        if not found:
            return None
        best, *others = found
        self.use(table, best, purpose or role.replace("_", " "))
        for other in others:
            if other.is_loose and not best.is_loose:
                continue
            self.use(table, other)
            is_equal = other.rank == best.rank and not best.is_named
            if is_equal and table.cells(other.index) != table.cells(best.index):
                self.choose(table, role, [best, other])
        return best

    def choose(self, table: Table, role: str, rivals: list[Column], more: str = "") -> None:
        titles = table.titles(column.index for column in rivals)
        advice = f"--{role}-column" if role in OWN_OPTIONS else naming("HEADER", role)
        self.ask(
            table,
            f"the {role.replace('_', ' ')} may be in any of the columns {titles}: choose with {advice}{more}",
        )

    @contextmanager
    def collecting(self, optional: Column | None = None) -> Iterator[None]:
        """An input error inside becomes a doubt. If it is about an `optional` column, a way out is added."""
        try:
            yield
        except InputError as error:
            advice = ""
            if optional and "--" not in str(error):  # the error names no flag of its own
                advice = f", or plan without the column: {ignoring(optional.title)}"
            self.doubts.append(f"{error}{advice}")

    def refuse_doubts(self) -> None:
        match list(dict.fromkeys(self.doubts)):
            case [only]:
                raise InputError(only)
            case [_, *_] as several:
                lines = "".join(f"\n- {doubt}" for doubt in several[:30])
                raise InputError(f"{len(several)} things must be settled:{lines}")

    def amounts(self, table: Table, column: Column, what: str) -> list[Amount | None]:
        """The number or length of time in each row of a column, if any."""
        mark = self.options.get("decimal") or _decimal_mark(table, column)

        def amount(cell: Value) -> Amount:
            found = amounts.read(cell, mark or table.sheet.implied_mark(cell))
            if found.value < 0 and what not in _MAY_BE_NEGATIVE:
                raise InputError(f"{cell} is negative")
            return found

        return parsed(table, column, what, amount)

    def numbers(self, table: Table, column: Column, what: str) -> list[Exact | None]:
        found = self.amounts(table, column, what)
        for row, amount in zip(table.rows, found, strict=True):
            if amount and (amount.form or amount.measure or amount.unit):
                raise table.sheet.fault(
                    row, column.index, f"the {what} {row(column.index)!r} is no plain number"
                )
        return [amount.value if amount else None for amount in found]


def _decimal_mark(table: Table, column: Column) -> str | None:
    """The mark that the column proves, or else the table's other columns of numbers."""
    for columns in ([column], table.of(*_NUMERIC)):
        texts = (cell for one in columns for cell in table.distinct(one.index) if isinstance(cell, str))
        if mark := numbers.decimal_mark(texts):
            return mark
    return None
