"""The progress bar of `solve` and `sweep`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jaxjsp.engine.result import Progress


@contextmanager
def progress_bar(runs: int = 1) -> Iterator[Callable[[Progress], None] | None]:
    """A callback that draws a bar on standard error, or None where that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    spent = [0.0] * runs
    with tqdm(total=runs, desc="starting", bar_format="{desc} [{elapsed}]", leave=False, miniters=0) as bar:

        def show(progress: Progress) -> None:
            share = 1.0 if progress.stop_reason else progress.spent or 0.0
            gain, spent[progress.run] = share - spent[progress.run], share
            if progress.spent is not None or runs > 1:
                bar.bar_format = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            cost = "" if progress.cost == progress.makespan else f"cost {progress.cost}, "
            state = f"{cost}makespan {progress.makespan}, generation {progress.generations}"
            bar.set_description_str(state if runs == 1 else f"{runs} runs", refresh=False)
            bar.update(min(gain, runs - bar.n))

        yield show
