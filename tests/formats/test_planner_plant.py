"""The tables beside the operations: orders, machines, shifts, closed times and changeovers."""

import datetime as dt

import pandas as pd
import pytest
from formats.file_examples import as_xlsx, saved
from formats.planner_tables import MONDAY, changeovers, open_hours, reading, shown

import jaxjsp
from jaxjsp import InputError

STEPS = "Job,Step,Machine,Hours,Colour // A,10,Saw,1,red // B,10,Paint,2,red // C,10,Paint,3,blue"
ROUTINGS = "Item,Op,Work centre,Hours each // Pin,20,Mill,2 // Pin,10,Saw,1 // Hub,10,Mill,3"


JOINED = [
    (
        (ROUTINGS, "Order,Item,Qty // 1,pin,2 // 2,Pin,3 // Total,,5"),
        "1: Saw 2, Mill 4; 2: Saw 3, Mill 6",
    ),
    (("Order,Item,Qty,Due // 1,Hub,2,9", ROUTINGS), "1: Mill 6 due 9"),
    ((ROUTINGS, "Item,Demand // Hub,1 // Hub,2"), "Hub/1: Mill 3; Hub/2: Mill 6"),
    ((ROUTINGS, "No.,Product,Qty,Status // 7,Hub,1,Open // 8,Gone,2,Closed"), "7: Mill 3"),
    ((ROUTINGS, "Order,Item,Qty,Qty done // 1,Hub,5,3"), "1: Mill 6"),
    ((ROUTINGS, "Order,Item,Qty // 1,Hub,1", "Order,Due // 1,9"), "1: Mill 3 due 9"),
    (
        ("Job,Machine,Min/pc // 007,Saw,2 // 008,Saw,2", "Order no,Qty // 8,4 // 7,3"),
        "007: Saw 6; 008: Saw 8",
    ),
    ((STEPS, "Job,Status,Parent // A,Open,B // B,Open, // C,Done,B"), "A: Saw 1; B: Paint 2 after A"),
    ((ROUTINGS, "Order,Item,Qty // 1,Hub,1", "Work centre,Machines // Mill,2"), "1: Mill 1 3|Mill 2 3"),
    ((ROUTINGS, "Order,Item,Qty // 1,Hub,1", 'Work centre,Machines // Mill,"M4, M5"'), "1: M4 3|M5 3"),
    ((ROUTINGS, "Order,Item,Qty // 1,Hub,1", "Group,Machine // Mill,M4 // ,M5"), "1: M4 3|M5 3"),
    (("Job,Machine,Hours // A,Saw,1", "Machine ID,Machine name,Qty // 100,Saw,2"), "A: Saw 1 1|Saw 2 1"),
]


@pytest.mark.parametrize(("tables", "shop"), JOINED)
def test_orders_and_machines_join_the_operations(tmp_path, tables, shop):
    assert shown(reading(tmp_path, *tables).instance) == shop


def days(count, *spans):
    return [(24 * day + begin, 24 * day + end) for day in range(count) for begin, end in spans]


