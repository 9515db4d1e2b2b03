"""The keys of a JSON object: which of several spellings it uses, and what to say about the others."""

from collections.abc import Iterable, Iterator
from typing import Any

from jaxjsp.formats import headers
from jaxjsp.formats.flags import ignoring
from jaxjsp.formats.options import Options
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing

_DESCRIPTIVE = {"name", "instance", "metadata", "family", "family_long", "year", "format", "jobs", "machines"}


class Keys:
    """Hands out the values of one shop's objects, and remembers the keys that nobody asked for."""

    def __init__(self, options: Options) -> None:
        self._ignored = options.get("ignore_columns", ())
        self._unused: dict[str, None] = {}

    def fields(self, value: object, what: str) -> dict[str, Any]:
        """A copy of an object to take values from, with its keys in lower case."""
        if not isinstance(value, dict):
            raise InputError(f"{what} must be an object, not {brief(value)}")
        return {
            key.lower(): item
            for key, item in value.items()
            if not self._ignored or not headers.among(key, self._ignored)
        }

    def done(self, fields: dict[str, Any]) -> None:
        """Remember what is left in an object."""
        for key, value in fields.items():
            if _holds_something(value) and (key not in _DESCRIPTIVE or isinstance(value, list)):
                self._unused[key] = None

    def review(self) -> Iterator[str]:
        """A note on the unused keys. One that speaks of a rule is refused, since no plan would keep it."""
        for key in self._unused:
            if feature := "release times" if "release" in key else headers.unsupported(key):
                raise InputError(
                    f"{feature} in the form of the key {key!r} are not supported. "
                    f"To schedule without them, add {ignoring(key)}"
                )
        if self._unused:
            yield f"keys not used: {listing([*map(repr, self._unused)])}"


def take(fields: dict[str, Any], spellings: Iterable[str]) -> Any:
    """Remove and return the value of the first of these keys that has one, or else None."""
    return next((fields.pop(key) for key in spellings if fields.get(key) is not None), None)


def as_list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list, not {brief(value)}")
    return value


def brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _holds_something(value: object) -> bool:
    """JobShopLib writes a matrix of nulls for a feature that a shop does not use."""
    return any(map(_holds_something, value)) if isinstance(value, list) else value not in (None, {}, "")
