"""What `solve` and `check` say about a plan, in words."""

import textwrap
from collections.abc import Iterable, Iterator

from jaxjsp.cli.inputs import BUNDLED
from jaxjsp.cli.plans import start_option
from jaxjsp.engine.result import Result
from jaxjsp.formats.options import Reading
from jaxjsp.shop import catalogue
from jaxjsp.shop.names import printable
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.report.wording import Line
from jaxjsp.support.phrases import counted, listing

_INDENT, _WIDTH = 13, 120
_KNOWN_OPTIMUM = "This bound is weak. Others have proved that no shorter schedule exists."
_WEAK_BOUND = (
    "No schedule can beat this bound, but the best one may be well above it: "
    "the distance to the bound is not the distance to the optimum."
)


def as_text(lines: Iterable[Line]) -> str:
    """Labels on the left, and their texts beside them. A line without a text is left out."""
    return "\n".join(
        textwrap.fill(
            printable(text),
            _WIDTH,
            initial_indent=label.ljust(_INDENT),
            subsequent_indent=" " * _INDENT,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in lines
        if text
    )


def how_read(reading: Reading) -> list[Line]:
    """How the file was understood, and what a plan for it does not cover."""
    if reading.format == BUNDLED:
        return []
    kinds = {"notes": reading.notes, "left out": reading.left_out, "not modelled": reading.not_modelled}
    remarks = [("" if i else label, text) for label, texts in kinds.items() for i, text in enumerate(texts)]
    return [("read as", reading.format), *remarks]


def of_search(result: Result, problem: Problem, reading: Reading, report: Report) -> Iterator[Line]:
    shop = report.shop
    sizes = {"job": shop.num_jobs, "machine": shop.num_machines, "operation": shop.num_operations}
    yield "shop", f"{shop.name}: {', '.join(counted(count, noun) for noun, count in sizes.items())}"
    yield from report.remarks
    yield "time 0", wording.as_text(shop.start)
    yield from _quality(result, problem, reading)
    yield from of_plan(report)
    if report.changes:
        yield from report.changes.in_words()
        if shop.start and len(report.changes.done):
            remedy = start_option(shop.date_of(report.changes.now))
            yield "note", f'If the steps under "done by now" are still to do, add {remedy}.'
    needs_reservation = result.stop_reason == "optimal" and reading.format != BUNDLED
    yield "stop reason", result.stop_reason + ", for what was read and is modelled" * needs_reservation
    work = f"{result.generations:,} generations, {result.evaluations:,} evaluations"
    yield "search", f"{type(result.algorithm).__name__}, seed {result.seed}: {work}"
    yield "device", result.device


def _quality(result: Result, problem: Problem, reading: Reading) -> Iterator[Line]:
    """The cost, and what is known of how far it is from the optimum."""
    benchmark = catalogue.find(problem.fingerprint) if problem.is_classic else None
    is_published_optimum = benchmark is not None and benchmark.best_bound == result.makespan
    verdict, caveat = "checked", _WEAK_BOUND
    if result.stop_reason == "optimal" or result.cost == result.lower_bound:
        verdict, caveat = f"{_proof(reading, problem)}, checked", ""
    elif is_published_optimum:
        verdict, caveat = "the published optimum, checked", _KNOWN_OPTIMUM

    makespan = f"{result.makespan} {problem.shop.unit or ''}".rstrip()
    if problem.objective.is_makespan:
        yield "makespan", f"{makespan} ({verdict})"
    else:
        yield "objective", f"{result.objective} = {wording.number(result.cost)} ({verdict})"
        yield "makespan", f"{makespan} (checked)"
    gap = f" (gap {result.gap:.2%})" if result.lower_bound else ""
    yield "lower bound", f"{wording.number(result.lower_bound)}{gap}"
    yield "", caveat
    if benchmark:
        best = benchmark.best_known
        proved = ", which is the optimum" if benchmark.is_solved else ""
        yield "best known", f"{best} (gap {result.makespan / best - 1:.2%}){proved}"


def of_plan(report: Report) -> Iterator[Line]:
    """What a planner asks first. A classic shop without dates has no such lines."""
    shop = report.shop
    if shop.start is not None:
        yield "last finish", wording.when(shop, report.schedule.makespan)
    if shop.has_due.any():
        late = [f"{order.name} (by {wording.span(shop, order.lateness)})" for order in report.late_orders]
        text = f"{len(late):,} of {shop.num_jobs:,}: {listing(late, most=5)}"
        yield "late orders", text if late else "none"
    if shop.start is not None or not shop.is_classic:
        yield "bottleneck", report.bottleneck_in_words


def _proof(reading: Reading, problem: Problem) -> str:
    """A proof holds for the shop that was read, which may be less than the real one."""
    kept = " with the kept steps" if problem.kept.any() else ""
    if reading.left_out or reading.not_modelled:
        kinds = {"left out": reading.left_out, "not modelled": reading.not_modelled}
        return f"optimal{kept} only without what is {' or '.join(kind for kind in kinds if kinds[kind])}"
    return f"proved optimal{'' if reading.format == BUNDLED else ' for the file as read'}{kept}"
