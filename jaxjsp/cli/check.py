"""`jaxjsp check`: whether a schedule keeps the rules of its shop."""

import argparse

from jaxjsp import formats, plot
from jaxjsp.cli.gantt import add_gantt_options, gantt_output
from jaxjsp.cli.inputs import SHOP_HELP, add_shop_options, read_shop
from jaxjsp.support.atomic import check_outputs
from jaxjsp.support.errors import InvalidSchedule, log

INVALID = 1


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "check a schedule: exit 0 and its makespan, or exit 1 and each violation"
    parser = subparsers.add_parser("check", help=summary, description=summary)
    parser.add_argument("shop", metavar="FILE|NAME", help=SHOP_HELP)
    parser.add_argument("schedule", metavar="SCHEDULE", help="CSV, JSON, xlsx, or a line of jobs per machine")
    add_gantt_options(parser)
    add_shop_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_outputs([args.shop, args.schedule], gantt_output(args))
    shop = read_shop(args.shop, args)
    try:
        schedule = formats.read_schedule(args.schedule, shop, encoding=args.encoding)
    except InvalidSchedule as error:
        count = len(error.violations)
        print(f"not valid: {count} violation{'s' if count > 1 else ''}", *error.violations, sep="\n")
        if args.gantt:
            log.info("no chart was drawn")
        return INVALID
    print(f"valid: makespan {schedule.makespan}")
    if args.gantt:
        plot.write_gantt(schedule, args.gantt, critical_path=args.critical_path)
    return 0
