"""`jaxjsp info`: how a file was understood."""

import argparse

from jaxjsp.cli.inputs import add_shop_options, read_shop


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("info", help="show how a file was understood")
    parser.add_argument("shop", metavar="FILE|NAME")
    add_shop_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    print(read_shop(args.shop, args))
    return 0
