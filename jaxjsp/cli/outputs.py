"""The options for plan files and Gantt charts, which `solve` and `check` share."""

import argparse
from collections.abc import Sequence

from jaxjsp import formats, plot
from jaxjsp.shop.report.figures import Report
from jaxjsp.support.errors import InputError


def add_output_options(parser: argparse.ArgumentParser) -> None:
    for option, meaning in {
        "--output": "write the plan as .xlsx with work lists, or as .csv or .json",
        "--gantt": "draw the plan as .png, .svg or .pdf, or as a report in .html",
    }.items():
        parser.add_argument(
            option, action="append", default=[], metavar="FILE", help=f"{meaning}; may be repeated"
        )
    parser.add_argument("--critical-path", action="store_true", help="mark the critical path in the charts")


def output_paths(args: argparse.Namespace) -> list[tuple[str, Sequence[str]]]:
    """Each path with the suffixes that it may have, for `check_outputs`."""
    if args.critical_path and not args.gantt:
        raise InputError("--critical-path marks a chart: add --gantt FILE")
    files = [(path, formats.SCHEDULE_SUFFIXES) for path in args.output]
    return [*files, *((path, plot.GANTT_SUFFIXES) for path in args.gantt)]


def write_outputs(report: Report, args: argparse.Namespace) -> None:
    """Write every file that can be written, and only then report those that could not."""
    failures = []
    for path in filter(None, [*args.output, *args.gantt]):
        try:
            if path in args.output:
                formats.write_schedule(report, path)
            else:
                plot.write_gantt(report, path, args.critical_path)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("; ".join(failures))
