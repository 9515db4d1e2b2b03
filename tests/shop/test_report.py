from datetime import date, datetime

import pytest
from plan_examples import GEARBOX, gearbox_shop
from real_oracles import random_plan, tiny_shop

from jaxjsp import Instance, Schedule, Step
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.report import tables, wording
from jaxjsp.shop.report.changes import Changes
from jaxjsp.shop.report.figures import Report
from jaxjsp.shop.report.machines import display_order, first_start
from jaxjsp.shop.report.waits import Waits


def test_orders_come_with_dates_lateness_and_the_longest_wait():
    titles, rows, _ = tables.orders(Report(GEARBOX))
    assert titles[-5:] == ("Start", "Finish", "Due", "Late by", "Waited longest for")
    assert [(row[0], *row[-4:]) for row in rows] == [
        ("W1", datetime(2027, 3, 6, 2), datetime(2027, 3, 5, 16), 600, "the wait after step 20 (12 h)"),
        (
            "W3",
            datetime(2027, 3, 9, 9),
            datetime(2027, 3, 9, 8),
            60,
            "order W1, which comes before it (18 h)",
        ),
        ("W2", datetime(2027, 3, 5, 11, 30), date(2027, 3, 8), None, ""),
    ]


def test_a_column_of_the_steps_is_shown_for_the_orders_if_it_describes_them():
    def route(part):
        return [Step({"Saw": 1}, details={"Part": part, "Work": work, "Plant": "East"}) for work in "ab"]

    shop = Instance.from_jobs({"A": route("Shaft"), "B": route("Cover")})
    assert tables.orders(Report(Problem(shop).first_schedule)).titles == ("Order", "Part", "Start", "Finish")


def test_a_load_is_work_and_changeovers_in_open_time():
    report = Report(GEARBOX)
    assert [load[1:] for load in report.loads] == [
        (1, 300, 0, 1020),
        (1, 150, 0, 1020),
        (1, 540, 0, 1020),
        (2, 120, 45, 1020),
    ]
    assert report.bottleneck_in_words == "Bench, busy for 53% of its open time"


def test_a_queue_names_the_orders_ahead():
    jobs = {"A": [("Saw", 3)], "B": [("Saw", 4)], "C": [("Saw", 1)]}
    shop = Instance.from_jobs(
        jobs, release={"C": 1}, setups={"Saw": {("B", "C"): 2}}, closed={"Saw": [(5, 10)]}
    )
    assert Waits(Schedule(shop, [0, 3, 14], 1)).of(2) == [
        ("the queue at Saw, behind B, A", 6),
        ("the changeover on Saw", 2),
        ("its release", 1),
        ("closed hours", 5),
        ("its own work", 1),
    ]


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_the_waits_of_a_job_add_up_to_its_time_in_the_shop(first_seed):
    for seed in range(first_seed, first_seed + 100):
        tiny = tiny_shop(seed)
        schedule = tiny.schedule(random_plan(tiny, seed))
        waits, begin = Waits(schedule, now=seed % 5), first_start(schedule) / schedule.ticks_per_unit
        for index, job in enumerate(schedule.jobs):
            assert sum(wait.time for wait in waits.of(index)) == pytest.approx(job.finish - begin), seed


def test_machines_follow_the_flow_of_work_and_count_naturally():
    lathes = Step({"Lathe 10": 1, "Lathe 2": 1})
    shop = Instance.from_jobs(
        [[("Paint", 1)], [("Saw", 1), lathes, ("Paint", 1)], [("Saw", 1), ("Paint", 1)]]
    )
    assert [shop.machine_names[m] for m in display_order(shop)] == ["Saw", "Lathe 2", "Lathe 10", "Paint"]


@pytest.mark.parametrize(
    ("unit", "time", "words"),
    [
        ("minutes", 2070, "1 d 10 h 30 min"),
        ("hours", 1 / 3, "20 min"),
        ("days", 0, "0 days"),
        (None, 2.5, "2.5"),
    ],
)
def test_spans_are_said_as_people_say_them(unit, time, words):
    assert wording.span(Instance.from_jobs([[(0, 1)]], unit=unit), time) == words


def test_a_due_date_that_means_never_is_shown_as_given():
    shop = gearbox_shop(due={"W1": date.max})
    assert date.max in tables.orders(Report(Problem(shop).first_schedule)).rows[1]


def test_changes_say_what_moved_and_what_became_late():
    shop = gearbox_shop(closed={"Paint": [(100, 240)]}, due={"W2": 250, "W3": 9000})
    problem = Problem(shop, keep=GEARBOX, now=60)
    changes = Changes(problem, problem.seed, {"W0": None, "W1": 480, "W2": 5280, "W3": 5760})
    assert changes.in_words() == [
        ("kept", "2 steps that began before Fri 5 Mar 2027 09:00"),
        ("orders gone", "W0"),
        ("moved", "2 of 3 steps"),
        ("", "W2 step 20: 1 h 30 min later"),
        ("", "W1 step 20: 45 min later"),
        ("became late", "W2 (by 50 min)"),
        ("now on time", "W1, W3"),
    ]
