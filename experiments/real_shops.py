"""The default solver on real shops, on two cores, with PyJobShop beside it. It resumes.

With --folder it runs the public shops (see experiments/real_cases.py), which takes about 25 minutes a seed.
Without, it runs generated ones. The suite "huge" is a generated factory of 50,000 operations.
"""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import jaxjsp
from experiments import factories, real_cases, real_peer
from experiments.common import Log, apart, arguments, peak_gib, print_table, processor
from experiments.real_cases import COSTS, GAPS, PUBLIC_SUITES, SUITES, Suite
from jaxjsp.shop.problem import Problem

HUGE_OPERATIONS, HUGE_SECONDS, HUGE_GIB = 50_000, 60, 2
Row = dict[str, Any]


def solve(load: Callable[[], jaxjsp.Instance], seconds: float, seed: int) -> Row:
    """A run that stops after its first generation compiles the search off the clock."""
    generations = [0]

    def warm(progress: jaxjsp.Progress) -> bool:
        generations.append(progress.generations)
        return progress.generations > 0

    stop_reason = jaxjsp.solve(load(), time_limit=seconds, callback=warm).stop_reason
    if stop_reason == "interrupted" and not generations[-1]:  # by Ctrl-C, and not by the callback
        raise KeyboardInterrupt
    result = jaxjsp.solve(load(), time_limit=seconds, seed=seed)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return {
        "cost": result.cost,
        "first_cost": result.history[0].cost,
        "generations": result.generations,
        "took": round(result.seconds, 1),
    }


def solve_huge(operations: int, seconds: float, seed: int) -> Row:
    """This needs a process of its own, for the sake of its peak memory."""
    load = partial(factories.factory_with, operations, 0, weekly=True, assemblies=0.15, unbroken=0.1)
    row = solve(load, seconds, seed) | {"gib": peak_gib()}
    problem = Problem(load())
    dispatched = problem.objective.value(problem.cost(problem.first_schedule))
    return row | {"operations": problem.shop.num_operations, "dispatch_cost": dispatched}


def solve_by_peer(python: str, load: Callable[[], jaxjsp.Instance], seconds: float) -> Row:
    shop = json.dumps(real_cases.to_plain(load()))
    output = subprocess.check_output([python, real_peer.__file__, str(seconds)], input=shop, text=True)
    return json.loads(output.splitlines()[-1])


def saved(log: Log, solver: str, name: str, seconds: int) -> list[Row]:
    return log.find(processor=processor(), solver=solver, shop=name, seconds=seconds)


def saved_costs(log: Log, solver: str, suite: Suite) -> dict[str, list[float | None]]:
    """A run that found no schedule has the cost None."""
    return {name: [row["cost"] for row in saved(log, solver, name, suite.seconds)] for name in suite.shops}


def listed(costs: list[float | None]) -> str:
    return ", ".join("no schedule" if cost is None else f"{cost:.10g}" for cost in costs) or "not run"


def mean_gap(costs: dict[str, list[Any]], best: dict[str, float]) -> float | str:
    """Each shop counts once. If some shop has no schedule, there is no mean, and the answer says why."""
    if missing := sum(not runs for runs in costs.values()):
        return f"not run on {missing} of {len(costs)}"
    if failed := sum(None in runs for runs in costs.values()):
        return f"no schedule on {failed} of {len(costs)}"
    return statistics.fmean(statistics.fmean(runs) / best[name] - 1 for name, runs in costs.items())


def percent(gap: float | str) -> str:
    return gap if isinstance(gap, str) else f"{gap:.2%}"


def verdict(value: float | str | None, target: float | None) -> str:
    if target is None or value is None or isinstance(value, str):
        return ""
    return "yes" if value <= target else "no"


def gap_row(log: Log, key: str, best: dict[str, float]) -> list[object]:
    """Print a suite's costs, and give its row of the summary."""
    suite, (target, c_program) = SUITES[key], GAPS[key]
    ours, theirs = (saved_costs(log, solver, suite) for solver in ("jaxjsp", "pyjobshop"))
    rows = ([name, f"{best[name]:.10g}", listed(ours[name]), listed(theirs[name])] for name in suite.shops)
    print_table(["shop", "best known", "jaxjsp", "PyJobShop"], rows)
    gap = mean_gap(ours, best)
    others = percent(c_program), percent(mean_gap(theirs, best))
    return [suite.title, f"{suite.seconds} s", percent(gap), percent(target), verdict(gap, target), *others]


