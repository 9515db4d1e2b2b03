"""Building real shops, and the rules by which their schedules are timed and checked."""

import logging
import math
import pickle
import random
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction

import jax.numpy as jnp
import numpy as np
import pandas
import pytest
import real_oracles as oracles
from hypothesis import given, settings
from hypothesis import strategies as st
from shop.shop_examples import PLANT

from jaxjsp import InputError, Instance, Schedule, Step, check
from jaxjsp.shop.calendar import Calendar
from jaxjsp.shop.critical_path import causes, critical_path
from jaxjsp.shop.problem import Problem

MONDAY = datetime(2027, 3, 1, 8)
SAW = {"A": [("saw", 3)]}
HOURS = {"unit": "hours", "start": MONDAY}


def test_a_shop_knows_its_features_and_survives_pickling():
    assert len(PLANT.features) == 9 and not PLANT.is_classic
    assert pickle.loads(pickle.dumps(PLANT)) == PLANT
    labelled = Instance.from_jobs(
        {"A": [Step({"saw": 3}, label="10")]}, closed={"saw": []}, weight=[1], **HOURS
    )
    assert labelled.is_classic and labelled == Instance.from_jobs(SAW) and labelled.routes == SAW


def test_routes_hold_steps_where_pairs_would_lose_a_rule():
    routes = {"A": [("saw", 1), Step({"saw": 3, "mill": 2}, wait=1)], "B": [Step({"mill": 1}, family="A")]}
    shop = Instance.from_jobs(routes)
    assert shop.routes == routes
    assert (shop.machine.tolist(), shop.total_duration) == ([0, 1, 1], 4)


def test_each_rule_changes_the_fingerprint():
    def shop(options=(("a", 1),), step=None, **rules):
        jobs = {"A": [Step(dict(options), **step or {})], "B": [("a", 1), ("b", 1)]}
        return Instance.from_jobs(jobs, **{"closed": {"a": [(5, 6)]}, "unit": "hours"} | rules)

    setups = {"a": {("A", "B"): 1}}
    shops = [
        *(shop(), shop([("a", 1), ("b", 2)]), shop([("a", 1), ("b", 3)]), shop(step={"wait": 1})),
        *(shop(step={"unbroken": True}), shop(due={"A": 0}), shop(due={"A": 1}), shop(weight={"A": 2})),
        *(shop(after={"A": "B"}), shop(after={"B": "A"}), shop(setups=setups), shop(closed={"b": [(5, 6)]})),
        *(shop(shifts={"a": [(0, 1, 2)]}), shop(shifts={"a": [(1, 1, 2)]}), shop(closed={"a": [(5, 7)]})),
    ]
    assert len({one._fingerprint for one in shops}) == len(shops)


def test_dates_count_from_the_start():
    shop = Instance.from_jobs(
        {job: [("saw", 1)] for job in "ABC"},
        release={"A": date(2027, 3, 2), "B": datetime(2020, 1, 1), "C": np.datetime64("2027-03-01T09:00")},
        due=pandas.Series({"B": datetime(2027, 3, 1, 5, 59, 59, 999_997), "A": date(2027, 3, 1)}),
        closed={"saw": [(date(2027, 3, 3), date(2027, 3, 4))]},
        shifts={"saw": [("Fri-Mon", time(22), "06:00")]},
        **HOURS,
    )
    assert (shop.release_ticks.tolist(), shop.due_ticks.tolist()) == ([16, 0, 1], [16, -2, 0])
    assert shop.calendars[1].closed.tolist() == [[40, 88]]
    assert shop.calendars[1].shifts.tolist() == [[14, 22], [110, 118], [134, 142], [158, 166]]
    assert shop.date_of(1.5) == datetime(2027, 3, 1, 9, 30)


def test_a_timedelta_counts_in_the_unit():
    route = [Step({"saw": timedelta(minutes=20)}, wait=np.timedelta64(3600 * 10**9, "ns"))]
    assert Instance.from_jobs([route], unit="hours") == Instance.from_jobs([[Step({"saw": 1 / 3}, wait=1)]])
    with pytest.raises(InputError, match="needs unit"):
        Instance.from_jobs([route])


