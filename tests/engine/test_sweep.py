import statistics

import pandas as pd
import pytest

import jaxjsp
from jaxjsp import DMSXF, InputError, Instance, sweep
from jaxjsp.engine import batch, breeder

SMALL = DMSXF(population=8, k_max=4, mu=3)


@pytest.fixture(scope="module")
def runs():
    shops = [jaxjsp.load("ft10"), Instance.from_jobs(jaxjsp.load("abz5").routes, name="=$a^$")]
    grid = {"k_max": [2, 4], "mu": [2, 3]}
    return sweep(shops, SMALL, grid=grid, seeds=3, generations=8, target=[1000, 1280])


def test_rows_go_into_pandas_and_csv(runs, tmp_path):
    frame = pd.DataFrame(runs.rows)
    assert frame.groupby(["instance", "k_max", "mu"]).size().tolist() == [3] * 8
    runs.write(tmp_path / "runs.csv")
    saved = pd.read_csv(tmp_path / "runs.csv")
    assert saved.makespan.tolist() == [result.makespan for result in runs.results]
    assert not saved.instance.str.startswith("=").any() and set(saved.format_version) == {1}


def test_each_member_stops_by_its_own_rule(runs):
    assert {row["stop_reason"] for row in runs.rows} == {"target", "generations"}
    for row in runs.rows:
        hit = row["makespan"] <= (1000 if row["instance"] == "ft10" else 1280)
        assert (row["stop_reason"] == "target") == hit
        assert row["evaluations_to_target"] == (row["evaluations"] if hit else None)


def test_summary(runs):
    rows, summary = runs.rows[9:12], runs.summary()[3]
    makespans = [row["makespan"] for row in rows]
    assert (summary["k_max"], summary["mu"], summary["best"]) == (4, 3, min(makespans))
    assert (summary["mean"], summary["std"]) == (statistics.fmean(makespans), statistics.stdev(makespans))
    assert summary["hits"] == sum(length <= 1000 for length in makespans)


def test_with_no_target_a_published_optimum_is_a_hit():
    (summary,) = sweep(jaxjsp.load("ft06"), seeds=1, generations=3).summary()
    assert (summary["best"], summary["hits"]) == (55, 1)


def test_plots_keep_names_as_text(runs, tmp_path):
    assert len(runs.plot_convergence(tmp_path / "curves.svg").axes[0].lines) == 4
    cells = runs.plot_heatmap("k_max", "mu", tmp_path / "map.svg").axes[0].images[0].get_array()
    assert cells[1, 1] == pytest.approx(runs.summary()[3]["mean"])
    assert "=$a^$" in (tmp_path / "map.svg").read_text()
    with pytest.raises(InputError, match="swept: k_max, mu"):
        runs.plot_heatmap("k_max", "lam")


def test_long_labels_stay_inside_the_picture():
    grid = {"k_max": [2, 4], "threshold": [0.125], "selection": ["uniform"], "mutation": [True]}
    figure = sweep(jaxjsp.load("ft10"), SMALL, grid=grid, time_limit=0).plot_convergence()
    figure.draw_without_rendering()
    assert 0 < figure.legends[0].get_window_extent().width < figure.bbox.width


def test_runs_that_had_no_time_are_pointed_out(caplog):
    runs = sweep(jaxjsp.load("ft10"), SMALL, seeds=2, time_limit=1e-9)
    assert [row["evaluations"] for row in runs.rows] == [0, 0] and "2 of the 2 runs" in caplog.text


def test_traced_parameters_share_one_batch_and_stopped_runs_leave_it(monkeypatch):
    sizes, advance = [], batch.Batch.advance
    monkeypatch.setattr(
        batch.Batch, "advance", lambda self, *a: (sizes.append(len(self.live)), advance(self, *a))
    )
    grid = {"k_max": [2, 4], "l_max": [1, 4], "threshold": [0.1, 0.2], "selection": ["rank", "uniform"]}
    shops = [jaxjsp.load("ft10"), jaxjsp.load("abz5")]
    sweep(shops, SMALL, grid=grid, generations=3, callback=lambda p: p.run > p.generations + 3)
    assert sizes == [32, 4, 4, 4]


def test_tiles_shrink_once_stopped_runs_have_left_them_empty(monkeypatch):
    rows, proceed = [], breeder.Breeder._proceed
    monkeypatch.setattr(breeder, "_WASTE_IF_CACHED", 0)
    monkeypatch.setattr(
        breeder.Breeder,
        "_proceed",
        lambda self, tile, span: (rows.append(len(tile.matings.place)), proceed(self, tile, span))[1],
    )
    alone = jaxjsp.solve(jaxjsp.load("ft10"), SMALL, generations=4)
    runs = sweep(jaxjsp.load("ft10"), SMALL, seeds=3, generations=4, callback=lambda p: p.run > 0)
    assert max(rows) > rows[0] == rows[-1] and runs.results[0].schedule == alone.schedule


def test_many_shapes_go_in_waves(monkeypatch):
    monkeypatch.setattr("jaxjsp.engine.memory._WAVE_BATCHES", 1)
    runs = sweep([jaxjsp.load("ft10"), jaxjsp.load("ft06")], SMALL, generations=3).results
    assert runs[0].seconds <= runs[1].seconds - runs[1].search_seconds
    assert [run.generations for run in runs] == [3, 3]


def test_runs_that_do_not_fit_together_share_the_time_in_turns(monkeypatch):
    monkeypatch.setattr("jaxjsp.engine.memory._WAVE_BYTES_ON_CPU", 1)
    first, second = sweep(jaxjsp.load("ft10"), SMALL, seeds=2, time_limit=2).results
    assert first.seconds <= second.seconds - second.search_seconds
    assert first.evaluations and second.evaluations and second.stop_reason == "time_limit"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"grid": {"nu": [1]}}, "no parameter 'nu'"),
        ({"grid": {"mu": 3}}, "list of values"),
        ({"grid": {"mu": [3, 0]}}, "mu must be at least 1"),
        ({"seeds": []}, "seeds"),
        ({"seeds": 0}, "seeds"),
        ({"target": [1, 2]}, "one for each"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        sweep(jaxjsp.load("ft06"), SMALL, **arguments)
