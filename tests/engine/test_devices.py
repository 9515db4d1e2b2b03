"""What crosses to and from the devices, how long calls are, and which device a search takes."""

from dataclasses import replace
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import jaxjsp
from jaxjsp import DMSXF, Memetic, solve
from jaxjsp.engine import breeder, calibration, tiling
from jaxjsp.runtime import compiler, native
from jaxjsp.runtime.devices import Devices

SMALL = DMSXF(population=8, k_max=4, mu=3)


@pytest.fixture(scope="module")
def shop():
    return jaxjsp.load("ft10")


@pytest.fixture
def crossed(monkeypatch):
    """The sizes of all arrays that go into a call from the host, or that it reads from a call's results."""
    sizes, call = [], compiler.Executable.__call__

    class Remote:
        """Hides an array's values, so that the host can get at them only through `__array__`."""

        is_fully_addressable = True

        def __init__(self, array):
            self._array, self.shape, self.dtype = array, array.shape, array.dtype

        def block_until_ready(self):
            self._array.block_until_ready()
            return self

        def __array__(self, dtype=None, copy=None):
            sizes.append(self._array.nbytes)
            return np.array(self._array)

    def counted(self, *arguments):
        sizes.extend(x.nbytes for x in jax.tree.leaves(arguments) if isinstance(x, np.ndarray))
        arguments = jax.tree.map(lambda x: x._array if isinstance(x, Remote) else x, arguments)
        return jax.tree.map(Remote, call(self, *arguments))

    upload = jax.make_array_from_callback
    monkeypatch.setattr(
        jax, "make_array_from_callback", lambda *a: (sizes.append((x := upload(*a)).nbytes), x)[1]
    )
    monkeypatch.setattr(compiler.Executable, "__call__", counted)
    return sizes


@pytest.mark.parametrize("algorithm", [SMALL, Memetic(population=12, iterations=20)])
def test_only_a_few_numbers_cross_per_generation(shop, algorithm, crossed):
    totals = []
    result = solve(shop, algorithm, generations=5, callback=lambda _: totals.append(sum(crossed)))
    assert 0 < np.diff(totals).min() <= np.diff(totals).max() < 200 < 4 * shop.num_operations
    assert sum(crossed) - totals[-1] < 4 * 512 + 10  # the best schedule, at the end
    assert result.generations == 5


def test_spans_follow_the_measured_speed():
    pace = tiling.Pace()
    assert pace.steps(0.5) == 1
    pace.note(1, 0.001, full=True)
    assert (pace.steps(0.5), pace.steps(0.1)) == (500, 100)
    pace.note(500, 0.001, full=False)
    assert pace.steps(0.5) == 500
    pace.note(500, 5.0, full=False)
    assert pace.steps(0.5) == 50


def test_a_tile_whose_single_step_is_slow_gets_narrower(shop, monkeypatch):
    whole, rows, proceed = solve(shop, SMALL, generations=2), [], breeder.Breeder._proceed

    def slow(self, tile, span):
        proceed(self, tile, span)
        rows.append(len(tile.matings.place))
        return 0.5 * rows[-1] * int(span[1] - span[0])

    monkeypatch.setattr("jaxjsp.runtime.devices.cores", lambda: 2)
    monkeypatch.setattr(breeder.Breeder, "_proceed", slow)
    assert solve(shop, SMALL, generations=2).schedule == whole.schedule
    assert (rows[0], rows[-1]) == (4, 1)


@pytest.fixture
def card(monkeypatch):
    """Makes the default device the CPU with a card's shape of the work."""
    choose = Devices.choose
    monkeypatch.setattr(
        Devices, "choose", lambda choice: replace(choose(None), layout="cpu" if choice == "cpu" else "gpu")
    )


def test_a_cards_shape_of_the_work_gives_the_same_result(shop, card):
    algorithm = Memetic(population=5, iterations=50)
    on_card, on_cpu = (solve(shop, algorithm, generations=3, device=device) for device in ("gpu", "cpu"))
    assert (on_card.schedule, on_card.evaluations) == (on_cpu.schedule, on_cpu.evaluations)


@pytest.mark.parametrize(
    ("population", "rate", "words"),
    [
        (8, 9.0, "CPU: 8 children at a time are too few"),
        (60, 0.5, "on the CPU: in a trial"),
        (60, 3.0, "3 times"),
    ],
)
def test_with_no_device_named_the_card_must_pay(shop, card, monkeypatch, caplog, population, rate, words):
    monkeypatch.setattr("jaxjsp.runtime.devices.cores", lambda: 2)
    monkeypatch.setattr(
        calibration.Trials, "rate", lambda _, on, children: rate if on.layout == "gpu" else 1.0
    )
    caplog.set_level("INFO", "jaxjsp")
    solve(shop, Memetic(population=population, iterations=5), generations=0)
    assert words in caplog.text and ("on the CPU" in caplog.text) == (rate != 3)


def test_a_timed_search_is_sized_by_the_measured_speed(shop, card, monkeypatch):
    def sized(per_child, side_by_side):
        monkeypatch.setattr(
            calibration.Trials, "rate", lambda _, on, children: per_child * min(children, side_by_side)
        )
        monkeypatch.setattr("jaxjsp.engine.loop.group", lambda *_: [])  # plan, but do not search
        return solve(shop, time_limit=60, device="gpu").algorithm

    slow, fast, wide = sized(2e4, 256), sized(2e5, 256), sized(2e4, 4096)
    assert (slow.population, fast.population, wide.population) == (256, 256, 4096)
    assert 20 * slow.iterations < 60 * 2e4 and fast.iterations > 4 * slow.iterations


def test_a_trial_counts_what_the_search_does(shop, monkeypatch):
    rates, rate = [], calibration.Trials.rate
    monkeypatch.setattr(calibration.Trials, "rate", lambda *a: (rates.append(rate(*a)), rates[-1])[1])
    solve(shop, time_limit=60, generations=0)
    assert len(rates) == 1 and rates[0] > 0


@pytest.mark.parametrize(
    ("driver", "capability", "cause"),
    [((12, 4), "9.0", "supports CUDA 12.4.*version 580"), ((13, 0), "7.0", "capability 7.0.*needs 7.5")],
)
def test_an_old_driver_or_card_is_named_with_the_fix(monkeypatch, driver, capability, cause):
    monkeypatch.setattr("warp.get_cuda_toolkit_version", lambda: (13, 0))
    monkeypatch.setattr("warp.get_cuda_supported_archs", lambda: [75, 90])
    monkeypatch.setattr("warp.get_cuda_driver_version", lambda: driver)
    client = SimpleNamespace(platform_version="cuda 12090")
    old = SimpleNamespace(
        platform="gpu", device_kind="Some card", compute_capability=capability, client=client
    )
    devices = Devices((old,), None, "gpu")
    assert native.obstacle(old)
    with pytest.warns(UserWarning, match=f"using the CPU: .*{cause}"):
        assert calibration.usable(devices, native=True).on_cpu
    with pytest.warns(UserWarning, match=f"many small launches: .*{cause}"):
        assert calibration.usable(devices, native=False) is devices