OPEN_HOURS = [
    (["Days,From,To // Mon-Fri,08:00,16:00"], days(5, (8, 16))),
    (["Tag;Beginn;Ende // Mo - Do;7:30;15:00 // Fr;7:30;12:00"], [*days(4, (7.5, 15)), (103.5, 108)]),
    (["Jours;Horaires // du lundi au mardi;8h-12h, 13h30-17h"], days(2, (8, 12), (13.5, 17))),
    (["曜日,開始,終了 // 月\uff5e水,8:00,17:00"], days(3, (8, 17))),
    (["Weekday,Start time,End time // Sun,10 pm,6 am"], [(0, 6), (166, 168)]),
    (["Shift,Days,From,To // Early,Mon,6,14 // Late,Mon,14,22"], [(6, 22)]),
    (["Days,From,To,Break from,Break to // Mon,8:00,16:00,12:00,12:30"], [(8, 12), (12.5, 16)]),
    (["Machine,Mon,Tue,Wed // Saw,8-16,8-12,closed"], [(8, 16), (32, 36)]),
    (["Shift,From,To,Mon,Tue,Wed // Day,8:00,16:00,x,x,"], days(2, (8, 16))),
    (
        ["Machine,Days,From,To // Saw,Mon,8:00,12:00 // Saw,Tue,8:00,12:00 // Paint,Sat,8:00,9:00"],
        days(2, (8, 12)),
    ),
    (["Machine,Days,From,To // All,Mon,8:00,12:00 // Paint,Sat,8:00,9:00"], [(8, 12)]),
    (["Machine,Days,From,To // ,Mon,8:00,12:00 // Paint,Sat,8:00,9:00"], [(8, 12)]),
    (
        ["Machine,Calendar // Saw,E+L // Paint,E", "Calendar,Days,Hours // E,Mon,6-14 // L,Mon,15-22"],
        [(6, 14), (15, 22)],
    ),
    (["Machine,Shift // Saw, // Paint,E", "Shift,Days,Hours // E,Mon,6-14"], [(0, 168)]),
    (["Date,Holiday // 2027-03-02,Carnival"], [(0, 24), (48, 168)]),
    (["Machine,Available from,Available until // Saw,08:00,16:00"], days(7, (8, 16))),
    (["Machine,From,To,Reason"], [(0, 168)]),
    (["Machine,From,To,Reason // Saw,8,24,Repair"], [(0, 8), (24, 168)]),
    (["Machine,From,To,Reason // Saw,46448.375,46448.5,Repair"], [(0, 33), (36, 168)]),
    (["Machine,Opens,Hours per day // Saw,8:00,7"], days(7, (8, 15))),
    (["Holidays // 02.03.2027"], [(0, 24), (48, 168)]),
    (
        ["Machine,From,To // Saw,2027-03-02,2027-03-03 // Paint,2027-03-05,2027-03-05"],
        [(0, 24), (72, 168)],
    ),
    (["Machine,Date,From,To,Reason // Saw,2027-03-02,08:00,10:00,Repair"], [(0, 32), (34, 168)]),
    (["Machine,Start,Hours,Reason // Saw,2027-03-02 08:00,2,Repair"], [(0, 32), (34, 168)]),
    (["Date,Working day // 2027-03-01,yes // 2027-03-02,no"], [(0, 24), (48, 168)]),
    (["Machine,Available from // Saw,2027-03-02 06:00"], [(30, 168)]),
    (["Days,From,To // Mon-Tue,8:00,16:00 //  // Holidays // Date,Reason // 2027-03-02,Fair"], [(8, 16)]),
]


@pytest.mark.parametrize(("tables", "hours"), OPEN_HOURS)
def test_shifts_and_closed_times_say_when_a_machine_is_open(tmp_path, tables, hours):
    assert open_hours(reading(tmp_path, STEPS, *tables).instance, "Saw") == hours


CHANGEOVERS = [
    (
        "Machine,From,To,Minutes // Paint,Red,Blue,30 // Paint,,red,15",
        ["Paint red>blue 0.5", "Paint start>red 0.25"],
    ),
    (
        "From colour,To colour,Changeover (h) // *,*,1 // red,blue,2",
        ["Paint blue>red 1", "Paint red>blue 2"],
    ),
    ("Machine,Previous,Next,Setup hours // Paint,red,blue,2", ["Paint red>blue 2"]),
    ("Von;Nach;Rüstzeit // B;C;2", ["Paint B>C 2"]),
    ("From/to (min),red,blue // red,-,30 // blue,60,0", ["Paint blue>red 1", "Paint red>blue 0.5"]),
    ("To \\ From,red,blue // red,,1 // blue,2,", ["Paint blue>red 1", "Paint red>blue 2"]),
]