def test_endless_decimals_are_simple_fractions_or_else_rounded(caplog):
    thirds = Instance.from_jobs([[(0, 20 / 60), (1, 1 / 7), (0, np.float64(100 / 3))]])
    assert (thirds.ticks_per_unit, thirds.duration_ticks.tolist(), thirds.rounded) == (21, [7, 3, 700], False)
    with caplog.at_level(logging.WARNING):
        shop = Instance.from_jobs([[(0, math.pi), (1, 600), (0, 1e-9)]])
    assert shop.rounded and "rounded" in caplog.text and shop.duration_ticks.min() == 1
    assert shop.total_duration == pytest.approx(600 + math.pi, abs=1e-4)


def test_rounding_leaves_the_shifts_on_the_minute():
    shop = Instance.from_jobs([[(0, math.pi)]], shifts={0: [("Mon", "08:20", "16:00")]}, unit="hours")
    assert shop.rounded and Fraction(shop.calendars[1].start_at(0), shop.ticks_per_unit) == Fraction(25, 3)


def test_numbers_of_numpy_and_jax_are_numbers():
    shop = Instance.from_jobs(
        [[(jnp.int32(1), jnp.array(3)), (np.int8(0), np.array(0.5))]], due=jnp.array([4])
    )
    assert shop == Instance.from_jobs([[(1, 3), (0, 0.5)]], due=[4])


def test_a_slip_in_a_family_gets_a_warning(caplog):
    jobs = {"A": [Step({"saw": 1}, family="steel")]}
    Instance.from_jobs(jobs, setups={"saw": {("brass", "steel"): 1}})
    assert not caplog.text
    Instance.from_jobs(jobs, setups={"saw": {(None, "Steel "): 1}})
    Instance.from_jobs(jobs, setups={"saw": {(None, "A"): 1}})
    assert "'Steel ' and 'steel'" in caplog.text and "any family that the setups name: 'A'" in caplog.text


def test_padding_is_no_step():
    shop = Instance.from_matrices(machines=np.array([[0, 1], [1, -1]]), durations=np.array([[3, 2], [4, -1]]))
    assert shop.routes == {0: [(0, 3), (1, 2)], 1: [(1, 4)]}


BAD = [
    ({"A": [Step({})]}, {}, "job 'A', step 0: the step has no machine to run on"),
    ({"A": [Step("saw", label="20")]}, {}, "job 'A', step 20: a Step takes a mapping"),
    ({"A": [Step({"saw": 1}, wait=-1)]}, {}, "step 0: the wait is negative"),
    ({"A": [Step({"saw": 1}, unbroken="no")]}, {}, "unbroken must be true or false"),
    ({"A": [Step({"saw": 1}, wait=2**30)]}, {}, r"too large.*job 'A', step 0"),
    (SAW, {"due": {"B": 1}}, "due names a job that the shop does not have: 'B'"),
    (SAW, {"due": {"A": date(2027, 3, 1)}}, "job 'A': the due time is a date, so the shop needs start"),
    (SAW, {"due": {"A": datetime(2027, 3, 1, tzinfo=UTC)}, **HOURS}, "time zone"),
    (SAW, {"due": {"A": pandas.NaT}, **HOURS}, "not a date"),
    (SAW, {"due": [1e30]}, "job 'A': the due time is too far"),
    (SAW, {"weight": {"A": -1}}, "job 'A': the weight is negative"),
    (SAW, {"weight": {"A": 10**30}}, "job 'A': the weight makes costs too large"),
    (SAW, {"after": {"A": ["B"]}}, "job 'A': after names a job that the shop does not have: 'B'"),
    (SAW, {"after": {"A": ["A"]}}, "circle.*: 'A'$"),
    (dict.fromkeys("ABCD", SAW["A"]), {"after": {"A": ["B"], "B": ["C"], "C": ["B", "D"]}}, ": 'B', 'C'$"),
    (SAW, {"setups": {"mill": {}}}, "setups names a machine that the shop does not have: 'mill'"),
    (SAW, {"setups": {"saw": {"A": 1}}}, r"setups of machine 'saw': expected \(from, to\)"),
    (SAW, {"setups": {"saw": {("A", "B"): -1}}}, "from 'A' to 'B' is negative"),
    (SAW, {"closed": {"saw": [(3, 1)]}}, "machine 'saw': the interval from 3 to 1 ends before it begins"),
    (SAW, {"closed": {"saw": [(0, math.inf)]}}, "machine 'saw': the machine never opens"),
    (SAW, {"shifts": {"saw": []}, **HOURS}, "machine 'saw'.*never opens"),
    (SAW, {"shifts": {"saw": [("Mon", 8, 16)]}}, "a weekly shift needs unit"),
    (SAW, {"shifts": {"saw": [("Noday", 8, 16)]}, **HOURS}, "not 'Noday'"),
    (SAW, {"shifts": {"saw": [("Mon", "8h", 16)]}, **HOURS}, "not '8h'"),
    (SAW, {"machines": ["mill"]}, "job 'A', step 0: 'saw' is not one of the shop's machines"),
    (SAW, {"unit": "h"}, "unit must be one of"),
    (SAW, {"start": MONDAY}, "start needs unit"),
    (
        {"A": [Step({"oven": 9}, unbroken=True)]},
        {"shifts": {"oven": [("Mon-Sun", 8, 16)]}, **HOURS},
        "job 'A', step 0 is unbroken and fits no opening: it takes 9 on machine 'oven'.* at most 8",
    ),
]


