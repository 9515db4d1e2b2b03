"""Checkpoints: a NumPy .npz archive with a JSON header. docs/long-runs.md describes the format."""

import hashlib
import io
import json
import time
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxjsp.algorithms.rule import DispatchRule
from jaxjsp.engine import hosts
from jaxjsp.engine.result import Improvement
from jaxjsp.engine.run import Run
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.atomic import PathLike, atomic_write, check_writable
from jaxjsp.support.errors import InputError, log

_FORMAT, _VERSION = "jaxjsp checkpoint", 1
_INTERVAL = 3.0  # seconds between saves, unless saving would then take over a tenth of the time
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, TypeError, ValueError, RuntimeError


class Checkpoint:
    def __init__(self, path: PathLike) -> None:
        self._path = Path(path)
        self._next = time.monotonic() + _INTERVAL
        self._failed = False

    def due(self) -> bool:
        return time.monotonic() >= self._next

    def save(self, runs: Sequence[Run]) -> None:
        """Replace the file. If that fails, the previous one stays and the search goes on."""
        begun = time.monotonic()
        header = {"format": _FORMAT, "version": _VERSION, "runs": [_record(run) for run in runs]}
        columns: dict[str, list[Any]] = {"header": [np.frombuffer(json.dumps(header).encode(), np.uint8)]}
        for run in runs:
            for name, array in {"positions": run.positions, **_named(run.state)}.items():
                columns.setdefault(name, []).append(np.ravel(array))
        try:
            with atomic_write(self._path) as file:
                arrays: dict[str, Any] = {name: np.concatenate(parts) for name, parts in columns.items()}
                np.savez(file, **arrays)
        except InputError as error:
            if not self._failed:
                warnings.warn(f"{error}; the previous checkpoint is kept", stacklevel=1)
            self._failed = True
        self._next = time.monotonic() + max(_INTERVAL, 10 * (time.monotonic() - begun))

    def restore(self, runs: Sequence[Run]) -> None:
        """Bring `runs` to where the file left them, if it exists. A refused file is not touched."""
        data = hosts.from_leader(self._read() if hosts.leading() else b"")
        if not data:
            return
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:  # reading a whole member checks its CRC
                arrays = {
                    name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
                    for name in archive.namelist()
                }
            records = _matching_records(json.loads(arrays.pop("header").tobytes()), runs)
            for run, record in zip(runs, records, strict=True):
                _restore(run, record, arrays)
        except _Mismatch as error:
            raise InputError(f"checkpoint {self._path} {error}; choose another file") from None
        except _DAMAGE as error:
            raise InputError(f"checkpoint {self._path} is damaged or is no checkpoint: {error}") from None
        log.info(
            "going on from %s, after %s evaluations", self._path, f"{sum(r.evaluations for r in runs):,}"
        )

    def _read(self) -> bytes:
        check_writable(self._path)
        try:
            return self._path.read_bytes() or b"empty"
        except FileNotFoundError:
            return b""
        except OSError as error:
            raise InputError(f"cannot read checkpoint {self._path}: {error.strerror}") from None


class _Mismatch(Exception):
    """A sound checkpoint of some other search."""


def _named(state: Any) -> dict[str, Any]:
    """A state's arrays under names such as "population.positions"."""
    return {jax.tree_util.keystr(path)[1:]: leaf for path, leaf in jax.tree.leaves_with_path(state)}


def _identity(run: Run) -> dict[str, Any]:
    """All that must be the same for a run to go on."""
    initial = b"".join(schedule.positions.astype("<i4").tobytes() for schedule in run.start.initial)
    return {
        "shop": run.instance._fingerprint,
        "algorithm": type(run.given).__name__,
        "seed": run.seed,
        "initial": hashlib.sha256(initial).hexdigest()[:24] if initial else None,
        **asdict(run.given),
    }


def _record(run: Run) -> dict[str, Any]:
    return {
        "identity": _identity(run),
        "parameters": asdict(run.algorithm),
        "generation": run.generation,
        "evaluations": run.evaluations,
        "history": run.history,
        "has_state": run.state is not None,
    }


def _matching_records(header: dict[str, Any], runs: Sequence[Run]) -> list[dict[str, Any]]:
    if header["format"] != _FORMAT:
        raise ValueError(f"its format is {header['format']!r}")
    if header["version"] != _VERSION:
        raise _Mismatch(f"has format version {header['version']}, and this jaxjsp reads version {_VERSION}")
    if len(header["runs"]) != len(runs):
        raise _Mismatch(f"holds {len(header['runs'])} runs, not {len(runs)}")
    for run, record in zip(runs, header["runs"], strict=True):
        ours = json.loads(json.dumps(_identity(run)))
        for name, theirs in record["identity"].items():
            if ours.get(name) != theirs:
                others = {"shop": "is from another shop", "initial": "began with other initial schedules"}
                raise _Mismatch(
                    others.get(name, f"was made with {name} = {theirs!r}, not {ours.get(name)!r}")
                )
    return header["runs"]


def _restore(run: Run, record: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    def next_like(name: str, template: Any) -> np.ndarray:
        values, arrays[name] = np.split(arrays[name], [template.size])
        return values.astype(template.dtype, casting="equiv").reshape(template.shape)

    parameters = record["parameters"]  # defaults stay as the first budget set them
    if "rule" in parameters:
        parameters["rule"] = DispatchRule(**parameters["rule"])
    run.algorithm = run.given._with(parameters)
    run.generation, run.evaluations = record["generation"], record["evaluations"]
    run.history = [Improvement(*entry) for entry in record["history"]]
    run.positions = next_like("positions", run.positions)
    run.ticks = int(Schedule.from_positions(run.instance, run.positions).end_ticks.max())
    if record["has_state"]:
        blank = run.blank_state()
        leaves = [next_like(name, leaf) for name, leaf in _named(blank).items()]
        run.state = jax.tree.unflatten(jax.tree.structure(blank), leaves)
