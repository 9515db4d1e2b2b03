"""Where a command's time went."""

import time

from jaxjsp.engine.result import Result


class Stopwatch:
    """Runs from the command's start. Each lap is the time since the one before it."""

    def __init__(self, already: float) -> None:
        """`already` is the time that Python took to get here."""
        self._begun = time.monotonic() - already
        self._lap_begun = time.monotonic()
        self._laps: dict[str, float] = {}

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._begun

    def lap(self, name: str) -> None:
        now = time.monotonic()
        self._laps[name], self._lap_begun = now - self._lap_begun, now

    def parts(self, result: Result) -> dict[str, float]:
        """Seconds that add up to all so far. The last lap must have ended as the search was called."""
        parts = {
            "reading": self._laps.get("reading", 0.0),
            "compile": result.compile_seconds,
            "search": result.search_seconds,
            "finishing": time.monotonic() - self._lap_begun - result.seconds,
        }
        return {"startup": self.seconds - sum(parts.values())} | parts

    def facts(self, result: Result) -> dict[str, float]:
        """The whole command's `seconds` and its parts, under the names that `--json` gives them."""
        parts = self.parts(result)
        return {"seconds": sum(parts.values())} | {f"{name}_seconds": value for name, value in parts.items()}

    def in_words(self, result: Result) -> str:
        parts = self.parts(result)
        listed = ", ".join(
            f"{name.replace('startup', 'start-up')} {seconds:.1f} s" for name, seconds in parts.items()
        )
        return f"{sum(parts.values()):.1f} s: {listed}"
