"""`jaxjsp template`: an example workbook to fill in."""

import argparse
import os
from datetime import date

from jaxjsp.formats import template
from jaxjsp.support.atomic import check_outputs
from jaxjsp.support.errors import InputError


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "write a filled example workbook with orders, routings, machines, shifts and changeovers"
    parser = subparsers.add_parser("template", help=summary, description=summary)
    parser.add_argument(
        "file", nargs="?", default="template.xlsx", metavar="FILE", help="default: %(default)s"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_outputs([], (args.file, (".xlsx",)))
    if os.path.exists(args.file):  # it may be a template that someone has filled in
        raise InputError(f"{args.file} is there already, and is left as it is: give another name")
    template.write(args.file, date.today())
    print(f"wrote {args.file}; `jaxjsp info {args.file}` shows how it is understood")
    return 0
