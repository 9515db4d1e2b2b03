"""`jaxjsp solve`: search for a good schedule."""

import argparse
import json
import math
import sys

import jaxjsp
from jaxjsp import plot
from jaxjsp.cli import summary
from jaxjsp.cli.inputs import SHOP_HELP, add_shop_options, input_files, print_notes
from jaxjsp.cli.outputs import add_output_options, output_paths, write_outputs
from jaxjsp.cli.plans import Task, add_replanning_options, read_task
from jaxjsp.cli.progress import progress_bar
from jaxjsp.cli.search import (
    add_search_options,
    algorithm_of,
    number,
    search_arguments,
)
from jaxjsp.engine.result import Result
from jaxjsp.formats.schedules import columns
from jaxjsp.formats.schedules.writer import json_operations
from jaxjsp.runtime.signals import stop_request
from jaxjsp.shop.report.changes import Changes
from jaxjsp.shop.report.figures import Report
from jaxjsp.support.atomic import check_outputs
from jaxjsp.support.errors import log


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    purpose = "search for the best schedule"
    parser = subparsers.add_parser("solve", help=purpose, description=purpose)
    parser.add_argument("shop", metavar="FILE|NAME", help=SHOP_HELP)
    parser.add_argument("--seed", type=number, default=0, metavar="N")
    parser.add_argument(
        "--prove", action="store_true", help="let OR-Tools prove the optimum or raise the bound"
    )
    add_output_options(parser)
    parser.add_argument("--convergence", metavar="FILE", help="plot the cost over the search")
    add_search_options(parser)
    add_replanning_options(parser)
    add_shop_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    with stop_request():
        task = read_task(args)
        if args.json or not sys.stdout.isatty():  # on a terminal, the summary says the same
            print_notes(task.reading)
        check_outputs(
            [args.shop, *input_files(args), args.rule, args.keep, *args.initial],
            (args.checkpoint, ()),
            *output_paths(args),
            (args.convergence, plot.PICTURE_SUFFIXES),
        )
        args.stopwatch.lap("reading")
        result = _search(task, args)
        changes = Changes(task.problem, result.schedule, task.old_due) if task.keep else None
        report = Report(result.schedule, summary.how_read(task.reading), changes)
        try:
            write_outputs(report, args)
            if args.convergence:
                result.plot_convergence(args.convergence)
        finally:  # a full disk must not lose the result, nor a closed pipe the files
            if args.json:
                print(json.dumps(_facts(result, task, report) | args.stopwatch.facts(result)), flush=True)
            else:
                lines = summary.of_search(result, task.problem, task.reading, report)
                print(summary.as_text([*lines, ("time", args.stopwatch.in_words(result))]), flush=True)
    if not (args.output or args.gantt or args.json) and sys.stderr.isatty():
        log.info("--output FILE saves the schedule, and --gantt FILE draws it")
    return 0


def _search(task: Task, args: argparse.Namespace) -> Result:
    # Both import JAX and the engine. That must be over before `search_arguments` reads the stopwatch.
    algorithm, solve = algorithm_of(args), jaxjsp.solve
    with progress_bar() as show:
        return solve(
            task.reading.instance,
            algorithm,
            seed=args.seed,
            initial=task.initial,
            keep=task.keep,  # type: ignore[arg-type]
            now=task.now,
            prove=args.prove,
            callback=show,
            **search_arguments(args),
        )


def _facts(result: Result, task: Task, report: Report) -> dict[str, object]:
    shop = report.shop
    names = (
        "makespan lower_bound gap stop_reason generations evaluations "
        "seconds compile_seconds search_seconds device seed objective cost"
    )
    facts = {name: getattr(result, name) for name in names.split()}
    if report.changes:
        facts |= {
            "moved": result.moved,
            "became_late": [shop.job_names[j] for j in report.changes.became_late],
        }
    return facts | {
        "gap": result.gap if math.isfinite(result.gap) else None,
        "best_known": shop.best_known,
        **columns.time_base(shop),
        **{name: getattr(task.reading, name) for name in ("notes", "left_out", "not_modelled")},
        "operations": json_operations(report, {"label": columns.labels(shop)}),
    }
