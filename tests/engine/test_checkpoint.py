import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxjsp
from jaxjsp import DMSXF, InputError, Memetic, solve, sweep
from jaxjsp.algorithms.base import with_parameters

SMALL = DMSXF(population=8, k_max=4, mu=3)
STORED = Path(__file__).with_name("stored")


@pytest.fixture
def shop():
    return jaxjsp.load("ft10")


@pytest.fixture
def file(shop, tmp_path):
    solve(shop, SMALL, generations=2, checkpoint=tmp_path / "run.npz")
    return tmp_path / "run.npz"


def assert_refused(file, cause, shop, algorithm=SMALL, **arguments):
    before = file.read_bytes()
    with pytest.raises(InputError, match=f"run.npz .*{cause}"):
        solve(shop, algorithm, generations=3, checkpoint=file, **arguments)
    assert file.read_bytes() == before


def test_stop_rules_may_change(shop, file):
    assert solve(shop, SMALL, generations=1, checkpoint=file).generations == 2
    assert solve(shop, SMALL, stall=5, checkpoint=file).schedule == solve(shop, SMALL, stall=5).schedule


def test_defaults_stay_as_the_first_budget_set_them(shop, tmp_path):
    first = solve(shop, evaluations=10_000, checkpoint=tmp_path / "run.npz")
    more = solve(shop, evaluations=10**9, generations=first.generations + 1, checkpoint=tmp_path / "run.npz")
    assert more.algorithm == first.algorithm and more.generations == first.generations + 1


def test_a_sweep_resumes(shop, tmp_path):
    def run(**arguments):
        return sweep([shop], SMALL, grid={"k_max": [2, 4]}, seeds=range(3), stall=3, **arguments).results

    run(checkpoint=tmp_path / "run.npz", callback=lambda progress: progress.generations >= progress.run)
    for resumed, whole in zip(run(checkpoint=tmp_path / "run.npz"), run(), strict=True):
        assert (resumed.schedule, resumed.evaluations) == (whole.schedule, whole.evaluations)


def test_seeds_can_be_added_to_a_sweep_but_not_dropped(shop, tmp_path):
    def run(seeds, **arguments):
        return sweep([shop], SMALL, seeds=seeds, generations=3, **arguments).results

    run([4], checkpoint=tmp_path / "run.npz")
    seen = []
    more = run([3, 4, 5], checkpoint=tmp_path / "run.npz", callback=seen.append)
    assert {progress.run for progress in seen} == {0, 2}
    assert [result.schedule for result in more] == [result.schedule for result in run([3, 4, 5])]
    assert_refused(tmp_path / "run.npz", "holds 3 runs", shop, seed=4)


def test_another_shop_or_setting_is_refused_by_name(shop, file):
    assert_refused(file, "another shop", jaxjsp.load("abz5"))
    assert_refused(file, "mu = 3, not 4", shop, with_parameters(SMALL, {"mu": 4}))
    assert_refused(file, "seed = 0, not 1", shop, seed=1)
    assert_refused(file, "algorithm = 'DMSXF'", shop, Memetic())
    assert_refused(file, "other initial", shop, initial=solve(shop, time_limit=0).schedule)


def test_damage_is_refused(shop, file):
    whole = file.read_bytes()
    flipped = whole[:3000] + bytes([whole[3000] ^ 1]) + whole[3001:]
    for data in (b"", b"job,machine\n", whole[:-40], flipped):
        file.write_bytes(data)
        assert_refused(file, "is damaged", shop)


def test_a_later_format_is_refused(shop, file):
    arrays = dict(np.load(file))
    header = json.loads(arrays["header"].tobytes()) | {"version": 99}
    np.savez(file, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    assert_refused(file, "format version 99", shop)


def test_a_full_disk_keeps_the_previous_checkpoint_and_the_result(shop, file, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = file.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(UserWarning, match="No space left"):
        assert solve(shop, SMALL, generations=4, checkpoint=file).generations == 4
    assert file.read_bytes() == before and list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize(
    ("name", "algorithm"), [("dmsxf", SMALL), ("memetic", Memetic(population=4, iterations=30, k_max=4))]
)
@pytest.mark.parametrize("version", [1, 2])
def test_stored_files_open(shop, tmp_path, name, algorithm, version):
    file = shutil.copy(STORED / f"{name}-v{version}.npz", tmp_path)
    kept = solve(shop, algorithm, generations=2, checkpoint=file)
    assert (kept.generations, kept.search_seconds) == (2, 0)
    assert solve(shop, algorithm, generations=3, checkpoint=file).makespan <= kept.makespan


def test_a_run_from_version_1_goes_on_as_an_unbroken_one(shop, tmp_path):
    resumed = solve(
        shop, SMALL, generations=9, checkpoint=shutil.copy(STORED / "dmsxf-released-v1.npz", tmp_path)
    )
    whole = solve(shop, SMALL, generations=9)
    assert (resumed.schedule, resumed.evaluations) == (whole.schedule, whole.evaluations)


def test_a_stored_checkpoint_of_a_real_shop_opens(tmp_path):
    shop, file = jaxjsp.read(STORED / "factory.json"), shutil.copy(STORED / "factory-v2.npz", tmp_path)
    algorithm = Memetic(population=4, iterations=30, k_max=3)
    kept = solve(shop, algorithm, generations=2, checkpoint=file)
    assert (kept.generations, kept.search_seconds) == (2, 0) and kept.cost < kept.history[0].cost
    assert solve(shop, algorithm, generations=3, checkpoint=file).cost <= kept.cost
    with pytest.raises(InputError, match="another shop, objective or kept plan"):
        solve(shop, algorithm, objective="flow_time", checkpoint=file)