@pytest.mark.parametrize(("table", "setups"), CHANGEOVERS)
def test_changeovers_go_by_the_column_that_has_their_names(tmp_path, table, setups):
    assert changeovers(reading(tmp_path, STEPS, table).instance) == setups


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            (ROUTINGS, "Order,Item,Qty // 1,Pin,1 // 2,Cog,1"),
            "beside0.csv, line 3, column 2: there is no routing for 'Cog'",
        ),
        ((STEPS, "Order,Due // X,9"), "nothing in 'Order' is a job or part"),
        ((STEPS, "Machine,Capacity // Saw,480"), "'Capacity=count'"),
        ((STEPS, "Machine,Count // Sow,2"), "none of the machines"),
        ((STEPS, "Machine,Shift // Saw,Day // Paint,Day"), "no shift is called 'Day'"),
        ((STEPS, "Machine,Shift // Saw,D", "Shift,From,To // D,8:00,9:00"), "lack 'Paint'"),
        ((STEPS, "Days,From,To // Mon-Fry,8:00,9:00"), "weekdays"),
        ((STEPS, "Machine,Days,From,To // Sow,Mon,8:00,9:00"), "'Sow'"),
        (
            (STEPS, "Machine,From,To // Sow,2027-03-02,2027-03-03"),
            "no machine or work centre is called 'Sow'",
        ),
        ((STEPS, "From,To,Reason // 2027-03-03,2027-03-01,Fair"), "an end that is later"),
        ((STEPS, "Date,Shift,From,To // 2027-03-02,Early,6:00,14:00"), "may be open or closed times"),
        ((STEPS, "From,To,Minutes // oak,ash,5"), "no step belongs to any of the families ash, oak"),
        ((STEPS, "Machine,From,To // Saw,8,24"), "may be open or closed times"),
        ((STEPS, "Day,From,To,Reason // Fri,14:00,16:00,Cleaning"), "leave a gap in the shifts"),
        ((STEPS, "From,To,Minutes // red,blue,n/a"), "the changeover time is missing"),
        ((ROUTINGS, "Order,Item,Qty"), "the shop is empty"),
        (("Job,Step,Machine,Hours // A,1,,2",), "no step has a machine"),
        ((STEPS, "Apples,Pears // 1,2"), "beside0.csv is no table of orders"),
        ((STEPS, STEPS), "a second table of operations"),
    ],
)
def test_tables_that_do_not_fit_together_are_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        reading(tmp_path, *tables)


def test_sheets_are_known_by_their_content_and_others_are_left_alone(tmp_path):
    book = as_xlsx(
        One=[["Term", "Meaning"], ["Job", "what we make"], ["Machine", "press"], ["Hours", "on the press"]],
        Two=[["Day", "From", "To"], ["Monday", dt.time(22), dt.datetime(1900, 1, 1)]],
        Three=[row.split(",") for row in STEPS.split(" // ")],
        **{"Setups Paint": [["Hours", "red", "blue"], ["red", 0, 2], ["blue", 0, 0]]},
    )
    found = reading(tmp_path, book)
    assert (open_hours(found.instance, "Saw"), changeovers(found.instance)) == (
        [(22, 24)],
        ["Paint red>blue 2"],
    )
    assert "sheets not used: 'One'" in found.notes


def test_python_takes_frames_and_dates_and_hears_of_keywords(tmp_path):
    routings = saved(tmp_path, "Part,Machine,Minutes\nPin,Saw,2\n")
    orders = pd.DataFrame(
        {"Order": ["A"], "Part": ["Pin"], "Qty": [5], "Due": [pd.Timestamp("2027-03-01 08:00")]}
    )
    with pytest.raises(InputError, match="add time_per='piece' or time_per='step'"):
        jaxjsp.read(routings, with_files=orders)
    shop = jaxjsp.read(
        orders, with_files=[routings], time_per="piece", start=dt.datetime.fromisoformat(MONDAY)
    )
    assert (shown(shop), shop.job_details["Qty"]) == ("A: Saw 10 due 480", (5,))
