"""The options for a Gantt chart, which `solve` and `check` share."""

import argparse
from collections.abc import Sequence

from jaxjsp.plot import GANTT_SUFFIXES
from jaxjsp.support.errors import InputError


def add_gantt_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--gantt", metavar="FILE", help="draw the schedule as .png, .svg, .pdf or .html")
    parser.add_argument("--critical-path", action="store_true", help="mark the critical path in that chart")


def gantt_output(args: argparse.Namespace) -> tuple[str | None, Sequence[str]]:
    """The chart's path and the suffixes that it may have, for `check_outputs`."""
    if args.critical_path and not args.gantt:
        raise InputError("--critical-path marks a chart: add --gantt FILE")
    return args.gantt, GANTT_SUFFIXES
