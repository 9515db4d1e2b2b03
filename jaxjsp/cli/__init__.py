"""The `jaxjsp` command. Each module in `COMMANDS` adds its parser and sets `run(args) -> int` on it."""

import argparse
import io
import os
import sys
import threading
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from jaxjsp.cli import check, fit, info, solve, sweep
from jaxjsp.shop.errors import InputError

COMMANDS = (solve, info, check, sweep, fit)

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    parser = argparse.ArgumentParser(prog="jaxjsp", description="A fast job-shop scheduler.")
    parser.add_argument("--version", action="version", version=f"jaxjsp {version('jaxjsp')}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parser(subparsers)
    args = parser.parse_args(argv)
    try:
        return args.run(args)
    except InputError as error:
        print(f"jaxjsp: {error}", file=sys.stderr)
        return BAD_INPUT


def run() -> NoReturn:
    """The console script."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the letters of a name
    try:
        status = main()
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:  # as in `jaxjsp ... | head`; the flush at exit must not fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = BROKEN_PIPE
    if threading.active_count() > 1:  # a search that was cut short may still be in a kernel: do not wait
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