def cost_rows(log: Log, suite: Suite) -> Iterator[list[object]]:
    """A row of the summary for each shop that has no best known value."""
    theirs = saved_costs(log, "pyjobshop", suite)
    for name, runs in saved_costs(log, "jaxjsp", suite).items():
        mean = statistics.fmean(cost for cost in runs if cost is not None) if runs else None
        ours = f"{mean:.1f} ({listed(runs)})" if len(runs) > 1 else listed(runs)
        against: list[object] = ["", "", ""]
        if name in COSTS:
            target = COSTS[name].share * COSTS[name].c_program
            against = [f"{target:.0f}", verdict(mean, target), COSTS[name].c_program]
        yield [name, f"{suite.seconds} s", ours, *against, listed(theirs[name])]


def report(log: Log, suites: list[str], best: dict[str, float]) -> None:
    print(processor(), end="\n\n")
    summary: list[list[object]] = []
    for key in suites:
        if key in GAPS:
            summary.append(gap_row(log, key, best))
        elif key in SUITES:
            summary += cost_rows(log, SUITES[key])
    if summary:
        print("Percentages are mean gaps to the best known values. Other figures are costs.", end="\n\n")
        header = ["shops", "time", "jaxjsp", "target", "met", "the C program, one core", "PyJobShop"]
        print_table(header, summary)
    if "huge" in suites:
        columns = {
            "operations": "operations",
            "seed": "seed",
            "dispatch_cost": "plain dispatch",
            "first_cost": "first plan",
            "cost": f"after {HUGE_SECONDS} s",
            "took": "seconds",
            "gib": f"peak GiB (target: {HUGE_GIB})",
        }
        runs = saved(log, "jaxjsp", "huge", HUGE_SECONDS)
        print_table(list(columns.values()), ([row[column] for column in columns] for row in runs))


def main() -> None:
    parser = arguments(__doc__, seeds=2)
    parser.add_argument("--folder", type=Path, help="the folder of public files")
    parser.add_argument("--suites", nargs="+", choices=[*SUITES, "huge"])
    parser.add_argument(
        "--peer", metavar="PYTHON", help="the peers' interpreter, to make PyJobShop's missing runs"
    )
    args = parser.parse_args()
    suites = args.suites or [*(PUBLIC_SUITES if args.folder else ["generated"]), "huge"]
    if not args.folder and (public := [key for key in suites if key in PUBLIC_SUITES]):
        parser.error(f"--suites {' '.join(public)} needs --folder")
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])

    shops = [(name, SUITES[key].seconds) for key in suites if key in SUITES for name in SUITES[key].shops]
    loaders = {name: partial(real_cases.load, name, args.folder) for name, _ in shops}
    try:  # a missing file should end the command now, not an hour from now
        best = real_cases.best_known(args.folder) if GAPS.keys() & suites else {}
        for load in loaders.values():
            load()
    except (OSError, jaxjsp.InputError) as error:
        parser.error(str(error))
    if unknown := [name for key in suites if key in GAPS for name in SUITES[key].shops if name not in best]:
        parser.error(f"bounds.csv has no row for {', '.join(unknown)}")

    log = Log("real", args.results)
    for seed in range(args.seeds):
        for name, seconds in shops:
            run = partial(solve, loaders[name], seconds, seed)
            log.timed(run, solver="jaxjsp", shop=name, seconds=seconds, seed=seed)
        if "huge" in suites:
            run = partial(apart, solve_huge, HUGE_OPERATIONS, HUGE_SECONDS, seed)
            log.timed(run, solver="jaxjsp", shop="huge", seconds=HUGE_SECONDS, seed=seed)
    for name, seconds in shops if args.peer else ():
        run = partial(solve_by_peer, args.peer, loaders[name], seconds)
        log.timed(run, solver="pyjobshop", shop=name, seconds=seconds)
    report(log, suites, best)


if __name__ == "__main__":
    main()
