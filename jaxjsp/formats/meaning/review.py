"""The columns that no stage used. Those that may matter are asked about or named."""

from collections import defaultdict

from jaxjsp.formats import amounts
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning import kinds
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.phrases import listing

_NOT_MODELLED = {
    role: feature
    for feature, roles in {
        "second resources": ("tool", "operator", "labour"),
        "overlapping steps": ("overlap",),
        "batching": ("batching", "batch_size"),
        "scrap": ("scrap",),
        "efficiency and availability": ("efficiency", "rate"),
        "limits on waiting": ("longest_wait",),
        "queue times": ("queue",),
        "hours per day or week": ("daily_hours",),
        "breaks with no time of day": ("break",),
        "shifts of single steps, or with no hours": ("shift", "weekdays", "hours"),
        "priorities, which need due dates": ("priority", "rank", "rush"),
        "families with no table of changeovers": ("family",),
        "alternative routings": ("option",),
    }.items()
    for role in roles
}
_POSSIBLE_RULES = {  # the role that a header with one of these concepts may have, and what that is in words
    ("setup", "changeover", "teardown"): ("setup", "setup times"),
    ("wait", "move", "delay"): ("wait", "waits"),
    ("due", "deadline", "promised"): ("due", "due dates"),
    ("release", "earliest"): ("release", "release times"),
    ("previous",): ("previous_job", "jobs that come first"),
    ("alternative",): ("alternative", "alternative machines"),
}
_PROGRESS = ("quantity_done", "time_done", "percent_done", "quantity_left", "time_left")
_OF_MACHINES = (
    "setup",
    "changeover",
    "wait",
    "from",
    "to",
    "duration",
    "capacity",
    "quantity",
    "alternative",
)
_WIDEST = 100


def unused(tables: list[tuple[str, Table]], found: Findings) -> None:
    titles, ignored = [], []
    features = defaultdict(list)
    for kind, table in tables:
        if not any(found.use_of(table, column) for column in table.columns):
            continue
        for column in table.columns:
            cells = [cell for cell in table.sample(column.index) if not contents.is_nothing(cell)]
            use = found.use_of(table, column)
            if use or not cells or column.role == "reason":
                continue
            if column.role == "ignored":
                ignored.append(repr(column.title))
            elif _is_neutral(column, cells):
                titles.append(repr(column.title))
            elif column.role in _NOT_MODELLED and not (use is not None and column.role == "rate"):
                features[_NOT_MODELLED[column.role]].append(repr(column.title))
            elif use is not None or not _is_reported(kind, table, column, cells, found):
                titles.append(repr(column.title))
        widest = min(max((len(row.cells) for row in table.rows), default=0), _WIDEST)
        titles += [f"column {c + 1}" for c in range(widest) if table.header(c) == "" and table.sample(c)]
    found.not_modelled += [f"{feature} ({_columns(own)})" for feature, own in features.items()]
    found.left_out += [f"as asked, the {_columns(ignored)}"] if ignored else []
    found.notes += [f"columns not used: {listing([*dict.fromkeys(titles)], most=30)}"] if titles else []


def _columns(titles: list[str]) -> str:
    return f"column{'s' * (len(titles) > 1)} {listing(titles)}"


def _is_neutral(column: Column, cells: list[Cell]) -> bool:
    """Whether a column holds only values that change nothing, such as 0, `no` or an efficiency of 100%."""
    values = {str(cell).rstrip("%").strip() for cell in cells}
    if column.role == "efficiency" or column.header.has("parallel"):
        return all(names.key(value) in ("1", "100") for value in values)
    return all(contents.flag(value) is False or not value.strip("0.,:") for value in values)


