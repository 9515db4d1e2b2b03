"""A prover on a core of its own beside a run. They exchange what they know after each generation."""

from concurrent import futures

from jaxjsp.engine.run import Run
from jaxjsp.engine.watch import Halt, Watch
from jaxjsp.runtime import hosts
from jaxjsp.runtime.limits import reserved_core
from jaxjsp.support.errors import InputError, log

_LARGEST_MODEL = 300_000  # variables; a larger one takes gigabytes, and no proof would end
_POLL = 0.02  # seconds


class Proving:
    def __init__(self, run: Run) -> None:
        if hosts.count() > 1:
            raise InputError("prove works in one process only")
        try:
            from jaxjsp.proof import model, prover
        except ImportError as error:
            raise InputError(
                f'prove needs OR-Tools ({error}): run pip install ".[prove]" in the clone'
            ) from None
        self._run, self._prover = run, prover.Prover(run.problem, run.start.best)
        self._taken = self._prover.found
        self._working: futures.Future[None] | None = None
        self._too_large = model.size(run.problem) > _LARGEST_MODEL
        if self._too_large:
            log.warning("no proof is tried, since this shop is far too large for one")

    def exchange(self, watch: Watch) -> None:
        """The first exchange starts the prover, which by then has a good cost to work towards."""
        run, prover = self._run, self._prover
        bound = prover.bound  # read first: a bound that meets a schedule must not arrive without it
        if (found := prover.found) is not self._taken:
            self._taken = found
            run.offer_schedule(found, watch.clock())
        if bound > run.rating[0]:
            raise RuntimeError(
                f"the prover's bound {bound} is above the cost {run.rating[0]} of a valid schedule"
            )
        run.proved_bound = bound
        prover.tell(run.rating[0])
        if self._working is None and not (self._too_large or run.standing.optimal or run.stop_reason):
            pool = futures.ThreadPoolExecutor(1, thread_name_prefix="jaxjsp-prover")
            self._working = pool.submit(self._work)
            pool.shutdown(wait=False)

    def wait(self, watch: Watch, time_limit: float | None) -> None:
        """If the search has only used up a budget of its own, the proof goes on."""
        run = self._run
        if self._working is None or run.stop_reason in ("optimal", "target", "interrupted", "time_limit"):
            return
        if time_limit is not None:
            watch.set_deadline(time_limit, patient=False)
        try:
            while futures.wait([self._working], _POLL).not_done:
                watch.halt_if_due()
        except Halt as halt:
            run.stop_reason = halt.args[0]
        run.seconds = watch.clock()

    def close(self, watch: Watch) -> None:
        """Stop the prover, and take its last bound and schedule."""
        if self._working is None:
            return
        while not self._working.done():
            self._prover.stop()
            futures.wait([self._working], _POLL)
        self._working.result()
        self.exchange(watch)
        if self._run.standing.optimal and self._run.stop_reason != "interrupted":
            self._run.stop_reason = "optimal"

    def _work(self) -> None:
        with reserved_core():
            self._prover.work()
