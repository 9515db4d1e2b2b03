"""The FILE|NAME argument that the commands share, and the options for reading it."""

import argparse
import os
import re
from typing import cast

from jaxjsp.formats import shops
from jaxjsp.formats.options import FORMATS, Options, Reading
from jaxjsp.shop import catalogue
from jaxjsp.shop.instance import Instance
from jaxjsp.support.errors import InputError, located, log

SHOP_HELP = "a file with a shop, or the name of a bundled benchmark such as ft10"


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
        help="leave out a column, sheet or JSON key, such as due dates; may be repeated",
    )


def read_shop(source: str, args: argparse.Namespace) -> Instance:
    """The shop in the file `source`, or else the bundled benchmark of that name."""
    found = read_shops(source, args)
    with located(source):
        reading = shops.only(found)
    print_notes(reading)
    return reading.instance


def read_shops(source: str, args: argparse.Namespace) -> list[Reading]:
    options = cast(Options, {name: getattr(args, name, None) for name in Options.__annotations__})
    is_benchmark = source.lower() in catalogue.entries() and not os.path.isfile(source)
    if not is_benchmark and (os.path.exists(source) or not re.fullmatch(r"\w+", source)):
        return shops.readings(source, options)
    try:
        return [Reading(shops.load(source), "bundled benchmark")]
    except InputError as error:
        raise InputError(f"there is no file {source!r}, and {error}") from None


def print_notes(reading: Reading) -> None:
    for note in reading.notes:
        log.warning(note)
