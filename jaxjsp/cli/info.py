"""`jaxjsp info`: how a file was understood."""

import argparse
import json
from typing import Any

import numpy as np

from jaxjsp.cli.inputs import SHOP_HELP, add_shop_options, print_notes, read_shops
from jaxjsp.formats.options import Reading
from jaxjsp.shop.names import printable
from jaxjsp.shop.report.wording import machine_in_words
from jaxjsp.shop.times import from_ticks
from jaxjsp.support.phrases import listing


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
    reading, shop = found[0], found[0].instance
    unit, first = shop.ticks_per_unit, range(shop.last_operation[0] + 1)
    choices = np.diff(shop.option_offsets)  # a step's load is shared among its machines
    loads = np.bincount(shop.option_machine, weights=shop.option_ticks / np.repeat(choices, choices))
    route = zip(shop.machine[first], shop.duration_ticks[first], strict=True)
    return {
        "name": shop.name,
        "format": reading.format,
        "instances": len(found),
        "instance_names": [other.instance.name for other in found],
        "jobs": shop.num_jobs,
        "machines": shop.num_machines,
        "operations": shop.num_operations,
        "total_duration": shop.total_duration,
        "latest_release": from_ticks(shop.release_ticks.max(), unit),
        "first_job": shop.job_names[0],
        "first_route": [[shop.machine_names[machine], from_ticks(ticks, unit)] for machine, ticks in route],
        "busiest_machine": shop.machine_names[loads.argmax()],
        "busiest_load": from_ticks(round(loads.max()), unit),
        "lower_bound": shop.lower_bound,
        "best_known": shop.best_known,
        "notes": reading.remarks,
        "unit": shop.unit,
        "start": shop.start and shop.start.isoformat(),
        "features": shop.features,
        "first_route_choices": choices[first].tolist(),
        "left_out": reading.left_out,
        "not_modelled": reading.not_modelled,
    }


def _in_words(facts: dict[str, Any]) -> str:
    route = [
        f"{machine_in_words(machine)}{f' (1 of {count})' * (count > 1)} for {_number(time)}"
        for (machine, time), count in zip(facts["first_route"], facts["first_route_choices"], strict=True)
    ]
    several = f"{facts['instances']}, of which this is the first: {listing(facts['instance_names'])}"
    lines = {
        "shop": facts["name"],
        "format": facts["format"],
        "instances": f"{several}. Choose with --instance" if facts["instances"] > 1 else None,
        "jobs": facts["jobs"],
        "machines": facts["machines"],
        "operations": facts["operations"],
        "rules": ", ".join(facts["features"]) or None,
        "unit": facts["unit"],
        "time 0": facts["start"] and facts["start"][:16].replace("T", " "),
        "total duration": _number(facts["total_duration"]),
        "latest release": _number(facts["latest_release"]) or None,
        "first job": f"job {facts['first_job']} goes to {listing(route, most=20, separator=', then ')}",
        "busiest machine": (
            f"{machine_in_words(facts['busiest_machine'])}, with a load of {_number(facts['busiest_load'])}"
        ),
        "lower bound": _number(facts["lower_bound"]),
        "best known": facts["best_known"],
    }
    return "\n".join(f"{label:<17}{printable(value)}" for label, value in lines.items() if value is not None)


def _number(time: float) -> float:
    return round(time, 6)
