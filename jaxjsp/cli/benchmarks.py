"""`jaxjsp benchmarks`: list the bundled benchmarks."""

import argparse
import json

from jaxjsp.cli.tables import as_table
from jaxjsp.shop import catalogue
from jaxjsp.support.errors import InputError


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "list the bundled benchmarks, with their published bounds"
    parser = subparsers.add_parser("benchmarks", help=summary, description=summary)
    parser.add_argument("prefixes", nargs="*", metavar="PREFIX", help="only names that begin so, such as ta4")
    parser.add_argument("--json", action="store_true", help="print a JSON list")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    prefixes = tuple(prefix.lower() for prefix in args.prefixes or [""])
    rows = [
        {name: value for name, value in entry._asdict().items() if name != "fingerprint"}
        | {"optimal": entry.is_solved}
        for entry in catalogue.entries().values()
        if entry.name.startswith(prefixes)
    ]
    if not rows:
        families = dict.fromkeys(name.rstrip("0123456789") for name in catalogue.entries())
        raise InputError(
            f"no benchmark's name begins with {' or '.join(prefixes)}; there are {', '.join(families)}"
        )
    print(json.dumps(rows) if args.json else as_table(rows))
    return 0
