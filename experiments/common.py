"""What the experiments share: saved runs, subprocesses on chosen cores, and Markdown tables."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from jaxjsp.runtime.limits import cores

RESULTS = Path(__file__).with_name("results")


class Log:
    """Finished runs, one JSON line each. None is repeated: delete the file to start anew."""

    def __init__(self, name: str, folder: Path = RESULTS) -> None:
        self.path = folder / f"{name}.jsonl"
        lines = self.path.read_text().splitlines() if self.path.exists() else []
        self.rows: list[dict[str, Any]] = [json.loads(line) for line in lines]

    def find(self, **key: Any) -> list[dict[str, Any]]:
        return [row for row in self.rows if key.items() <= row.items()]

    def add(self, row: dict[str, Any]) -> None:
        self.rows.append(row)
        print(row, file=sys.stderr)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a") as file:
            file.write(json.dumps(row) + "\n")

    def timed(self, run: Callable[[], dict[str, Any]], **key: Any) -> dict[str, Any]:
        """The row of a run against the clock. One from another processor does not count."""
        key = {"processor": processor()} | key
        if not self.find(**key):
            self.add(key | run())
        return self.find(**key)[0]


def arguments(description: str, seeds: int | None) -> argparse.ArgumentParser:
    """The options of every experiment that saves its runs."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=seeds, help="runs of each case, with seeds from 0")
    parser.add_argument("--results", type=Path, default=RESULTS, help="the folder of saved runs")
    return parser


def on_cores(count: int | None, command: Sequence[object], **environment: str) -> str:
    """The output of a command that may use `count` cores, or all. Choosing cores needs Linux."""
    if count:
        chosen = sorted(os.sched_getaffinity(0))[:count]
        command = ["taskset", "--cpu-list", ",".join(map(str, chosen)), *command]
    return subprocess.check_output(list(map(str, command)), text=True, env=os.environ | environment)


def apart(
    function: Callable[..., Any], *values: Any, cores: int | None = None, python: str = sys.executable
) -> Any:
    """Call a function of an experiment in a new process. Values and result travel as JSON."""
    module = Path(function.__code__.co_filename).stem
    code = f"import json, experiments.{module} as m; print(json.dumps(m.{function.__name__}(*{values!r})))"
    return json.loads(on_cores(cores, [python, "-c", code]).splitlines()[-1])


def peak_gib() -> float:
    """This process's peak memory, on Linux."""
    status = Path("/proc/self/status").read_text()
    return round(int(status.split("VmHWM:")[1].split()[0]) / 2**20, 2)


def processor() -> str:
    """Its name and generation, and the cores in use. Timed runs compare only within one processor."""
    info = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    facts = dict(re.findall(r"^(.+?)\s*: (.*)$", info, re.MULTILINE))
    name = facts.get("model name", platform.processor())
    generation = f" (family {facts['cpu family']}, model {facts['model']})" if "cpu family" in facts else ""
    return f"{name}{generation}, {cores()} cores"


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()