@pytest.mark.parametrize(("jobs", "rules", "message"), BAD, ids=[message for *_, message in BAD])
def test_bad_shops_are_refused(jobs, rules, message):
    with pytest.raises(InputError, match=message):
        Instance.from_jobs(jobs, **rules)


def test_an_unbroken_step_loses_only_the_machines_that_it_never_fits():
    shifts = {"a": [("Mon", 8, 16)], "b": [("Sun", 20, 24), ("Mon", 0, 5)]}
    shop = Instance.from_jobs([[Step({"a": 9, "b": 9}, unbroken=True)]], shifts=shifts, unit="hours")
    assert Problem(shop).first_schedule.operations[0][2:] == ("b", 164, 173)


intervals = st.lists(
    st.tuples(st.integers(-2, 30), st.integers(0, 6)).map(lambda p: (p[0], sum(p))), max_size=4
)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(intervals, st.sets(st.integers(0, 6)), st.integers(0, 40), st.integers(1, 5))
def test_a_calendar_agrees_with_counting_ticks(closed, open_ticks, moment, length):
    calendar = Calendar(closed, [(tick, tick + 1) for tick in open_ticks], period=7)
    is_open = [
        t % 7 in (open_ticks or range(7)) and not any(a <= t < b for a, b in closed) for t in range(120)
    ]
    ticks = np.flatnonzero(is_open).tolist()
    worked = sum(is_open[:moment])
    assert calendar.worked(moment) == worked
    assert (calendar.start_at(worked), calendar.end_at(worked + length)) == (
        ticks[worked],
        ticks[worked + length - 1] + 1,
    )
    assert calendar.fit(moment, length) == next(
        (t for t in range(moment, 99) if all(is_open[t : t + length])), None
    )
    pauses = [t for begin, end in calendar.closed_between(moment, 60) for t in range(begin, end)]
    assert pauses == [t for t in range(moment, 60) if not is_open[t]]


SHOP = Instance.from_jobs(
    {
        "A": [Step({"saw": 2, "mill": 3}, wait=1), ("oven", 2)],
        "B": [("saw", 2)],
        "C": [Step({"oven": 2}, unbroken=True)],
    },
    after={"C": ["B"]},
    due={"A": 5, "C": 20},
    weight={"A": 1.5},
    setups={"saw": {(None, "A"): 1, ("A", "B"): 2}},
    closed={"saw": [(4, 6)], "oven": [(5, 7), (11, 12)]},
)
PLAN = [("A", 0, "saw", 1, 3), ("A", 1, "oven", 4, 8), ("B", 0, "saw", 7, 9), ("C", 0, "oven", 9, 11)]


