import os
from collections import OrderedDict

import jax
import numpy as np
import pytest

from jaxjsp.runtime import cache, compiler
from jaxjsp.runtime.devices import Devices

TRACES = []


def adder(amount, mesh):
    return jax.jit(lambda x: (TRACES.append(amount), x + amount)[1])


@pytest.fixture(autouse=True)
def empty_caches(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXJSP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiler, "_loaded", OrderedDict())
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    TRACES.clear()


def added(amount):
    return int(compiler.Compiler().get(Devices.choose("cpu").mesh, adder, amount, np.int32(0))(np.int32(1)))


def test_a_stored_program_is_not_traced_again_and_a_cut_one_is_replaced():
    assert added(2) == 3
    (entry,) = cache.folder("xla").iterdir()
    for length in (None, 100, None):
        entry.write_bytes(entry.read_bytes()[:length])
        compiler._loaded.clear()
        assert added(2) == 3
    assert TRACES == [2, 2]


def test_only_the_latest_programs_stay_loaded(monkeypatch):
    monkeypatch.setattr(compiler, "KEPT", 2)
    assert [added(amount) for amount in (1, 2, 1, 3)] == [2, 3, 2, 4]
    assert [program.static for program in compiler._loaded] == [1, 3]


def test_the_entries_unused_for_longest_make_way(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "MAX_BYTES", 2500)
    for age, key in enumerate("ab"):
        cache.write(key, bytes(1000))
        os.utime(cache.folder("xla") / key, (age, age))
    (tmp_path / "cache/mine.txt").write_bytes(bytes(9000))
    cache.read("a")
    cache.write("c", bytes(1000))
    assert [cache.holds(key) for key in "abc"] == [True, False, True] and (
        tmp_path / "cache/mine.txt"
    ).exists()


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_folder_that_others_can_write_to_is_not_used(tmp_path):
    cache.folder("xla").chmod(0o777)
    second_choice = cache.folder("xla")
    assert second_choice == tmp_path / f"jaxjsp-{os.getuid()}" / "xla"
    second_choice.parent.chmod(0o777)
    assert cache.folder("xla") is None and added(1) == 2
