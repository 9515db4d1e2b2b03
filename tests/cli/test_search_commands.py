import json
import os
import signal
import subprocess
import sys
import time

import pytest

import jaxjsp
from jaxjsp.cli import main

SMALL = ["--algorithm", "dmsxf", "--set", "population=8", "k_max=4", "--set", "mu=3"]
COMMAND = [sys.executable, "-m", "jaxjsp"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def until_saved(process, path):
    while not os.path.exists(path):
        assert process.poll() is None
        time.sleep(0.05)


def test_solve_prints_a_summary_and_writes_what_check_and_initial_read(capsys):
    outputs = ["--output", "plan.xlsx", "--gantt", "plan.svg", "--convergence", "curve.png"]
    assert main(["solve", "ft10", *SMALL, "--generations", "3", *outputs]) == 0
    summary = capsys.readouterr().out
    for word in ("makespan", "lower bound", "gap", "generations", "cpu", "compile", "search", "930"):
        assert word in summary
    assert main(["check", "ft10", "plan.xlsx"]) == 0
    capsys.readouterr()
    main(["solve", "ft10", "--initial", "plan.xlsx", "--time-limit", "0", "--json"])
    assert f"makespan     {json.loads(capsys.readouterr().out)['makespan']} " in summary
    assert sorted(os.listdir()) == ["curve.png", "plan.svg", "plan.xlsx"]


def test_json_is_all_that_a_solve_prints():
    done = subprocess.run(
        [*COMMAND, "solve", "ft06", "--target", "55", "--json"], capture_output=True, check=True
    )
    facts = json.loads(done.stdout)
    assert (facts["makespan"], facts["stop_reason"], done.stderr) == (55, "target", b"")
    assert jaxjsp.check(jaxjsp.load("ft06"), facts["operations"]) == []


def test_a_terminal_gets_a_progress_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main(["solve", "ft10", *SMALL, "--generations", "300"])
    assert "%|" in capsys.readouterr().err


def test_sweep(capsys):
    grid = ["--grid", "k_max=2,4", "mutation=true,false", "--seeds", "2", "--generations", "2"]
    assert main(["sweep", "ft10", *SMALL, *grid, "--output", "runs.csv", "--heatmap", "map.png"]) == 0
    header, *rows = capsys.readouterr().out.splitlines()
    assert header.split()[:4] == ["instance", "k_max", "mutation", "runs"] and len(rows) == 4
    assert sorted(os.listdir()) == ["map.png", "runs.csv"]


def test_fit_makes_a_rule_that_solve_takes(capsys):
    assert main(["fit", "ft10", "abz5", "--steps", "5", "--output", "rule.json"]) == 0
    assert main(["solve", "ft10", "--rule", "rule.json", "--target", "1000"]) == 0
    assert "stop reason  target" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "ft11"], "did you mean"),
        (["solve", "ft06", "--set", "mu=5"], "Memetic has no parameter 'mu'"),
        (["solve", "ft06", "--critical-path"], "add --gantt"),
        (["solve", "ft06", "--set", "population=many"], "population must be a whole number"),
        (["solve", "ft06", "--time-limit", "-1"], "--time-limit"),
        (["solve", "ft06", "--device", "tpu"], "no device"),
        (["solve", "ft06", "--output", "nowhere/plan.csv"], "no folder"),
        (["solve", "ft06", "--output", "a.json", "--checkpoint", "a.json"], "would overwrite"),
        (["sweep", "ft06", "--heatmap", "map.png"], "two parameters"),
    ],
)
def test_bad_input_exits_2(arguments, cause, capsys):
    assert main(arguments) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "cause"),
    [("solve --set k_max=1 ft06", "a shop goes before --set"), ("sweep ft06 --seed 3", "--seed 3")],
)
def test_a_misread_command_line_exits_2(line, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
    assert cause in capsys.readouterr().err


def test_going_on_from_a_checkpoint_is_noted(capsys):
    for note in ("", "note: going on from run.npz"):
        main(["solve", "ft10", *SMALL, "--generations", "1", "--checkpoint", "run.npz"])
        assert capsys.readouterr().err.partition(",")[0] == note


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_still_prints_and_writes_the_schedule(number):
    arguments = ["solve", "ft10", *SMALL, "--time-limit=120", "--checkpoint=run.npz", "--output=plan.csv"]
    with subprocess.Popen([*COMMAND, *arguments, "--json"], stdout=subprocess.PIPE) as process:
        until_saved(process, "run.npz")
        process.send_signal(number)
        facts = json.loads(process.communicate()[0])
    assert (process.returncode, facts["stop_reason"]) == (0, "interrupted")
    assert jaxjsp.read_schedule("plan.csv", jaxjsp.load("ft10")).makespan == facts["makespan"]


def test_after_kill_9_a_run_goes_on_to_the_same_result():
    arguments = ["solve", "ft10", *SMALL, "--checkpoint", "run.npz"]
    with subprocess.Popen([*COMMAND, *arguments, "--time-limit", "120"]) as process:
        until_saved(process, "run.npz")
        process.kill()
    shop, algorithm = jaxjsp.load("ft10"), jaxjsp.DMSXF(population=8, k_max=4, mu=3)
    end = jaxjsp.solve(shop, algorithm, time_limit=0, checkpoint="run.npz").generations + 20
    resumed, whole = (
        jaxjsp.solve(shop, algorithm, generations=end, checkpoint=file) for file in ("run.npz", None)
    )
    assert (resumed.schedule, resumed.evaluations) == (whole.schedule, whole.evaluations)


def test_importing_help_info_and_check_do_not_even_import_jax():
    jaxjsp.solve(jaxjsp.load("ft06"), time_limit=0).schedule.write("plan.csv")
    code = """
import contextlib, sys
from jaxjsp.cli import main
assert main(["info", "ft06"]) == main(["check", "ft06", "plan.csv"]) == 0
with contextlib.suppress(SystemExit):
    main(["solve", "--help"])
sys.exit("jax" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_a_second_process_finds_its_programs_in_the_cache(tmp_path):
    environment = os.environ | {"JAXJSP_CACHE_DIR": str(tmp_path), "JAX_LOG_COMPILES": "1"}
    command = [*COMMAND, "solve", "ft06", *SMALL, "--generations", "1"]
    logs = [subprocess.run(command, env=environment, capture_output=True, text=True).stderr for _ in range(2)]
    assert [("Finished tracing" in log, "Finished XLA compilation" in log) for log in logs] == [
        (True, True),
        (False, False),
    ]
    assert (tmp_path / "xla").stat().st_mode & 0o077 == 0


def test_errors_name_flags_and_a_proof_is_reported(capsys):
    assert main(["solve", "ft06", "--stall-seconds", "-1"]) == 2
    assert "--stall-seconds must be at least 0" in capsys.readouterr().err
    assert main(["solve", "ft06", "--prove"]) == 0
    assert "55 (proved optimal, checked)" in capsys.readouterr().out
