"""The `jaxjsp` command. Each module in `COMMANDS` adds its parser and sets `run(args) -> int` on it."""

import argparse
import gc
import io
import logging
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from jaxjsp.cli import benchmarks, check, fit, info, solve, sweep, template
from jaxjsp.cli.stopwatch import Stopwatch
from jaxjsp.support.errors import InputError, log

COMMANDS = (solve, info, check, sweep, fit, benchmarks, template)

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    """Takes no shortened options: `--seed` would pass for `--seeds`, and a new option could break scripts."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)


class _Version(argparse.Action):
    """Looks the version up only when it is asked for, since that takes a twentieth of a second."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"jaxjsp {version('jaxjsp')}")
        parser.exit()


def main(argv: Sequence[str] | None = None, *, already: float = 0.0) -> int:
    """Run one command and return its exit status. `already` seconds count as spent."""
    parser = _Parser(prog="jaxjsp", description="A fast job-shop scheduler.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parser(subparsers)
    args = parser.parse_args(argv, argparse.Namespace(stopwatch=Stopwatch(already)))
    try:
        with _plain_notes():
            return args.run(args)
    except InputError as error:
        print(f"jaxjsp: {_naming_flags(str(error), args)}", file=sys.stderr)
        return BAD_INPUT


def _naming_flags(message: str, args: argparse.Namespace) -> str:
    """An error in an argument begins with its keyword, such as time_limit, but the user typed a flag."""
    match = re.match(r"(\w+) (must|needs|works) ", message)
    return (
        f"--{match[1].replace('_', '-')}{message[match.end(1) :]}" if match and match[1] in args else message
    )


@contextmanager
def _plain_notes() -> Iterator[None]:
    """What the package logs or warns of goes to standard error as a note."""
    handler, level = logging.StreamHandler(), log.level
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.warning(message)
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def run() -> NoReturn:
    """The console script."""
    # Importing JAX makes many objects that stay. Searching them for garbage would take a tenth of its time.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the letters of a name
    try:
        status = main(already=time.thread_time())  # so far, this thread has done nothing but import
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
