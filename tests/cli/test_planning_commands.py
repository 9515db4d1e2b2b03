"""From an export to a plan, and on to tomorrow's. A time limit of 0 gives the first plan, with no search."""

import json
import os
from pathlib import Path

import openpyxl
import pytest

import jaxjsp
from jaxjsp.cli import main

MONDAY = """Order,Step,Machine,Hours,Hours done,Due,Customer
A,10,Saw,2,0,2027-03-01 13:00,North
A,20,Mill,3,0,2027-03-01 13:00,North
B,10,Saw,1,0,2027-03-01 15:00,South
B,20,Mill,2,0,2027-03-01 15:00,South
"""
START = "--start 2027-03-01T08:00"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command beside monday.csv, and gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    Path("monday.csv").write_text(MONDAY)

    def command(line):
        status = main([*line.split(), *["--time-limit", "0"] * line.startswith("solve")])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in line and not status else " ".join((out + err).split())

    return command


@pytest.fixture
def plan(run):
    """A runs from 8 to 13, and B follows it on each machine and ends at 15."""
    rows = [
        "A,10,2027-03-01 08:00",
        "A,20,2027-03-01 10:00",
        "B,10,2027-03-01 10:00",
        "B,20,2027-03-01 13:00",
    ]
    Path("typed.csv").write_text("\n".join(["Order,Step,Start", *rows]))
    status, out = run("check monday.csv typed.csv --output plan.xlsx --output plan.csv")
    assert status == 0 and out.startswith(
        "valid: makespan 7 last finish Mon 1 Mar 2027 15:00 late orders none"
    )


def starts(facts):
    return {f"{one['job']}{one['label']}": one["start_at"][11:16] for one in facts["operations"]}


def test_every_output_is_written_and_json_has_labels_and_dates(run):
    status, facts = run(
        f"solve monday.csv {START} --output a.csv --output a.xlsx --gantt a.svg --gantt a.html --json"
    )
    assert sorted(os.listdir()) == ["a.csv", "a.html", "a.svg", "a.xlsx", "monday.csv"]
    assert (status, facts["objective"], facts["unit"]) == (0, "tardiness", "hours")
    last = max(facts["operations"], key=lambda operation: operation["end"])
    assert (last["step"], last["label"], last["end_at"]) == (1, "20", f"2027-03-01T{8 + last['end']}:00:00")
    Path("printed.json").write_text(json.dumps(facts))
    assert run("check monday.csv printed.json") == run("check monday.csv a.xlsx")
    assert run("solve monday.csv --output b.csv --output b.csv")[0] == 2


def test_an_objective_may_be_a_weighted_sum(run):
    _, facts = run(f"solve monday.csv {START} --objective makespan=2,flow_time=0.5 --json")
    finishes = [operation["end"] for operation in facts["operations"] if operation["label"] == "20"]
    assert facts["cost"] == 2 * max(finishes) + 0.5 * sum(finishes)


@pytest.mark.parametrize(
    ("export", "expected"),
    [
        ("Job,Machine,Hours\nA,Saw,2\n", ["read as CSV", "(proved optimal for the file as read, checked)"]),
        (
            "Job,Machine,Hours,Mould\nA,Saw,2,M1\n",
            ["not modelled second", "optimal only without what is not"],
        ),
        (
            "Job,Machine,Hours,Status\nA,Saw,2,open\nB,Saw,1,done\n",
            ["left out 1 finished", "only without what is left"],
        ),
    ],
)
def test_no_plan_is_called_optimal_without_its_reservation(run, export, expected):
    Path("export.csv").write_text(export)
    _, out = run("solve export.csv")
    assert all(words in out for words in expected) and "(proved optimal, " not in out


def test_a_newcomer_is_told_what_a_gap_means(run):
    assert "not the distance to the optimum" in run("solve ft10")[1]
    Path("best.txt").write_text(
        "0 3 2 5 1 4\n1 3 5 0 4 2\n2 0 1 4 3 5\n2 5 3 0 1 4\n1 4 3 2 5 0\n2 5 1 4 0 3\n"
    )
    assert jaxjsp.read_schedule("best.txt", jaxjsp.load("ft06")).makespan == 55
    assert "makespan 55 (the published optimum, checked)" in run("solve ft06 --initial best.txt")[1]


