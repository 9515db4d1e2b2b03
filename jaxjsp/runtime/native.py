"""NVIDIA Warp, which builds the native kernels: starting it quietly, and telling which devices it can use."""

import atexit
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache as once
from pathlib import Path
from typing import Any

import jax
import warp as wp

from jaxjsp.runtime import cache

BLOCK = 32
"""Threads per CUDA block: one warp."""

_FIRST_DRIVERS = {12: 525, 13: 580}  # NVIDIA's first driver for each major version of CUDA
_lock = threading.RLock()


@contextmanager
def quiet() -> Iterator[None]:
    """Hide Warp's banner and its notes on loading, and leave the user's own log level as it was."""
    with _lock:
        level, wp.config.log_level = wp.config.log_level, wp.LOG_ERROR
        try:
            yield
        finally:
            wp.config.log_level = level


@once
def start() -> None:
    """Start Warp. Unless the user has chosen its cache, it gets a part of ours, or a temporary folder."""
    with quiet(), _no_standard_error():  # native code warns there that it has found no CUDA driver
        chosen = wp.config.kernel_cache_dir or os.environ.get("WARP_CACHE_PATH")
        if not (chosen and _is_writable(Path(chosen))):
            wp.config.kernel_cache_dir = str(cache.folder("warp") or _temporary_folder())
        wp.init()


def load(module: Any, device: str) -> None:
    """Build a Warp module for a device, or take it from the cache. A damaged entry is built again."""
    start()
    block = 1 if device == "cpu" else BLOCK
    with quiet():
        try:
            with _no_standard_error():
                module.load(device, block)
        except Exception:  # Warp has no class of its own for this; a second failure is not the cache's
            entry = Path(wp.config.kernel_cache_dir or "", module.get_module_identifier(block))
            shutil.rmtree(entry, ignore_errors=True)
            module.load(device, block)


def obstacle(device: Any) -> str | None:
    """Why native kernels cannot run on a JAX device, and what to do about it. None if they can."""
    if device.platform == "cpu":
        return None
    if "cuda" not in device.client.platform_version.lower():
        return f"Warp runs on CPUs and NVIDIA cards, and {device.device_kind} is neither"
    start()
    needed, driver = (wp.get_cuda_toolkit_version() or (0, 0))[0], wp.get_cuda_driver_version()
    if not needed:
        return "this build of Warp has no CUDA support: install warp-lang from PyPI"
    if driver is None or driver[0] < needed:
        found = f"supports CUDA {driver[0]}.{driver[1]}" if driver else "is too old for Warp, or missing"
        version = (
            f"version {_FIRST_DRIVERS[needed]}" if needed in _FIRST_DRIVERS else f"one for CUDA {needed}"
        )
        return f"the NVIDIA driver {found}, and Warp needs CUDA {needed}: update it to {version} or newer"
    oldest = min(wp.get_cuda_supported_archs())
    if round(10 * float(device.compute_capability)) < oldest:
        return (
            f"{device.device_kind} has compute capability {device.compute_capability}, and this build of "
            f"Warp needs {oldest / 10}: use a newer card, or NVIDIA's build of Warp for CUDA {needed - 1}"
        )
    return None if wp.is_cuda_available() else "Warp finds no CUDA device: check the driver with nvidia-smi"


def cards_in_use() -> list[str]:
    """Warp's names for the cards to build for. There are none while JAX's default device is the CPU."""
    default = jax.config.jax_default_device  # type: ignore[attr-defined]
    if getattr(default, "platform", default) == "cpu":
        return []
    return [f"cuda:{card.local_hardware_id}" for card in _cards() if not obstacle(card)]


def serves_cuda() -> bool:
    """Whether programs for CUDA may call Warp. They may with no card present, as in a compile check."""
    return not any(map(obstacle, _cards()))


def _cards() -> list[Any]:
    try:
        return jax.local_devices(backend="cuda")
    except RuntimeError:
        return []


def _is_writable(path: Path) -> bool:
    with suppress(OSError):
        path.mkdir(parents=True, exist_ok=True)
    return os.access(path, os.W_OK)


def _temporary_folder() -> str:
    path = tempfile.mkdtemp(prefix="jaxjsp-")
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


@contextmanager
def _no_standard_error() -> Iterator[None]:
    original = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(original, 2)
        os.close(original)
