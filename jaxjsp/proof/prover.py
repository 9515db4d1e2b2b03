"""The prover: it raises a lower bound until that meets the best known cost, or finds a better schedule.

Each attempt asks CP-SAT for a schedule at or below a target. If there is none, the bound passes the target.
Low targets fail quickly, so the first attempts halve the gap, each with a little time. Once they slow down
and the gap is small, the target is just below the best cost, and that attempt has all the time it needs.
"""

import math
import threading
import time

from ortools.sat.python import cp_model

from jaxjsp.proof.model import ExactModel
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.errors import log

_FIRST_SECONDS = 0.2  # for an attempt at halving the gap. They double whenever an attempt runs out
_SMALL_GAP = 0.06  # as a share of the best cost
_YOUNG = 1.0  # seconds within which a last attempt starts again for any better target
_EXACT_FLOATS = 2**53  # CP-SAT gives its bound as a float


def use_disjunctive_settings(solver: cp_model.CpSolver) -> None:
    """No linear relaxation, and stronger reasoning on each machine. Proofs get tens of times faster."""
    solver.parameters.linearization_level = 0
    solver.parameters.use_strong_propagation_in_disjunctive = True


class Prover:
    """One thread calls `work`. Another reads `bound` and `found`, and may call `tell` and `stop`."""

    def __init__(self, problem: Problem, known: Schedule) -> None:
        self.bound, self.found = problem.lower_bound, known
        self._problem, self._best = problem, problem.cost(known)
        self._stopped = threading.Event()
        self._solver = cp_model.CpSolver()
        self._last_attempt: tuple[int, float] | None = None  # its target and its start, while it runs

    def tell(self, cost: int) -> None:
        """The search has a schedule of this cost."""
        self._best = min(self._best, cost)
        if (attempt := self._last_attempt) and cost <= attempt[0]:
            target, begun = attempt
            if time.monotonic() - begun < _YOUNG or target - cost > (target - self.bound) / 4:
                self._solver.stop_search()

    def stop(self) -> None:
        """An attempt that is just starting can miss this, so repeat it until `work` has returned."""
        self._stopped.set()
        self._solver.stop_search()

    def work(self) -> None:
        if not self._model_admits(self.found):
            return
        seconds, too_hard = _FIRST_SECONDS, math.inf
        while self.bound < self._best and not self._stopped.is_set():
            if too_hard < math.inf and self._best - self.bound <= max(_SMALL_GAP * self._best, 1):
                self._last_attempt = self._best - 1, time.monotonic()
                self._attempt(self._best - 1, math.inf)
                self._last_attempt = None
                continue
            ceiling = min(too_hard, self._best) if self.bound < too_hard else self._best
            target = (self.bound + int(ceiling) - 1) // 2
            if not self._attempt(target, seconds):
                seconds, too_hard = 2 * seconds, target

    def _attempt(self, target: int, seconds: float) -> bool:
        """Look for the best schedule at or below `target`. True if the question was settled."""
        exact = ExactModel(self._problem, at_most=target)
        status = self._solve(exact, seconds)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self.found = exact.schedule(self._solver)
            self._best = min(self._best, self._problem.cost(self.found))
        if status == cp_model.INFEASIBLE:
            self.bound = target + 1
        elif status == cp_model.OPTIMAL:
            self.bound = self._problem.cost(self.found)
        elif 0 < (reached := self._solver.best_objective_bound) < _EXACT_FLOATS:
            self.bound = max(self.bound, min(math.ceil(reached - 1e-6), target + 1))
        return status in (cp_model.INFEASIBLE, cp_model.OPTIMAL)

    def _model_admits(self, schedule: Schedule) -> bool:
        """A model that rules out a valid schedule would prove anything."""
        exact = ExactModel(self._problem)
        exact.fix(schedule)
        status = self._solve(exact, math.inf)
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            log.warning(
                "no proof is tried, since CP-SAT cannot hold this problem: %s",
                exact.model.validate() or "it rules out a valid schedule",
            )
        return status == cp_model.OPTIMAL

    def _solve(self, exact: ExactModel, seconds: float) -> cp_model.CpSolverStatus:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = 0 if self._stopped.is_set() else seconds
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        use_disjunctive_settings(solver)
        self._solver = solver
        return solver.solve(exact.model)