def test_replanning_shows_what_moved_and_what_became_late(run, plan):
    Path("closed.csv").write_text("Machine,From,To,Reason\nMill,2027-03-01 12:00,2027-03-01 13:00,Repair\n")
    line = "solve monday.csv --with closed.csv --keep plan.xlsx --now 2027-03-01T11:00"
    status, out = run(f"{line} --output new.xlsx")
    assert status == 0 and "kept 3 steps that began before Mon 1 Mar 2027 11:00" in out
    assert "moved 1 of 1 step B step 20: 1 h later became late A (by 1 h), B (by 1 h)" in out
    assert [row[:2] for row in openpyxl.load_workbook("new.xlsx")["Changes"].values][1:] == [("B", "20")]
    assert run("check monday.csv new.xlsx --with closed.csv")[0] == 0
    _, facts = run(f"{line} --json")
    assert (facts["moved"], facts["became_late"], facts["time_zero"]) == (
        1,
        ["A", "B"],
        "2027-03-01T08:00:00",
    )


def test_work_that_is_under_way_goes_on_from_now(run, plan):
    Path("later.csv").write_text(MONDAY.replace("Saw,2,0", "Saw,2,2").replace("Mill,3,0", "Mill,3,0.5"))
    _, facts = run("solve later.csv --keep plan.csv --now 2027-03-01T11:00 --json")
    assert starts(facts) == {"A20": "11:00", "B10": "10:00", "B20": "13:30"}


def test_the_code_page_holds_for_a_kept_plan_that_was_saved_in_it(run):
    Path("export.csv").write_text(MONDAY.replace("Mill", "Frézka č"), encoding="cp1250")
    run(f"solve export.csv --encoding cp1250 {START} --output plan.csv")
    Path("saved.csv").write_text(Path("plan.csv").read_text(encoding="utf-8-sig"), encoding="cp1250")
    for name in ("plan.csv", "saved.csv"):
        status, out = run(f"solve export.csv --encoding cp1250 --keep {name} --now 2027-03-01T11:30")
        assert status == 0 and "kept 3 steps" in out


def test_a_new_time_0_plans_again_what_was_not_done(run, plan):
    _, out = run("solve monday.csv --keep plan.csv --start 2027-03-01T12:00")
    assert "behind plan 3 steps" in out and "kept 0 steps" in out


def test_an_order_whose_due_date_was_brought_forward_became_late(run, plan):
    Path("sooner.csv").write_text(MONDAY.replace("15:00", "14:00"))
    assert run("solve sooner.csv --keep plan.csv --now 3 --json")[1]["became_late"] == ["B"]


def test_now_alone_delays_everything(run):
    assert min(starts(run("solve monday.csv --now 2027-03-01T09:30 --json")[1]).values()) == "09:30"


def test_check_names_a_bad_edit_with_its_dates(run, plan):
    book = openpyxl.load_workbook("plan.xlsx")
    book["Mill"]["B3"] = "2027-03-01 12:30"
    book.save("plan.xlsx")
    status, out = run("check monday.csv plan.xlsx --output new.xlsx")
    assert status == 1 and not os.path.exists("new.xlsx")
    assert "job 'B' step 20 on machine 'Mill' (2027-03-01 12:30 to 2027-03-01 14:30) overlaps job 'A'" in out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve monday.csv --keep plan.csv --now soon", "--now must be a date"),
        ("solve monday.csv --keep plan.csv --now 2027-02-01", "before time 0"),
        ("solve monday.csv --keep plan.csv --output plan.csv", "would overwrite"),
        ("solve monday.csv --keep numbers.csv --now 2027-03-01T11:00", "numbers.csv has no dates"),
        ("solve ft06 --now 2027-03-01", "has no dates"),
        ("solve other.csv --keep plan.csv --now 3", "the kept plan contradicts the shop"),
        ("solve other.csv --keep plan.csv --now 2027-03-01T11:00", "add --start 2027-03-01T11:00"),
        ("solve monday.csv --objective speed", "objective must be one of"),
    ],
)
def test_bad_replanning_exits_2(run, plan, line, cause):
    Path("numbers.csv").write_text("job,step,start\nA,0,0\nA,1,2\nB,0,2\nB,1,5\n")
    Path("other.csv").write_text(MONDAY.replace("A,10,Saw", "A,10,Laser"))
    status, out = run(line)
    assert status == 2 and cause in out


@pytest.mark.parametrize("command", ["sweep --generations 0", "fit --steps 1"])
def test_no_output_replaces_a_table_given_with_the_shop(run, command):
    Path("machines.csv").write_text("Machine,Count\nSaw,1\nMill,1\n")
    status, out = run(f"{command} ft06 --with machines.csv --output machines.csv")
    assert status == 2 and "would overwrite" in out
