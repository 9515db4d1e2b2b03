"""Ahead-of-time compilation, remembered in this process and on disk."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import jax
import platformdirs
from jax.experimental.compilation_cache import compilation_cache
from jax.sharding import Mesh, NamedSharding, PartitionSpec

_lock = threading.Lock()


def over_rows(function: Callable[..., Any], mesh: Mesh) -> Any:
    """A jitted `function(shared, row)` over a batch of rows, which are sharded over the mesh."""
    specs = PartitionSpec(), PartitionSpec("rows")
    batched = jax.vmap(function, in_axes=(None, 0))
    sharded = jax.shard_map(batched, mesh=mesh, in_specs=specs, out_specs=specs[1], check_vma=False)
    return jax.jit(sharded, in_shardings=tuple(NamedSharding(mesh, spec) for spec in specs))


class Compiler:
    """Compiles for one search, and adds up the time that XLA takes."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def compile(self, function: Callable[..., Any], static: Any, mesh: Mesh, shared: Any, rows: Any) -> Any:
        """`over_rows` of `function(static, shared, row)`, for arguments shaped like these."""
        leaves, tree = jax.tree.flatten((shared, rows))
        shapes = tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)
        with _lock:
            misses = _compile.cache_info().misses
            compiled, seconds = _compile(function, static, mesh, tree, shapes)
            self.seconds += seconds * (_compile.cache_info().misses - misses)
        return compiled


@lru_cache(maxsize=128)
def _compile(function: Any, static: Any, mesh: Mesh, tree: Any, shapes: tuple[Any, ...]) -> tuple[Any, float]:
    lowered = over_rows(partial(function, static), mesh).lower(*tree.unflatten(shapes))
    on_cpu = mesh.devices.flat[0].platform == "cpu"
    options = {"xla_cpu_prefer_vector_width": 512} if on_cpu else {}  # a sixth faster where AVX-512 exists
    begun = time.perf_counter()
    with _disk_cache():
        return lowered.compile(options), time.perf_counter() - begun


@contextmanager
def _disk_cache() -> Iterator[None]:
    """Turn on JAX's persistent cache for our programs alone. A user's own setting is left as it is."""
    folder = None if jax.config.jax_compilation_cache_dir else _private_folder()  # type: ignore[attr-defined]
    if folder is None:
        yield
        return
    ours = {"jax_compilation_cache_dir": str(folder), "jax_persistent_cache_min_compile_time_secs": 0}
    theirs = {name: getattr(jax.config, name) for name in ours}
    _configure(ours)
    try:
        yield
    finally:
        _configure(theirs)


def _configure(settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        jax.config.update(name, value)
    compilation_cache.reset_cache()  # JAX reads these settings only once otherwise


def _private_folder() -> Path | None:
    """A cache folder that nobody else can write to, since whoever can could run code as this user."""
    folder = Path(os.environ.get("JAXJSP_CACHE_DIR") or platformdirs.user_cache_dir("jaxjsp")) / "xla"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    shared = os.name == "posix" and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if shared or not os.access(folder, os.W_OK) else folder
