"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas
import pytest

import jaxjsp
from jaxjsp.cli import main

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return [code for kind, code in re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL) if kind == language]


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/long-runs.md", "docs/extending.md"])
def test_searches_from_python(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["result"].makespan >= names["result"].lower_bound


def test_real_shops_from_python(capsys):
    names = {}
    exec("\n".join(blocks("docs/real-shops.md", "python")), names)
    assert "2027-03-09 11:00:00" in capsys.readouterr().out and names["again"].moved > 0


def test_reading_and_drawing_from_python():
    shutil.copy("docs/examples/orders.xlsx", ".")
    shutil.copy(ROOT / "instances/ft06.txt", "jobshop1.txt")
    schedule = jaxjsp.solve(jaxjsp.load("ft06"), time_limit=0).schedule
    names = {"frame": pandas.read_excel("orders.xlsx"), "schedule": schedule}
    exec("\n".join(blocks("docs/formats.md", "python") + blocks("docs/schedules.md", "python")), names)
    assert names["shops"] == [schedule.instance] and Path("plan.html").exists()


@pytest.mark.parametrize("page", ["README.md", "docs/commands.md"])
def test_commands(page):
    """Each search is cut to its first generation."""
    lines = re.findall(r"(?:^|/)jaxjsp (.*)", "".join(blocks(page, "")).replace("\\\n", ""), re.MULTILINE)
    assert lines and not any(main([*shlex.split(line), "--generations", "0"]) for line in lines)


def test_the_planners_page_runs_in_order(monkeypatch):
    monkeypatch.chdir("docs/examples")
    for _, *arguments in map(shlex.split, blocks("docs/planning.md", "")):
        assert main([*arguments, *["--generations", "0"] * (arguments[0] == "solve")]) == 0
    assert Path("checked.xlsx").exists() and Path("tuesday-plan.xlsx").exists()


def test_info_prints_what_is_shown(capsys):
    command, shown = blocks("docs/formats.md", "")[0].split("\n", 1)
    main(command.split()[2:])
    assert capsys.readouterr().out == shown


def test_the_new_algorithm_finds_a_good_schedule():
    schedule = runpy.run_path("docs/examples/iterated_search.py", run_name="__main__")["schedule"]
    assert schedule.makespan < 1.05 * schedule.instance.best_known


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        goal = page.parent / file if file else page
        assert goal.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", goal.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
