"""Earlier plans on the command line: their time 0, and the options for replanning."""

import argparse
from datetime import datetime
from typing import NamedTuple

from jaxjsp.cli.inputs import read_reading
from jaxjsp.formats import dates, numbers
from jaxjsp.formats.options import Reading
from jaxjsp.formats.schedules.plan_file import PlanFile
from jaxjsp.formats.schedules.reader import open_plan
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.replanning import OldPlan
from jaxjsp.shop.report.changes import OldDueTimes
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.errors import InputError


class Task(NamedTuple):
    """What `solve` has read."""

    reading: Reading
    problem: Problem
    initial: list[Schedule]
    keep: OldPlan | None
    now: float | datetime | None
    old_due: OldDueTimes


def add_replanning_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("replanning")
    group.add_argument(
        "--keep", metavar="PLAN", help="an earlier plan, whose steps that began before --now stay"
    )
    group.add_argument(
        "--now",
        metavar="WHEN",
        help="no other step starts before this date or number (default for a dated plan: the present)",
    )


def open_edited(path: str, args: argparse.Namespace) -> PlanFile:
    """A plan that a planner may have saved with the same code page, dates and numbers as the shop."""
    return open_plan(path, encoding=args.encoding, dates=args.dates, decimal=args.decimal)


def open_initial(args: argparse.Namespace) -> list[PlanFile]:
    """`--encoding` does not apply: existing commands give it for the shop, beside plans in UTF-8."""
    return [open_plan(path, dates=args.dates, decimal=args.decimal) for path in args.initial]


def read_task(args: argparse.Namespace) -> Task:
    kept = open_edited(args.keep, args) if args.keep else None
    initial = open_initial(args)
    now = None if args.now is None else _moment(args.now)
    if now is None and kept and (time_zero := kept.time_zero()):
        now = dates.given(args.start, "--start") if args.start else max(time_zero, dates.present())
    if kept and isinstance(now, datetime) and not (args.start or kept.time_zero()):
        raise InputError(f"{args.keep} has no dates: give its time 0 with --start, or --now as a number")
    reading = read_shop_of(
        args.shop, kept or next(iter(initial), None), args, now if isinstance(now, datetime) else None
    )
    shop = reading.instance
    if isinstance(now, datetime) and shop.start is None:
        if args.now:
            raise InputError("--now is a date, but the shop has no dates: give a number in its unit")
        now = None
    keep, old_due = kept.old_plan(shop, reading.begun) if kept else (None, {})
    try:
        problem = Problem(shop, args.objective, keep, now)
    except InputError as error:
        if isinstance(now, datetime) and str(error).startswith("the kept plan contradicts"):
            raise InputError(
                f"{error}. To plan again all that is still to do, add {start_option(now)}"
            ) from None
        raise
    return Task(reading, problem, [plan.schedule(shop) for plan in initial], keep, now, old_due)


def read_shop_of(
    source: str, plan: PlanFile | None, args: argparse.Namespace, now: datetime | None = None
) -> Reading:
    """The shop in `source`. Its time 0 is --start, or else that of the plan, or else `now`."""
    start = args.start or (plan and plan.time_zero()) or now
    return read_reading(source, argparse.Namespace(**vars(args) | {"start": start}))


def start_option(now: datetime) -> str:
    """With time 0 at `now`, no step of the old plan holds its start. Those that are running go on first."""
    return f"--start {now.isoformat().removesuffix(':00')}"


def _moment(text: str) -> float | datetime:
    number = numbers.plain(text)
    if number is not None and not dates.is_date(text):
        return number
    return dates.given(text, "--now")
