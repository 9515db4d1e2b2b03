"""Ahead-of-time compilation, remembered in this process and on disk.

JAX's own disk cache is looked up by the traced program, and tracing takes longer than solving a small shop.
Ours is looked up by what decides the trace: this package's source, the shapes, the versions and the machine.
"""

import hashlib
import os
import pickle
import platform
import re
import threading
import time
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache as once
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import jax
from jax.experimental import serialize_executable
from jax.sharding import Mesh

from jaxjsp.runtime import cache, hosts

Maker = Callable[[Any, Mesh], Any]

KEPT = 64
"""Programs that stay loaded. Each holds up to some hundred memory mappings, and Linux allows 65,530."""

_TRACED_FOLDERS = ("algorithms", "engine", "kernels", "runtime")
_OPTIONS = ("jax_enable_x64", "jax_use_shardy_partitioner", "jax_disable_most_optimizations")


class Executable(NamedTuple):
    """A program that may still be compiling. Calling it waits for that."""

    outputs: Any  # their shapes
    compiled: Future[Any]

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled.result()(*arguments)


_loaded: OrderedDict[Hashable, Executable] = OrderedDict()
_lock = threading.Lock()


class Compiler:
    """Compiles for one search, and adds up the time that this takes."""

    def __init__(self, *, disk: bool = True) -> None:
        self.seconds, self._disk = 0.0, disk

    def get(
        self, mesh: Mesh, make: Maker, static: Hashable, *arguments: Any, first: Callable[[], object] = tuple
    ) -> Executable:
        """The jitted function `make(static, mesh)`, compiled for arguments shaped like these.

        `first` is called before a program is traced or read from the disk.
        """
        program = _Program.of(mesh, make, static, arguments)
        with _lock:
            if program not in _loaded:
                begun = time.perf_counter()
                with jax.default_device(program.device if program.device.platform == "cpu" else None):
                    first()
                    name = program.file_name() if self._disk else None
                    _loaded[program] = _read(program, name) or _compile(program, name)
                self.seconds += time.perf_counter() - begun
            _loaded.move_to_end(program)
            while len(_loaded) > KEPT:
                _loaded.popitem(last=False)
            return _loaded[program]

    def has(self, mesh: Mesh, make: Maker, static: Hashable, *arguments: Any) -> bool:
        """Whether `get` would need no compiling."""
        program = _Program.of(mesh, make, static, arguments)
        return program in _loaded or bool((name := program.file_name()) and cache.holds(name))

    def finish(self, *executables: Executable) -> None:
        """Wait until they have compiled."""
        if not all(executable.compiled.done() for executable in executables):
            begun = time.perf_counter()
            wait([executable.compiled for executable in executables])
            self.seconds += time.perf_counter() - begun


class _Program(NamedTuple):
    """All that tells one compiled program from another within a process."""

    mesh: Mesh
    make: Maker
    static: Hashable
    structure: Any  # of the arguments
    shapes: tuple[Any, ...]
    options: tuple[Any, ...]

    @classmethod
    def of(cls, mesh: Mesh, make: Maker, static: Hashable, arguments: Any) -> "_Program":
        leaves, structure = jax.tree.flatten(arguments)
        shapes = tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        return cls(mesh, make, static, structure, shapes, tuple(map(jax.config.values.get, _OPTIONS)))

    @property
    def device(self) -> Any:
        return (self.mesh.local_devices or list(self.mesh.devices.flat))[0]

    def file_name(self) -> str | None:
        """None where our disk cache is not used: with several processes, or if the user has set JAX's."""
        if hosts.count() > 1 or jax.config.jax_compilation_cache_dir:  # type: ignore[attr-defined]
            return None
        devices = [(one.id, one.device_kind, one.client.platform_version) for one in self.mesh.devices.flat]
        if self.device.platform != "cpu":
            from jaxjsp.runtime.native import serves_cuda

            devices.append(serves_cuda())  # type: ignore[arg-type]
        facts = _environment(), devices, pickle.dumps((self.make, self.static)), *self[3:]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def _compile(program: _Program, name: str | None) -> Executable:
    """Trace here, and let XLA work on another thread while the next program is traced."""
    arguments = program.structure.unflatten([jax.ShapeDtypeStruct(*shape) for shape in program.shapes])
    with jax.sharding.use_abstract_mesh(program.mesh.abstract_mesh):
        lowered = program.make(program.static, program.mesh).lower(*arguments)
    on_cpu = program.device.platform == "cpu"

    def compile_and_store() -> Any:
        # The wide vectors are a sixth faster where AVX-512 exists.
        compiled = lowered.compile({"xla_cpu_prefer_vector_width": 512} if on_cpu else {})
        with suppress(ValueError, NotImplementedError, jax.errors.JaxRuntimeError):  # not every backend can
            if name:
                cache.write(name, zlib.compress(pickle.dumps(serialize_executable.serialize(compiled)), 1))
        return compiled

    pool = ThreadPoolExecutor(1, thread_name_prefix="jaxjsp-compiler")
    compiled = pool.submit(compile_and_store)
    pool.shutdown(wait=False)
    return Executable(lowered.out_info, compiled)


def _read(program: _Program, name: str | None) -> Executable | None:
    if not name or not (data := cache.read(name)):
        return None
    try:
        payload, inputs, outputs = pickle.loads(zlib.decompress(data))
        devices = list(program.mesh.devices.flat)
        compiled = serialize_executable.deserialize_and_load(
            payload, inputs, outputs, program.device.client, devices
        )
    except Exception:  # whatever is wrong with the entry, compiling anew replaces it
        return None
    done: Future[Any] = Future()
    done.set_result(compiled)
    return Executable(compiled.out_info, done)


@once
def _environment() -> tuple[Any, ...]:
    package, source = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(path for folder in _TRACED_FOLDERS for path in (package / folder).rglob("*.py")):
        source.update(path.read_bytes())
    versions = jax.__version__, jax.lib.__version__, metadata.version("warp-lang"), platform.python_version()
    return (
        source.hexdigest(),
        versions,
        os.environ.get("XLA_FLAGS"),
        platform.machine(),
        _processor_features(),
    )


def _processor_features() -> str:
    """Hosts that share a home folder may differ in their instruction sets."""
    with suppress(OSError), open("/proc/cpuinfo") as file:
        return next((line for line in file if re.match("flags|Features", line)), "")
    return platform.node()
