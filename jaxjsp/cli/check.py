"""`jaxjsp check`: whether a schedule keeps the rules of its shop."""

import argparse

from jaxjsp.cli import summary
from jaxjsp.cli.inputs import SHOP_HELP, add_shop_options, input_files, print_notes
from jaxjsp.cli.outputs import add_output_options, output_paths, write_outputs
from jaxjsp.cli.plans import open_edited, read_shop_of
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.figures import Report
from jaxjsp.support.atomic import check_outputs
from jaxjsp.support.errors import InvalidSchedule, log
from jaxjsp.support.phrases import counted

INVALID = 1


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    purpose = "check a schedule: exit 0 and its makespan, or exit 1 and each violation"
    parser = subparsers.add_parser("check", help=purpose, description=purpose)
    parser.add_argument("shop", metavar="FILE|NAME", help=SHOP_HELP)
    parser.add_argument("schedule", metavar="SCHEDULE", help="CSV, JSON, xlsx, or a line of jobs per machine")
    add_output_options(parser)
    add_shop_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_outputs([args.shop, *input_files(args), args.schedule], *output_paths(args))
    plan = open_edited(args.schedule, args)
    reading = read_shop_of(args.shop, plan, args)
    print_notes(reading)
    try:
        schedule = plan.schedule(reading.instance)
    except InvalidSchedule as error:
        print(f"not valid: {counted(len(error.violations), 'violation')}", *error.violations, sep="\n")
        if args.output or args.gantt:
            log.info("no file was written" if args.output else "no chart was drawn")
        return INVALID
    report = Report(schedule, summary.how_read(reading))
    print(f"valid: makespan {schedule.makespan}")
    if not schedule.instance.is_classic or schedule.instance.start:
        costs = ", ".join(f"{name} {wording.number(cost)}" for name, cost in schedule.costs.items())
        print(summary.as_text([*summary.of_plan(report), ("objectives", costs)]))
    write_outputs(report, args)
    return 0
