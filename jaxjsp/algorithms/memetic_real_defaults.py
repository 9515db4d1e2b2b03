"""`Memetic`'s parameters for a real shop, from its size, its kind and the run's budget.

As on classic shops, all follows from the depth of the budget: its iterations per square of the operations.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxjsp.algorithms.base import Budget
from jaxjsp.algorithms.memetic_defaults import for_workers, rounded, total_iterations
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.times import MAX_TICKS

_DEFAULT_DEPTH = 200
_DEFAULT_SECONDS = 30  # of one fast core, the most that a run with no stop rule takes
_SHALLOW_FOR_TABU, _SHALLOW = 1.0, 4.0  # below this depth the run is one line of search
_CHILD_SECONDS, _LINE_SECONDS = 0.5, 2.0  # checkpoints and callbacks wait for a generation
_LONGEST_WALK = 64
_FEWEST_RULES = 32


@dataclass(frozen=True)
class Profile:
    """What the defaults need to know of a problem."""

    operations: int  # that are not kept
    jobs: int
    machines: int
    alternatives: float  # per operation, beside its first machine
    spread: float  # how much longer an option takes than its operation's fastest, as a share, on average
    setups: bool
    calendars: bool
    tabu: bool

    @classmethod
    def of(cls, problem: Problem) -> "Profile":
        shop, calendars = problem.instance, bool(problem.instance.calendar_index.any())
        fastest = shop.duration_ticks[shop.option_operation]
        return cls(
            operations=max(int((~problem.kept).sum()), 1),
            jobs=shop.num_jobs,
            machines=shop.num_machines,
            alternatives=len(shop.option_machine) / shop.num_operations - 1,
            spread=float((shop.option_ticks - fastest).sum() / max(fastest.sum(), 1)),
            setups=len(shop.setups) > 0,
            calendars=calendars,
            tabu=problem.objective.is_makespan and not calendars and _fits_tabu_search(problem),
        )

    @property
    def window(self) -> int:
        """It must hold several operations of each machine."""
        wanted = max(1500 if self.tabu else 500, 10 * self.machines)
        return self.operations if self.operations <= 3 * wanted else wanted

    @property
    def work_weight(self) -> float:
        """The tabu search can afford to shun slow machines if they are much alike, or the choice is wide."""
        return 1.3 if self.spread < 0.15 or self.alternatives >= 5 else 0.4

    def iteration_seconds(self, window: int) -> float:
        """Roughly what an iteration takes on a fast CPU core."""
        window = min(window, self.operations)
        if self.tabu:
            return 0.3e-6 + 3e-9 * window * (1 + 0.2 * self.alternatives)
        return 0.6e-6 + (7e-9 if self.calendars else 3e-9) * window

    def rule_cost(self, window: int, iterations: int, k_max: int) -> int:
        """The iterations that one schedule by a dispatch rule counts as: about those that take as long.

        In one line of search the first few dozen rules gain more than anything else, so they always fit.
        """
        seconds = 0.5e-6 * self.operations * (1 + 0.2 * self.alternatives)
        cost = seconds / self.iteration_seconds(window)
        return max(math.ceil(cost if k_max else min(cost, iterations / _FEWEST_RULES)), 1)

    @property
    def evaluations(self) -> int:
        """The budget of a run that was given none."""
        wanted = _DEFAULT_DEPTH * max(self.operations, 20) ** 2
        return int(min(wanted, _DEFAULT_SECONDS / self.iteration_seconds(self.window)))

    def parameters(self, budget: Budget, population: int | None) -> dict[str, Any]:
        seconds = self.iteration_seconds(self.window)
        total = total_iterations(budget, seconds, self.evaluations)
        depth = total / self.operations**2
        shallow = _SHALLOW_FOR_TABU if self.tabu else _SHALLOW
        breeding = depth >= shallow
        if population is None:
            wanted = min(rounded(max(2.2 * depth ** (1 / 3), 4)), self.capacity()) if breeding else 2
            population, depth = for_workers(wanted, depth, budget.workers)
            breeding = depth >= shallow
        if breeding:
            generations = (22 if self.tabu else 35) * depth ** (1 / 6)
            iterations = min(total / population / generations, _CHILD_SECONDS / seconds)
        else:
            iterations = min(total / population / 20, _LINE_SECONDS / seconds)
        return {
            "population": population,
            "iterations": rounded(max(iterations, 100)),
            "k_max": min(self.jobs // 3 + 2, _LONGEST_WALK) if breeding else 0,
            "radius": 0.45 if breeding else 0.0,
            "tenure": 6 if self.setups else 4,
            "window": self.window if self.window < self.operations else 10**8,
        }

    def capacity(self, population: int = 1) -> int:
        """The compiled program's places. Any default fits the least, so budgets share a program."""
        least = 32 if self.operations <= 2048 else 8
        return least if population <= least else 1 << (population - 1).bit_length()

    def walk_length(self, k_max: int) -> int:
        return max(_LONGEST_WALK, k_max) if k_max or self.operations <= 2048 else 0


def _fits_tabu_search(problem: Problem) -> bool:
    """It adds times up without a check, so even the worst schedule must leave room for a move's rating."""
    shop = problem.instance
    work = np.maximum.reduceat(shop.option_ticks, shop.option_offsets[:-1]).sum() + shop.wait_ticks.sum()
    setups = shop.num_operations * int(shop.setups[:, 3].max(initial=0))
    begin = max(problem.ready.max(), problem.machine_free.max())
    return int(begin + work + shop.option_ticks.max()) + setups <= MAX_TICKS
