import json
import subprocess
import sys

import pytest

from jaxjsp.cli import main

ORDERS = "Order,Machine,Hours,Due\nA,Saw,3,9\nA,Drill,2,9\nB,Saw,1.5,9\n"
IGNORE = ("--ignore-column", "due")


@pytest.fixture
def jaxjsp(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder with orders.csv, and gives its status, output and error output."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text(ORDERS)
    return lambda *argv: (main(argv), *capsys.readouterr())


def test_info_says_how_a_file_was_understood(jaxjsp):
    status, out, err = jaxjsp("info", "orders.csv", *IGNORE)
    assert (status, err) == (0, "note: left out: as asked, the column 'Due'\n")
    for fact in (
        "CSV with commas",
        "duration from 'Hours'",
        "job A goes to Saw for 3.0, then Drill for 2.0",
        "Saw, with a load of 4.5",
        "lower bound      5.0",
    ):
        assert fact in out


def test_info_on_a_benchmark_as_json(jaxjsp):
    facts = json.loads(jaxjsp("info", "FT06", "--json")[1])
    keys = "jobs", "machines", "operations", "total_duration", "best_known"
    assert [facts[key] for key in keys] == [6, 6, 36, 197, 55]


def test_info_describes_the_first_of_several_shops(jaxjsp, tmp_path):
    (tmp_path / "two.txt").write_text("instance a\n1 1\n0 5\ninstance b\n1 1\n0 7\n")
    assert "2, of which this is the first: a, b" in jaxjsp("info", "two.txt")[1]
    assert json.loads(jaxjsp("info", "two.txt", "--instance", "b", "--json")[1])["total_duration"] == 7


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["info", "orders.csv", "--job-column", "Lot"], "orders.csv: no column is called 'Lot'"),
        (["info", "absent.csv"], "absent.csv: cannot read"),
        (["info", "ft6"], "did you mean ft06"),
        (["check", "ft06", "orders.csv"], "needs the columns job, step and start"),
        (["check", "ft06", "absent.csv", "--gantt", "nowhere/chart.png"], "no folder nowhere"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(jaxjsp, argv, message):
    status, out, err = jaxjsp(*argv)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_check_gives_the_makespan_and_a_chart(jaxjsp, tmp_path):
    (tmp_path / "plan.csv").write_text("job,step,start\nA,0,0\nA,1,3\nB,0,3\n")
    result = jaxjsp("check", "orders.csv", "plan.csv", "--gantt", "chart.svg", "--critical-path", *IGNORE)
    assert result[:2] == (0, "valid: makespan 5.0\n")
    assert "Critical path" in (tmp_path / "chart.svg").read_text()


def test_check_lists_every_violation(jaxjsp, tmp_path):
    (tmp_path / "plan.csv").write_text("job,step,start\nA,0,0\nA,1,2\nB,0,1\n")
    status, out, _ = jaxjsp("check", "orders.csv", "plan.csv", *IGNORE)
    summary, route, overlap = out.splitlines()
    assert (status, summary) == (1, "not valid: 2 violations")
    assert "starts before the end of job 'A' step 0" in route
    assert "job 'B' step 0 on machine 'Saw' (1.0 to 2.5) overlaps job 'A' step 0" in overlap


def test_reading_imports_no_heavy_library():
    heavy = "{'matplotlib', 'openpyxl', 'pandas', 'plotly'}"
    code = f"import sys, jaxjsp.cli; jaxjsp.cli.main(['info', 'ft06']); print({heavy} & set(sys.modules))"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert result.stdout.splitlines()[-1] == "set()"


def test_benchmarks_are_listed(capsys):
    assert main(["benchmarks", "FT1", "ta41"]) == 0
    header, ft10, ta41 = map(str.split, capsys.readouterr().out.splitlines())
    assert dict(zip(header, ft10, strict=True))["best_known"] == "930" and ta41[:3] == ["ta41", "30", "20"]
    assert (ft10[-1], ta41[-1]) == ("True", "False")
    assert main(["benchmarks", "zz"]) == 2 and "there are abz" in capsys.readouterr().err
