"""The FILE|NAME argument that the commands share, and the options for reading it."""

import argparse
import os

from jaxjsp import formats
from jaxjsp.shop.instance import Instance


def add_shop_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("reading the shop")


def read_shop(source: str, args: argparse.Namespace) -> Instance:
    """The shop in the file `source`, or else the bundled benchmark of that name."""
    return formats.read(source) if os.path.exists(source) else formats.load(source)