def _is_reported(kind: str, table: Table, column: Column, cells: list[Cell], found: Findings) -> bool:
    """Ask about a column that may change the plan, or say that it is not modelled."""
    if column.role in ("unused", "description") or contents.holds("flags", cells):
        return False
    if kind in (kinds.OPERATIONS, kinds.ORDERS):
        checks = (_may_be_progress, _may_be_a_rule, _may_link_jobs, _may_be_dates, _is_unknown_figure)
        return not column.header.has("status") and any(
            check(kind, table, column, cells, found) for check in checks
        )
    is_unknown_number = not column.role and contents.holds("amounts", cells)
    if column.role in _OF_MACHINES or is_unknown_number or (column.role == "status" and len(cells) > 1):
        found.not_modelled.append(f"the column {column.title!r} of the {kind}")
        return True
    return False


def _may_be_progress(kind: str, table: Table, column: Column, cells: list[Cell], found: Findings) -> bool:
    if column.role not in ("progress", *_PROGRESS) or not contents.holds("amounts", cells):
        return False
    if kind == kinds.ORDERS and column.role.startswith("time"):
        found.not_modelled.append(
            f"the column {column.title!r} of the orders, as it does not say of which step"
        )
        return True
    roles = _PROGRESS[:3] if column.role == "progress" else (column.role,)
    fix = f"add {', '.join(naming(column.title, role) for role in roles)} or {ignoring(column.title)}"
    found.ask(table, f"the column {column.title!r} may say how much is done: {fix}")
    return True


def _may_be_a_rule(kind: str, table: Table, column: Column, cells: list[Cell], found: Findings) -> bool:
    header = column.header
    role, what = next((rule for concepts, rule in _POSSIBLE_RULES.items() if header.has(*concepts)), ("", ""))
    if role in ("previous_job", "alternative"):
        fits = header.has("machine", "resource", "centre", "job", "order", "step")
    else:
        fits = contents.holds("amounts", cells) or contents.holds("dates", cells)
    if not role or not fits or header.has("actual", "done") or (role == "due" and found.has_use("due")):
        return False
    if kind == kinds.ORDERS and role in ("setup", "wait", "alternative"):
        found.not_modelled.append(f"the column {column.title!r} of the orders, as only steps have {what}")
    else:
        fix = f"add {naming(column.title, role)} or {ignoring(column.title)}"
        found.ask(table, f"the column {column.title!r} may hold {what}: {fix}")
    return True


def _may_link_jobs(kind: str, table: Table, column: Column, cells: list[Cell], found: Findings) -> bool:
    """Whether a column of unknown meaning names other jobs. Small numbers may do that by chance."""
    own = next((table.cells(c.index) for c in table.columns if found.use_of(table, c) == "job"), None)
    if (
        own is None
        or column.role == "part"
        or any(amounts.is_amount(cell) and len(str(cell)) < 4 for cell in cells)
    ):
        return False
    jobs = set(map(names.key, own))
    if not all(names.key(name) in jobs for cell in cells for name in names.split(str(cell))):
        return False
    if any(a == b for a, b in zip(own, table.cells(column.index), strict=True)):
        return False
    fix = (
        f"add {naming(column.title, 'previous_job')}, "
        f"{naming(column.title, 'parent')} or {ignoring(column.title)}"
    )
    found.ask(table, f"the column {column.title!r} names other jobs: {fix}")
    return True


def _may_be_dates(kind: str, table: Table, column: Column, cells: list[Cell], found: Findings) -> bool:
    """An ERP's own planned start and end are no limits, but a planner's may be."""
    guess = "release" if column.role == "from" else "due"
    if column.role not in ("", "to", "from", "date") or column.header.has("actual") or found.has_use(guess):
        return False
    if not contents.holds("dates", cells) or amounts.is_amount(cells[0]):
        return False
    fix = f"if they are {guess} dates, add {naming(column.title, guess)}"
    found.left_out.append(f"the dates in {column.title!r}; {fix}")
    return True


def _is_unknown_figure(kind: str, table: Table, column: Column, cells: list[Cell], found: Findings) -> bool:
    """Numbers under a header that we do not know may be anything, such as setup times in another language."""
    if not column.role and contents.holds("counts", cells):
        found.left_out.append(
            f"the numbers in {column.title!r}; if they matter, say what they are with --column"
        )
        return True
    return False
