"""The weights of the dispatch rule, and their file."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

from jaxjsp.kernels.dispatch import WEIGHTS
from jaxjsp.support import settings
from jaxjsp.support.atomic import PathLike, atomic_write
from jaxjsp.support.errors import InputError

SHIPPED = Path(__file__).with_name("rule.json")

_FORMAT, _VERSION = "jaxjsp dispatch rule", 1
_LONGEST_FILE = 100_000  # bytes


@dataclass(frozen=True, repr=False)
class DispatchRule:
    """The rule that builds `Memetic`'s first schedules. `jaxjsp.fit` makes one for shops like yours."""

    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        weights = tuple(settings.real(f"weight {i}", w, -1e6, 1e6) for i, w in enumerate(self.weights))
        if len(weights) != WEIGHTS:
            raise InputError(f"a dispatch rule has {WEIGHTS} weights, not {len(weights)}")
        object.__setattr__(self, "weights", weights)

    @classmethod
    def read(cls, path: PathLike) -> Self:
        try:
            with open(path, "rb") as file:
                content = json.loads(file.read(_LONGEST_FILE))
            if content["format"] != _FORMAT:
                raise InputError(f"its format is {content['format']!r}")
            if content["version"] != _VERSION:
                raise InputError(f"it has format version {content['version']}; this jaxjsp reads {_VERSION}")
            return cls(content["weights"])
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except KeyError as error:
            raise InputError(f"{path} is no usable dispatch rule: it has no {error}") from None
        except (ValueError, TypeError, RecursionError, OverflowError) as error:
            raise InputError(f"{path} is no usable dispatch rule: {error}") from None

    def write(self, path: PathLike) -> None:
        """Save as JSON."""
        with atomic_write(path) as file:
            content = {"format": _FORMAT, "version": _VERSION, "weights": self.weights}
            file.write(json.dumps(content).encode() + b"\n")

    def __repr__(self) -> str:
        return f"<DispatchRule {hash(self) & 0xFFFFFF:06x}>"


@cache
def shipped_rule() -> DispatchRule:
    return DispatchRule.read(SHIPPED)
