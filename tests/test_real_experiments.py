"""The generated shops are what they claim, and the comparison on real shops resumes and reports truly."""

import json
import os
import sys

import pytest

import jaxjsp
from experiments import factories, real_cases, real_shops
from experiments.common import Log, processor
from jaxjsp.shop.problem import Problem


def first_costs(shop):
    return Problem(shop).first_schedule.costs


def test_a_factory_depends_on_its_seed_and_can_have_every_feature():
    options = {"weekly": True, "assemblies": 0.2, "unbroken": 0.1}
    shop, again, other = (factories.factory(30, seed, **options) for seed in (1, 1, 2))
    assert shop == again != other
    assert set(shop.features) == {
        *("alternative machines", "setups", "weekly shifts", "unbroken steps", "waits"),
        *("jobs that follow others", "due times", "weights"),
    }


def test_closed_times_and_weekly_shifts_describe_the_same_factory():
    assert first_costs(factories.factory(30, 1)) == first_costs(factories.factory(30, 1, weekly=True))


def test_the_tardiness_variant_of_a_benchmark():
    shop = factories.with_due_times(jaxjsp.load("la01"))
    assert shop.name == "la01_f1.3"
    assert shop.weight.tolist() == [4, 4, 2, 2, 2, 2, 2, 2, 1, 1]
    assert shop.due_ticks[0] == (21 + 53 + 95 + 55 + 34) * 13 // 10


@pytest.mark.parametrize("name", ["behnke-50x40", "dauzere-20x10", "brandimarte-20x15-setups", "plant-60"])
def test_the_peer_gets_the_same_shop(name, tmp_path):
    shop = real_cases.load(name, None)
    (tmp_path / "plain.json").write_text(json.dumps(real_cases.to_plain(shop)))
    copy = jaxjsp.read(tmp_path / "plain.json")
    names = list(map(str, copy.machine_names))
    plan = Problem(shop).first_schedule
    machines = [names.index(str(shop.machine_names[machine])) for machine in plan.machine]
    assert jaxjsp.Schedule.from_positions(copy, plan.positions, machines).costs == plan.costs


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Its solver only notes the calls, and gives the cost 101 for seed 0 and 102 for seed 1."""
    calls = []

    def solve(load, seconds, seed):
        calls.append((seed, load().name))
        return {"cost": 101 + seed}

    def run(*flags):
        calls.clear()
        monkeypatch.setattr(sys, "argv", ["real_shops", "--results", str(tmp_path), *map(str, flags)])
        real_shops.main()
        return list(calls), capsys.readouterr().out

    monkeypatch.setattr(real_shops, "solve", solve)
    monkeypatch.setattr(os, "sched_setaffinity", lambda *_: None, raising=False)
    return run


def test_the_comparison_goes_seed_by_seed_resumes_and_names_a_missed_target(command, tmp_path):
    names = real_cases.SUITES["tardiness"].shops
    (tmp_path / "bounds.csv").write_text("name,upper\n" + "".join(f"{name},100\n" for name in names))
    for name in names:
        key = {"processor": processor(), "solver": "pyjobshop", "shop": name, "seconds": 20}
        Log("real", tmp_path).add(key | {"cost": None if name == names[0] else 150})
    flags = "--folder", tmp_path, "--suites", "tardiness", "--seeds"

    assert "| not run on 10 of 10 | 0.30% |  |" in command(*flags, 0)[1]
    assert command(*flags, 2)[0] == [(seed, name) for seed in (0, 1) for name in names]
    calls, table = command(*flags, 2)
    assert not calls
    assert "| la22_f1.3 | 100 | 101, 102 | no schedule |" in table
    assert "| 20 s | 1.50% | 0.30% | no | 0.53% | no schedule on 1 of 10 |" in table


def test_a_missing_file_ends_the_comparison_before_any_run(command, tmp_path, capsys):
    with pytest.raises(SystemExit):
        command("--folder", tmp_path, "--suites", "setups")
    assert "ta11-setups.json.gz" in capsys.readouterr().err
    assert not Log("real", tmp_path).rows
