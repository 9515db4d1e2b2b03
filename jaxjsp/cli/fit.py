"""`jaxjsp fit`: fit the dispatch rule to shops like yours."""

import argparse
import sys

import jaxjsp
from jaxjsp.cli.inputs import add_shop_options, input_files, print_notes, read_shops
from jaxjsp.cli.search import number
from jaxjsp.runtime.signals import stop_request
from jaxjsp.support.atomic import check_writable


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "fit the dispatch rule to shops like yours, for `solve --rule`"
    parser = subparsers.add_parser("fit", help=summary, description=summary)
    parser.add_argument(
        "shops", nargs="+", metavar="FILE|NAME", help="files of one or more shops, or benchmarks"
    )
    parser.add_argument("--output", required=True, metavar="FILE", help="write the rule as JSON")
    parser.add_argument("--steps", type=number, default=300, metavar="N", help="default: 300")
    parser.add_argument("--seed", type=number, default=0, metavar="N")
    add_shop_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    gaps = []

    def report(step: int, gap: float) -> None:
        gaps.append(gap)
        print(f"step {step}: {gap:.2%} above the lower bound", file=sys.stderr)

    with stop_request():
        readings = [reading for source in args.shops for reading in read_shops(source, args)]
        for reading in readings:
            print_notes(reading)
        check_writable(args.output, [*args.shops, *input_files(args)])
        shops = [reading.instance for reading in readings]
        jaxjsp.fit(shops, steps=args.steps, seed=args.seed, callback=report).write(args.output)
    print(f"wrote {args.output}: the mean gap to the lower bound went from {gaps[0]:.2%} to {gaps[-1]:.2%}")
    return 0
