import json
import shutil
from pathlib import Path

import pytest
from formats.planner_tables import shown

from jaxjsp import InputError, read
from jaxjsp.cli import main

STORED = Path(__file__).parent / "version-1" / "profile.json"
EXPORT = "Job,Machine,Qty,Zz,Yy,Due,Status\nA,Cut,5,9,0,3,Z9\nA,Saw,5,2,1,3,Z1\n"
ANSWERS = ["--duration-column", "Zz", "--ignore-column", "Due", "--column", "Yy=wait hours"]
ANSWERS += ["--unit", "minutes", "--time-per", "piece", "--finished", "Z9"]


@pytest.fixture(autouse=True)
def beside_an_export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("today.csv").write_text(EXPORT)


def test_a_profile_of_version_1_is_read_and_written():
    assert shown(read("today.csv", profile=STORED)) == "A: Saw 10 wait 60"
    assert main(["info", "today.csv", *ANSWERS, "--start", "2027-03-01", "--save-profile", "erp.json"]) == 0
    assert json.loads(Path("erp.json").read_text()) == json.loads(STORED.read_text())


def test_given_options_overrule_the_profile_and_add_to_it():
    assert shown(read("today.csv", profile=STORED, time_per="step")) == "A: Saw 2 wait 60"
    with pytest.raises(InputError, match="nothing is left to plan"):
        read("today.csv", profile=STORED, finished="Z1")


def test_a_profile_finds_its_other_files_after_their_folder_has_moved():
    Path("plant").mkdir()
    Path("plant/machines.csv").write_text("Machine,Count\nSaw,2\n")
    read("today.csv", profile=STORED, with_files="plant/machines.csv", save_profile="plant/erp.json")
    shutil.move("plant", "elsewhere")
    assert read("today.csv", profile="elsewhere/erp.json").machine_names == ("Saw 1", "Saw 2")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format version 2.*upgrade"),
        ({"format": "other"}, "not a profile"),
        ({"options": {"unit": ["hours"]}}, "unit must be one of"),
        ({"options": {"columns": {"Yy": "nap"}}}, "cannot be 'nap'"),
        ({"options": {"duration_column": "Gone"}}, "no column is called 'Gone'"),
    ],
)
def test_a_profile_that_does_not_fit_is_refused(change, message):
    Path("erp.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(InputError, match=message):
        read("today.csv", profile="erp.json")


def test_saving_a_profile_replaces_nothing_else():
    with pytest.raises(InputError, match="not a profile, and is left as it is"):
        read("today.csv", profile=STORED, save_profile="today.csv")
    assert Path("today.csv").read_text() == EXPORT


def test_the_template_uses_every_table_and_is_never_overwritten(capsys):
    assert (main(["template"]), main(["template"])) == (0, 2)
    capsys.readouterr()
    main(["info", "template.xlsx", "--json"])
    facts = json.loads(capsys.readouterr().out)
    assert (facts["jobs"], facts["machines"], facts["left_out"], facts["not_modelled"]) == (4, 7, [], [])
    assert {"alternative machines", "setups", "closed times", "weekly shifts", "due times"} <= set(
        facts["features"]
    )
