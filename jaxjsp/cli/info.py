"""`jaxjsp info`: how a file was understood."""

import argparse
import json
from typing import Any

import numpy as np

from jaxjsp.cli.inputs import SHOP_HELP, add_shop_options, print_notes, read_shops
from jaxjsp.formats.options import Reading
from jaxjsp.shop.instance import printable
from jaxjsp.shop.times import from_ticks
from jaxjsp.support.errors import listing


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "show how a file was understood"
    parser = subparsers.add_parser("info", help=summary, description=summary)
    parser.add_argument("shop", metavar="FILE|NAME", help=SHOP_HELP)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_shop_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    found = read_shops(args.shop, args)
    print_notes(found[0])
    facts = _facts(found)
    print(json.dumps(facts) if args.json else _in_words(facts))
    return 0


def _facts(found: list[Reading]) -> dict[str, Any]:
    shop, layout, notes = found[0].instance, found[0].format, found[0].remarks
    unit, first = shop.ticks_per_unit, shop.job == 0
    loads = np.bincount(shop.machine, weights=shop.duration_ticks).astype(np.int64)
    route = zip(shop.machine[first], shop.duration_ticks[first], strict=True)
    return {
        "name": shop.name,
        "format": layout,
        "instances": len(found),
        "instance_names": [reading.instance.name for reading in found],
        "jobs": shop.num_jobs,
        "machines": shop.num_machines,
        "operations": shop.num_operations,
        "total_duration": shop.total_duration,
        "latest_release": from_ticks(shop.release_ticks.max(), unit),
        "first_job": shop.job_names[0],
        "first_route": [[shop.machine_names[machine], from_ticks(ticks, unit)] for machine, ticks in route],
        "busiest_machine": shop.machine_names[loads.argmax()],
        "busiest_load": from_ticks(loads.max(), unit),
        "lower_bound": shop.lower_bound,
        "best_known": shop.best_known,
        "notes": notes,
    }


def _in_words(facts: dict[str, Any]) -> str:
    route = [f"{_machine(machine)} for {time}" for machine, time in facts["first_route"]]
    several = f"{facts['instances']}, of which this is the first: {listing(facts['instance_names'])}"
    lines = {
        "shop": facts["name"],
        "format": facts["format"],
        "instances": f"{several}. Choose with --instance" if facts["instances"] > 1 else None,
        "jobs": facts["jobs"],
        "machines": facts["machines"],
        "operations": facts["operations"],
        "total duration": facts["total_duration"],
        "latest release": facts["latest_release"] or None,
        "first job": f"job {facts['first_job']} goes to {listing(route, most=20, separator=', then ')}",
        "busiest machine": f"{_machine(facts['busiest_machine'])}, with a load of {facts['busiest_load']}",
        "lower bound": facts["lower_bound"],
        "best known": facts["best_known"],
    }
    return "\n".join(f"{label:<17}{printable(value)}" for label, value in lines.items() if value is not None)


def _machine(name: str | int) -> str:
    return f"machine {name}" if isinstance(name, int) else name
