"""PyJobShop on a real shop. This runs in the peers' own environment, without jaxjsp.

A shop is plain JSON in whole numbers: "jobs" maps each name to its steps, each with "options" and perhaps
"family", "wait" and "unbroken". Beside it may stand "release", "due", "weight", "after", "closed", and
"setups" as [from, to, time] by machine. The objective is tardiness where there are due times.

PyJobShop cannot say three things, and each works in its favour: its setups go on while a machine is closed,
it has no setup before a machine's first step, and its makespan leaves out the wait after a job's last step.
"""

import json
import math
import os
import resource
import sys
import threading
import time
from collections import defaultdict
from itertools import pairwise, permutations
from typing import Any

WORKERS = 2
MOST_GIB = 8
BUILDING_SECONDS = 60  # for building the model, off the clock


def build(shop: dict[str, Any]) -> Any:
    from pyjobshop import Model

    model = Model()
    names = sorted({name for steps in shop["jobs"].values() for step in steps for name in step["options"]})
    closed = shop.get("closed", {})
    machines = {name: model.add_machine([tuple(span) for span in closed.get(name, [])]) for name in names}
    visits = defaultdict(list)
    routes: dict[str, list[tuple[Any, int]]] = {}
    for name, steps in shop["jobs"].items():
        due = shop.get("due", {}).get(name)
        job = model.add_job(
            weight=shop.get("weight", {}).get(name, 1),
            release_date=shop.get("release", {}).get(name, 0),
            due_date=None if due is None else due - steps[-1].get("wait", 0),
        )
        routes[name] = []
        for step in steps:
            may_pause = not step.get("unbroken") and any(map(closed.get, step["options"]))
            task = model.add_task(job, allow_breaks=may_pause)
            routes[name].append((task, step.get("wait", 0)))
            for machine, duration in step["options"].items():
                model.add_mode(task, machines[machine], duration)
                visits[machine].append((task, step.get("family", name)))

    for name, route in routes.items():
        links = [(routes[other][-1], route[0]) for other in shop.get("after", {}).get(name, [])]
        for (first, wait), (second, _) in [*links, *pairwise(route)]:
            model.add_end_before_start(first, second, wait)
    for machine, rows in shop.get("setups", {}).items():
        setups = {(before, behind): length for before, behind, length in rows}
        for (first, before), (second, behind) in permutations(visits[machine], 2):
            if length := setups.get((before, behind)):
                model.add_setup_time(machines[machine], first, second, length)
    model.set_objective(**{"weight_total_tardiness" if shop.get("due") else "weight_makespan": 1})
    return model


def give_up_after(seconds: float) -> None:
    """End the process without a schedule once it has used up its time or its memory."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > MOST_GIB * 2**20:
            break
        time.sleep(0.5)
    lacking = "memory" if time.monotonic() < deadline else "time"
    print(json.dumps({"cost": None, "status": f"Out of {lacking}"}), flush=True)
    os._exit(0)


def main() -> None:
    """Take the seconds as an argument and the shop on standard input, and print the outcome as JSON."""
    seconds = float(sys.argv[1])
    threading.Thread(target=give_up_after, args=[BUILDING_SECONDS + seconds], daemon=True).start()
    result = build(json.load(sys.stdin)).solve(time_limit=seconds, display=False, num_workers=WORKERS)
    cost = round(result.objective) if math.isfinite(result.objective) else None
    print(json.dumps({"cost": cost, "status": result.status.value}))


if __name__ == "__main__":
    main()
