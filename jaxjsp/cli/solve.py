"""`jaxjsp solve`: search for a short schedule."""

import argparse
import json
import sys

import jaxjsp
from jaxjsp import formats, plot
from jaxjsp.cli.gantt import add_gantt_options, gantt_output
from jaxjsp.cli.inputs import SHOP_HELP, add_shop_options, read_shop
from jaxjsp.cli.search import (
    add_search_options,
    algorithm_of,
    number,
    progress_bar,
    search_arguments,
)
from jaxjsp.engine.result import Result
from jaxjsp.runtime.signals import stop_request
from jaxjsp.shop.instance import printable
from jaxjsp.support.atomic import check_outputs
from jaxjsp.support.errors import log


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "search for the shortest schedule"
    parser = subparsers.add_parser("solve", help=summary, description=summary)
    parser.add_argument("shop", metavar="FILE|NAME", help=SHOP_HELP)
    parser.add_argument("--seed", type=number, default=0, metavar="N")
    parser.add_argument("--output", metavar="FILE", help="write the schedule as .csv, .json or .xlsx")
    add_gantt_options(parser)
    parser.add_argument("--convergence", metavar="FILE", help="plot the makespan over the search")
    add_search_options(parser)
    add_shop_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    with stop_request():
        shop = read_shop(args.shop, args)
        initial = [formats.read_schedule(path, shop) for path in args.initial]
        check_outputs(
            [args.shop, args.rule, *args.initial],
            (args.checkpoint, ()),
            (args.output, formats.SCHEDULE_SUFFIXES),
            gantt_output(args),
            (args.convergence, plot.PICTURE_SUFFIXES),
        )
        algorithm, solve = algorithm_of(args), jaxjsp.solve
        with progress_bar() as show:
            result = solve(
                shop, algorithm, seed=args.seed, initial=initial, callback=show, **search_arguments(args)
            )
        try:
            if args.output:
                result.schedule.write(args.output)
        finally:  # a full disk must not lose the result, nor a closed pipe the file
            print(json.dumps(_facts(result)) if args.json else _in_words(result), flush=True)
        if args.gantt:
            plot.write_gantt(result.schedule, args.gantt, args.critical_path)
        if args.convergence:
            result.plot_convergence(args.convergence)
    if not (args.output or args.gantt or args.json) and sys.stderr.isatty():
        log.info("--output FILE saves the schedule, and --gantt FILE draws it")
    return 0


def _facts(result: Result) -> dict[str, object]:
    names = (
        "makespan lower_bound gap stop_reason generations evaluations "
        "seconds compile_seconds search_seconds device seed"
    )
    return {name: getattr(result, name) for name in names.split()} | {
        "best_known": result.schedule.instance.best_known,
        "operations": [operation._asdict() for operation in result.schedule.operations],
    }


def _in_words(result: Result) -> str:
    shop = result.schedule.instance
    counts = f"{shop.num_jobs} jobs, {shop.num_machines} machines, {shop.num_operations} operations"
    lines = {
        "shop": f"{shop.name}: {counts}",
        "makespan": f"{result.makespan} ({'proved optimal, ' * (result.stop_reason == 'optimal')}checked)",
        "lower bound": f"{result.lower_bound} (gap {result.gap:.2%})",
        "best known": shop.best_known
        and f"{shop.best_known} (gap {result.makespan / shop.best_known - 1:.2%})",
        "stop reason": result.stop_reason,
        "search": f"{type(result.algorithm).__name__}, seed {result.seed}: "
        f"{result.generations:,} generations, {result.evaluations:,} evaluations",
        "device": result.device,
        "time": f"{result.seconds:.1f} s, of which compile {result.compile_seconds:.1f} s "
        f"and search {result.search_seconds:.1f} s",
    }
    return "\n".join(f"{label:<13}{printable(value)}" for label, value in lines.items() if value)
