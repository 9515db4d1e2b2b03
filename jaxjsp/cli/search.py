"""The options that `solve` and `sweep` share: the algorithm, the objective and the stop rules."""

import argparse
import re
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

import jaxjsp
from jaxjsp.shop.objective import OBJECTIVES

if TYPE_CHECKING:
    from jaxjsp.algorithms.base import Algorithm

ALGORITHMS = {"memetic": "Memetic", "dmsxf": "DMSXF", "ccm": "CCM", "msxf": "MSXF", "edx": "EDX"}

_SHORTEST = 1.5  # seconds that a search keeps of its limit, however long the start-up took


def add_search_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--algorithm", choices=ALGORITHMS, default="memetic", type=str.lower, help="default: memetic"
    )
    parser.add_argument(
        "--objective",
        type=objective,
        metavar="NAME|NAME=W,...",
        help=f"one of {', '.join(OBJECTIVES)}, or weights such as tardiness=1,setup_time=0.5; "
        "default: tardiness where there are due times, else makespan",
    )
    add_assignments(parser, "--set", "NAME=VALUE", "parameters, such as population=20")
    parser.add_argument("--rule", metavar="FILE", help="a dispatch rule from `jaxjsp fit`")
    parser.add_argument(
        "--initial", action="append", default=[], metavar="SCHEDULE", help="start from it; may be repeated"
    )
    parser.add_argument(
        "--checkpoint", metavar="FILE", help="save every few seconds, and resume if it exists"
    )
    parser.add_argument("--device", help="cpu, gpu or gpu:N; default: all local devices")
    parser.add_argument(
        "--memory-limit", type=number, metavar="BYTES", help="such as 2e9; default: what is free"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    stop = parser.add_argument_group("when to stop", "at the first of these, or at the lower bound")
    stop.add_argument("--time-limit", type=number, metavar="S", help="seconds from the command's start")
    stop.add_argument("--generations", type=number, metavar="N")
    stop.add_argument("--evaluations", type=number, metavar="N", help="candidates scored, such as 5e7")
    stop.add_argument("--stall", type=number, metavar="N", help="generations without a better schedule")
    stop.add_argument("--stall-seconds", type=number, metavar="S", help="seconds without a better schedule")
    stop.add_argument("--target", type=costs, metavar="C", help="a cost that is good enough")


def add_assignments(parser: argparse.ArgumentParser, option: str, form: str, meaning: str) -> None:
    """An option that collects (name, text) pairs. It takes every word up to the next option."""

    def pair(text: str) -> list[str]:
        if "=" not in text:
            raise argparse.ArgumentTypeError(f"expected {form}, not {text!r}; a shop goes before {option}")
        return text.split("=", 1)

    parser.add_argument(option, type=pair, action="extend", nargs="+", default=[], metavar=form, help=meaning)


def number(text: str) -> int | float:
    with suppress(ValueError):
        return int(text)
    return float(text)


def objective(text: str) -> dict[str, Any]:
    """Names with optional weights, between commas or plus signs. The search checks both."""
    weights: dict[str, Any] = {}
    for term in re.split(r"\s*[,+]\s*", text.strip()):
        name, *weight = re.split(r"\s*[=:]\s*", term, maxsplit=1)
        if (name := name.lower().replace("-", "_")) in weights:
            raise argparse.ArgumentTypeError(f"{name} is named twice")
        weights[name] = value_of(weight[0]) if weight else 1
    return weights


def costs(text: str) -> Decimal | list[Decimal]:
    try:
        values = [Decimal(part) for part in text.split(",")]
    except InvalidOperation:
        raise ValueError(text) from None
    return values if values[1:] else values[0]


def value_of(text: str) -> Any:
    """A parameter's value as typed on the command line."""
    with suppress(ValueError):
        return number(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def algorithm_of(args: argparse.Namespace) -> "Algorithm":
    from jaxjsp.algorithms.base import with_parameters

    parameters = {name: value_of(text) for name, text in args.set}
    if args.rule:
        parameters["rule"] = jaxjsp.DispatchRule.read(args.rule)
    return with_parameters(getattr(jaxjsp, ALGORITHMS[args.algorithm])(), parameters)


def search_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """Keywords for `solve` and `sweep`. The time that start-up and reading took is off the limit."""
    names = (
        "generations",
        "evaluations",
        "stall",
        "target",
        "checkpoint",
        "device",
        "memory_limit",
        "objective",
        "stall_seconds",
    )
    args.stopwatch.lap("importing")
    limit = args.time_limit
    if limit is not None and limit > 0:
        limit = max(limit - args.stopwatch.seconds, min(limit, _SHORTEST))
    return {"time_limit": limit, **{name: getattr(args, name) for name in names}}
