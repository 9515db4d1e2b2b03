"""JSON with a record for each machine of each operation, and a record or a pair for each precedence."""

from collections import Counter
from itertools import pairwise
from typing import Any

from jaxjsp.formats import limits, precedences
from jaxjsp.formats.json_keys import Keys, take
from jaxjsp.formats.json_routes import Routes
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name, checked_name, unpacked
from jaxjsp.support.errors import InputError, located

_RECORDS = ("operations", "data")


def fits(shop: dict[str, Any]) -> bool:
    """Whether a shop has this layout. Without precedences or options, its records are a table's rows."""
    records = next((shop[key] for key in _RECORDS if shop.get(key) is not None), None)
    if not isinstance(records, list) or not records or not isinstance(records[0], dict):
        return False
    return isinstance(shop.get("precedences"), list) and (bool(shop["precedences"]) or "option" in records[0])


def read(shop: dict[str, Any], keys: Keys, name: str) -> Instance:
    graph = _Graph(take(shop, _RECORDS), keys)
    for number, record in enumerate(shop.pop("precedences"), 1):
        with located(f"record {number} of 'precedences'"):
            graph.add_precedence(record)
    return Routes(keys).read(graph.jobs(), shop, name)


class _Graph:
    def __init__(self, records: list[Any], keys: Keys) -> None:
        limits.check_operations(len(records))
        self._keys = keys
        options: dict[tuple[Name | None, str], list[dict]] = {}
        for number, record in enumerate(records, 1):
            with located(f"record {number} of the operations"):
                fields = keys.fields(record, "an operation")
                label = checked_name(take(fields, ("operation", "operation_id", "id")), "the operation")
                fields.pop("option", None)
                options.setdefault((_job(fields), str(label)), []).append(fields)
        self._steps = [{"label": label, "options": choices} for (_, label), choices in options.items()]
        self._labels = [label for _, label in options]
        self._in_job = {operation: i for i, operation in enumerate(options)}
        self._in_shop = {label: i for i, label in enumerate(self._labels)}
        self._uses = Counter(self._labels)
        self._owner = {i: job for i, (job, _) in enumerate(options) if job is not None}
        self._arcs: list[tuple[int, int]] = []

    def add_precedence(self, record: object) -> None:
        fields = self._keys.fields(record, "a precedence") if isinstance(record, dict) else {}
        pair = [fields.pop(key, None) for key in ("before", "after")] if fields else record
        job = _job(fields)
        before, after = (self._find(label, job) for label in unpacked(pair, "before", "after"))
        self._arcs.append((before, after))
        if job is not None:
            self._owner.setdefault(before, job)
            self._owner.setdefault(after, job)
        self._keys.done(fields)

    def jobs(self) -> list[dict[str, Any]]:
        routes, links = precedences.chains(self._labels, self._arcs + self._listed_order(), self._owner)
        return [
            {"id": job, "after": links.get(job), "steps": [self._steps[one] for one in route]}
            for job, route in routes.items()
        ]

    def _find(self, label: object, job: Name | None) -> int:
        if (job, str(label)) in self._in_job:
            return self._in_job[job, str(label)]
        if self._uses[str(label)] > 1:
            raise InputError(f"several jobs have an operation {label!r}: say which 'job' is meant")
        return precedences.index_of(label, self._in_shop)

    def _listed_order(self) -> list[tuple[int, int]]:
        """The operations of a job with no precedence inside it run in the order of their records."""
        owner = self._owner
        ordered = {owner.get(before) for before, after in self._arcs if owner.get(before) == owner.get(after)}
        routes: dict[Name, list[int]] = {}
        for one in sorted(owner):
            if owner[one] not in ordered:
                routes.setdefault(owner[one], []).append(one)
        return [arc for route in routes.values() for arc in pairwise(route)]


def _job(fields: dict[str, Any]) -> Name | None:
    job = take(fields, ("job", "job_id"))
    return None if job is None else checked_name(job, "the job")
