"""What a search is told to do, and all that it must remember to pause and go on."""

import warp as wp

from jaxjsp.kernels.real.rows import Row, at, inline, store
from jaxjsp.kernels.real.timing import Score

SEED, METHOD, ITERATIONS, WINDOW, TENURE, WORK_WEIGHT, SHORTEN_FROM = range(7)
HOT, COLD, WANDER, RESTART, BLUR, RULES_UNTIL, RULE_COST = range(7, 14)
"""The columns of a search's settings, which `launch.Effort` describes."""

TABU_SEARCH, ANNEALING = range(2)

PROGRESS_WORDS = 16


@wp.struct
class Progress:
    now: int  # iterations made
    best: Score  # of the whole search, up to the last window that was closed
    finished: bool

    # The open window, if `now` is before `stop`
    stop: int
    low: int
    high: int
    count: int
    exit_count: int
    noted: Score  # of the schedule that it will close with; exact only if the window is the whole shop
    shortening: bool  # the makespan, at the same cost
    makespan_outside: int  # the last finish of the jobs that do not end in it
    critical: int  # its operations that have a price, or -1 while the prices are out of date


@inline
def store_score(row: Row, start: int, score: Score) -> None:
    """As three words that compare like the score: the cost's upper and lower 31 bits, and the makespan."""
    store(row, start, int(score.cost >> wp.int64(31)))
    store(row, start + 1, int(score.cost & wp.int64(0x7FFFFFFF)))
    store(row, start + 2, score.makespan)


@inline
def _score_at(row: Row, start: int) -> Score:
    return Score(wp.int64(at(row, start)) << wp.int64(31) | wp.int64(at(row, start + 1)), at(row, start + 2))


@inline
def store_progress(row: Row, p: Progress) -> None:
    store(row, 0, p.now)
    store_score(row, 1, p.best)
    store(row, 4, int(p.finished))
    store(row, 5, p.stop)
    store(row, 6, p.low)
    store(row, 7, p.high)
    store(row, 8, p.count)
    store(row, 9, p.exit_count)
    store_score(row, 10, p.noted)
    store(row, 13, int(p.shortening))
    store(row, 14, p.makespan_outside)
    store(row, 15, p.critical)


@inline
def progress_at(row: Row) -> Progress:
    return Progress(
        at(row, 0), _score_at(row, 1), at(row, 4) > 0,
        at(row, 5), at(row, 6), at(row, 7), at(row, 8), at(row, 9),
        _score_at(row, 10), at(row, 13) > 0, at(row, 14), at(row, 15),
    )  # fmt: skip