def test_a_schedule_tells_its_times_costs_and_causes():
    schedule = Schedule.from_positions(SHOP, [0, 0, 1, 1])
    assert list(schedule.operations) == PLAN
    assert schedule.jobs == (("A", 8, 5, 3, 1.5), ("B", 9, None, 0, 1), ("C", 11, 20, 0, 1))
    assert list(schedule.costs.values()) == [11, 4.5, 1.5, 32, 3]
    assert schedule.setup_start_ticks.tolist() == [0, 4, 3, 9]
    assert causes(schedule).tolist() == [-1, 0, 0, 2]
    assert critical_path(schedule) == [0, 2, 3]
    with pytest.raises(InputError, match="'B' step 0 on machine 'mill' belongs on machine 'saw'"):
        Schedule.from_positions(SHOP, [0, 0, 0, 1], machine=[0, 2, 1, 2])


@pytest.mark.parametrize(
    ("index", "replacement", "violation"),
    [
        (0, ("A", 0, "oven", 1, 3), "belongs on one of the machines 'saw', 'mill'"),
        (0, ("A", 0, "mill", 0, 2), "must have the duration 3"),
        (0, ("A", 0, "saw", 0, 2), "needs a setup of 1 as the machine's first step, but only 0"),
        (1, ("A", 1, "oven", 3, 5), "starts during the wait of 1 after job 'A' step 0"),
        (1, ("A", 1, "oven", 4, 6), "must have the duration 2 in open time, and so end at 8"),
        (1, ("A", 1, "oven", 6, 9), "starts while its machine is closed"),
        (2, ("B", 0, "saw", 6, 8), "needs a setup of 2 after job 'A' step 0 on machine 'saw' (1 to 3)"),
        (3, ("C", 0, "oven", 8, 10), "whose job must be finished first"),
        (3, ("C", 0, "oven", 10, 13), "is unbroken, but pauses"),
    ],
)
def test_each_broken_rule_is_named(index, replacement, violation):
    [found] = check(SHOP, [*PLAN[:index], replacement, *PLAN[index + 1 :]])
    assert violation in found


def test_violations_speak_in_labels_and_dates():
    shop = Instance.from_jobs({"A": [Step({"saw": 1}, label="0010")]}, release=[2], **HOURS)
    with pytest.raises(InputError, match=r"step 0010 .*\(2027-03-01 08:00 to .* 2027-03-01 10:00"):
        Schedule(shop, [0], 1)


def test_a_plan_between_ticks_reads_back_from_floats():
    schedule = Problem(SHOP, now=Fraction(4, 3)).first_schedule
    assert schedule.ticks_per_unit == 3 and check(SHOP, schedule.operations) == []


@pytest.mark.parametrize("first_seed", [0, 1000])
def test_the_checker_agrees_with_the_oracle_on_disturbed_plans(first_seed):
    verdicts = []
    for seed in range(first_seed, first_seed + 150):
        tiny, rng = oracles.tiny_shop(seed), random.Random(seed)
        plan = oracles.random_plan(tiny, seed, slack=1)
        operation = rng.choice(list(plan))
        machine = rng.choice(list(tiny.steps[operation].options))
        plan[operation] = machine, max(plan[operation][1] + rng.randint(-2, 2), 0)
        verdicts.append(oracles.obeys_the_shop(tiny, plan))
        if verdicts[-1]:
            assert tiny.schedule(plan).costs == pytest.approx(oracles.costs(tiny, plan))
        else:
            with pytest.raises(InputError, match="not valid"):
                tiny.schedule(plan)
    assert 30 < sum(verdicts) < 120


def test_every_start_of_an_earliest_schedule_has_its_cause():
    for seed in range(100):
        tiny = oracles.tiny_shop(seed, features=set(oracles.FEATURES) - {"keep"})
        schedule = tiny.schedule(oracles.random_plan(tiny, seed))
        before, release = causes(schedule), schedule.shop_in_ticks.release_ticks[schedule.instance.job]
        unexplained = (before == -1) & (schedule.start_ticks > release) & (schedule.setup_ticks == 0)
        assert (schedule.instance.calendar_index[schedule.machine[unexplained]] > 0).all()
        assert (schedule.previous_on_machine[unexplained & (release == 0)] == -1).all()
        rank = np.argsort(schedule.order)
        assert (rank[before] < rank)[before >= 0].all()
