"""`jaxjsp sweep`: run shops x parameter settings x seeds."""

import argparse
import json
import math

import jaxjsp
from jaxjsp import plot
from jaxjsp.cli.inputs import SHOP_HELP, add_shop_options, input_files, print_notes
from jaxjsp.cli.plans import open_initial, read_shop_of
from jaxjsp.cli.progress import progress_bar
from jaxjsp.cli.search import add_assignments, add_search_options, algorithm_of, search_arguments, value_of
from jaxjsp.cli.tables import as_table
from jaxjsp.runtime.signals import stop_request
from jaxjsp.support.atomic import check_outputs
from jaxjsp.support.errors import InputError


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "run shops x parameter settings x seeds as batches"
    parser = subparsers.add_parser("sweep", help=summary, description=summary)
    parser.add_argument("shops", nargs="+", metavar="FILE|NAME", help=SHOP_HELP)
    add_assignments(parser, "--grid", "NAME=A,B", "values to try, such as population=10,20")
    parser.add_argument(
        "--seeds", type=seeds, default=range(1), metavar="N|A,B", help="seeds 0 to N-1, or a list; default: 1"
    )
    parser.add_argument("--output", metavar="FILE", help="write a row per run as .csv")
    parser.add_argument("--convergence", metavar="FILE", help="plot each setting's mean cost over the search")
    parser.add_argument(
        "--heatmap", metavar="FILE", help="plot the mean cost over the grid's first two names"
    )
    add_search_options(parser)
    add_shop_options(parser)
    parser.set_defaults(run=run)


def seeds(text: str) -> range | list[int]:
    return [int(seed) for seed in text.split(",") if seed] if "," in text else range(int(text))


def run(args: argparse.Namespace) -> int:
    with stop_request():
        if args.initial and len(args.shops) > 1:
            raise InputError("--initial needs a sweep over one shop")
        plans = open_initial(args)
        readings = [read_shop_of(source, next(iter(plans), None), args) for source in args.shops]
        for reading in readings:
            print_notes(reading)
        shops = [reading.instance for reading in readings]
        initial = [plan.schedule(shops[0]) for plan in plans]
        grid = {name: [*map(value_of, text.split(","))] for name, text in args.grid}
        if args.heatmap and len(grid) < 2:
            raise InputError("--heatmap needs two parameters in --grid")
        check_outputs(
            [*args.shops, *input_files(args), args.rule, *args.initial],
            (args.checkpoint, ()),
            (args.output, [".csv"]),
            (args.convergence, plot.PICTURE_SUFFIXES),
            (args.heatmap, plot.PICTURE_SUFFIXES),
        )
        algorithm, sweep = algorithm_of(args), jaxjsp.sweep  # imported before the stopwatch is read
        count = len(shops) * len(args.seeds) * math.prod(map(len, grid.values()))
        with progress_bar(count) as show:
            rest = search_arguments(args)
            runs = sweep(
                shops, algorithm, grid=grid, seeds=args.seeds, initial=initial, callback=show, **rest
            )
        try:
            if args.output:
                runs.write(args.output)
        finally:
            facts = {"rows": runs.rows, "summary": runs.summary()}
            print(json.dumps(facts) if args.json else as_table(facts["summary"]), flush=True)
        if args.convergence:
            runs.plot_convergence(args.convergence)
        if args.heatmap:
            runs.plot_heatmap(runs.parameters[0], runs.parameters[1], args.heatmap)
    return 0
