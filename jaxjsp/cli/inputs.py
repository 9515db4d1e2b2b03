"""The FILE|NAME argument that the commands share, and the options for reading it."""

import argparse
import os
import re
from typing import cast

from jaxjsp.formats import profiles, shops
from jaxjsp.formats.options import CHOICES, FORMATS, Options, Reading, validated
from jaxjsp.shop import catalogue
from jaxjsp.shop.names import printable
from jaxjsp.support.errors import InputError, located, log

SHOP_HELP = "a file with a shop, or the name of a bundled benchmark such as ft10"
BUNDLED = "bundled benchmark"
"""The format of a shop that was given by its name."""


def add_shop_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the shop", "needed only where a guess would be unsafe")
    group.add_argument("--format", choices=FORMATS, help="the layout of a text file")
    group.add_argument("--instance", metavar="NAME|N", help="one of several shops, by name or counted from 1")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="the code page of a text file, such as cp1250")
    group.add_argument("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark in a table")
    for role, holds in {
        "job": "job names",
        "step": "numbers that order a job's steps",
        "machine": "machine names",
        "duration": "durations",
        "release": "release times",
    }.items():
        group.add_argument(f"--{role}-column", metavar="HEADER", help=f"the column of {holds}")
    group.add_argument(
        "--ignore-column",
        dest="ignore_columns",
        action="append",
        metavar="HEADER",
        help="leave out a column, sheet or JSON key, such as Mould; may be repeated",
    )
    group.add_argument(
        "--column",
        dest="columns",
        action="append",
        metavar="HEADER=ROLE",
        help="what a column holds, such as 'Curing=wait' or 'Prep=setup minutes'; may be repeated",
    )
    group.add_argument(
        "--with",
        dest="with_files",
        action="append",
        metavar="FILE",
        help="more tables: orders, routings, machines, shifts, closed times or changeovers; may be repeated",
    )
    group.add_argument("--start", metavar="WHEN", help="time 0, such as 2027-03-05T08:00 (default: now)")
    for name, explanation in {
        "unit": "the unit of the times that name none",
        "time_per": "what a run time is for: the whole step, one piece or one batch",
        "dates": "the order in a date such as 03/04/2027",
        "hidden_rows": "whether a workbook's hidden rows count (default: keep)",
        "repeated_steps": "what rows with one step number are",
    }.items():
        group.add_argument(f"--{name.replace('_', '-')}", choices=CHOICES[name], help=explanation)
    group.add_argument(
        "--finished",
        action="append",
        metavar="STATUS",
        help="leave out steps with this status; may be repeated",
    )
    group.add_argument("--profile", metavar="FILE", help="take these options from a profile")
    group.add_argument(
        "--save-profile", metavar="FILE", help="store these options, but for --start, as a profile"
    )


def read_reading(source: str, args: argparse.Namespace) -> Reading:
    found = read_shops(source, args)
    with located(source):
        return shops.only(found)


def read_shops(source: str, args: argparse.Namespace) -> list[Reading]:
    is_benchmark = source.lower() in catalogue.entries() and not os.path.isfile(source)
    if not is_benchmark and (os.path.exists(source) or not re.fullmatch(r"\w+", source)):
        return shops.readings(source, _options(args))
    try:
        return [Reading(shops.load(source), BUNDLED)]
    except InputError as error:
        raise InputError(f"there is no file {source!r}, and {error}") from None


def input_files(args: argparse.Namespace) -> list[str]:
    """The files other than the shop's own that reading it needs, which no output may replace."""
    options = profiles.applied(validated(_options(args)))
    own = [options.get("profile"), options.get("save_profile")]
    return [os.fspath(path) for path in (*options.get("with_files", ()), *own) if path]


def print_notes(reading: Reading) -> None:
    for remark in reading.remarks:
        log.warning("%s", printable(remark))


def _options(args: argparse.Namespace) -> Options:
    options = {name: getattr(args, name, None) for name in Options.__annotations__}
    for pair in options["columns"] or ():
        if "=" not in pair:
            raise InputError(f"--column needs a header and a role, such as 'Curing=wait', not {pair!r}")
    options["columns"] = options["columns"] and dict(pair.rsplit("=", 1) for pair in options["columns"])
    return cast(Options, options)
