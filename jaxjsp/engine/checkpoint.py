"""Checkpoints: a NumPy .npz archive with a JSON header. docs/long-runs.md describes the format."""

import hashlib
import io
import json
import time
import warnings
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxjsp.algorithms.base import Budget, plan_for, with_parameters
from jaxjsp.algorithms.rule import DispatchRule
from jaxjsp.engine.result import history_entry
from jaxjsp.engine.run import Run
from jaxjsp.runtime import hosts
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.atomic import PathLike, atomic_write, check_writable
from jaxjsp.support.errors import InputError, log

_FORMAT, _VERSION = "jaxjsp checkpoint", 2
_INTERVAL = 3.0  # seconds between saves, unless saving would then take over a tenth of the time
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, TypeError, ValueError, RuntimeError


class Checkpoint:
    def __init__(self, path: PathLike) -> None:
        self._path = Path(path)
        self._next = time.monotonic() + _INTERVAL
        self._failed = self.saved = False

    def due(self) -> bool:
        return bool(hosts.largest(hosts.leading() and time.monotonic() >= self._next)[0])

    def save(self, runs: Sequence[Run]) -> None:
        """Replace the file. If that fails, the previous one stays and the search goes on."""
        self.saved = True
        if not hosts.leading():
            return
        begun = time.monotonic()
        header = {"format": _FORMAT, "version": _VERSION, "runs": [_record(run) for run in runs]}
        columns: dict[str, list[Any]] = {
            "header": [np.frombuffer(json.dumps(header, default=repr).encode(), np.uint8)]
        }
        for run in runs:
            for name, array in (_named(run.best or run.start.best_individual) | _named(run.state)).items():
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
        """Bring `runs` to where the file left them, if it exists. It need not hold them all.

        A file that is refused is not touched.
        """
        data = hosts.from_leader(self._read() if hosts.leading() else b"")
        if not data:
            return
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:  # reading a whole member checks its CRC
                arrays = {
                    name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
                    for name in archive.namelist()
                }
            for run, record in _matches(json.loads(arrays.pop("header").tobytes()), runs):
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


def _decisions(schedule: Schedule) -> bytes:
    """Its machine orders, and its machines if there was a choice."""
    moved = (schedule.machine != schedule.instance.machine).any()
    return np.array([schedule.positions, *[schedule.machine] * int(moved)], "<i4").tobytes()


def _identity(run: Run) -> dict[str, Any]:
    """All that must be the same for a run to go on."""
    initial = b"".join(map(_decisions, run.start.given))
    return {
        "shop": run.problem.fingerprint,
        "algorithm": type(run.given).__name__,
        "seed": run.seed,
        "initial": hashlib.sha256(initial).hexdigest()[:24] if initial else None,
        **asdict(run.given),
    }


def _record(run: Run) -> dict[str, Any]:
    return {
        "identity": _identity(run),
        "parameters": asdict(run.plan.algorithm),
        "generation": run.generation,
        "evaluations": run.evaluations,
        "history": run.history,
        "improved_in": run.improved_in,
        "has_state": run.state is not None,
    }


def _matches(header: dict[str, Any], runs: Sequence[Run]) -> list[tuple[Run, dict[str, Any]]]:
    """Each stored run's record, with the run that goes on from it. One left over would be lost."""
    if header["format"] != _FORMAT:
        raise ValueError(f"its format is {header['format']!r}")
    if header["version"] not in range(1, _VERSION + 1):
        raise _Mismatch(
            f"has format version {header['version']}, and this jaxjsp reads up to version {_VERSION}"
        )
    names = list(header["runs"][0]["identity"])
    identities = [json.loads(json.dumps(_identity(run), default=repr)) for run in runs]
    waiting = defaultdict(list)
    for run, identity in reversed(list(zip(runs, identities, strict=True))):
        waiting[json.dumps([identity.get(name) for name in names])].append(run)
    matches = []
    for record in header["runs"]:
        if not (alike := waiting[json.dumps([record["identity"][name] for name in names])]):
            raise _Mismatch(_difference(record["identity"], identities, len(header["runs"])))
        matches.append((alike.pop(), record))
    return matches


def _difference(stored: dict[str, Any], identities: list[dict[str, Any]], count: int) -> str:
    """What keeps a stored run from being the most similar of those that are asked for."""

    def differing(identity: dict[str, Any]) -> list[str]:
        return [name for name, value in stored.items() if identity.get(name) != value]

    nearest = min(identities, key=lambda identity: len(differing(identity)))
    if count > len(identities) or not differing(nearest):
        return f"holds {count} runs, of which some are not among these {len(identities)}"
    name = differing(nearest)[0]
    others = {
        "shop": "is from another shop, objective or kept plan",
        "initial": "began with other initial schedules",
    }
    return others.get(name, f"was made with {name} = {stored[name]!r}, not {nearest.get(name)!r}")


def _restore(run: Run, record: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    def next_like(template: Any, optional: Sequence[str] = ()) -> Any:
        leaves = []
        for name, leaf in _named(template).items():
            if name in arrays or name not in optional:
                values, arrays[name] = np.split(arrays[name], [leaf.size])
                leaf = values.astype(leaf.dtype, casting="equiv").reshape(leaf.shape)
            leaves.append(leaf)
        return jax.tree.unflatten(jax.tree.structure(template), leaves)

    # Defaults stay as the first budget set them.
    parameters = {
        name: value for name, value in record["parameters"].items() if getattr(run.given, name) is None
    }
    if parameters.get("rule"):
        parameters["rule"] = DispatchRule(**parameters["rule"])
    run.plan = plan_for(with_parameters(run.given, parameters), run.problem, Budget())
    run.generation, run.evaluations = record["generation"], record["evaluations"]
    run.history = [history_entry(run.problem.objective)(*entry) for entry in record["history"]]
    run.improved_in = record.get("improved_in", run.history[-1].generation)
    blank = run.blank_state()
    run.best = next_like(blank.best, optional=("makespan", "backward"))  # version 1 has only the positions
    run.rating = run.start.rating(run.start.encoding.schedule(run.best))
    run.state = next_like(blank) if record["has_state"] else None
    run.resumed = True
