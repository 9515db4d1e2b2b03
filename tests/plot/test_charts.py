import re
from datetime import datetime
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from matplotlib import dates
from matplotlib.figure import Figure
from plan_examples import GEARBOX, factory_plan
from shop.shop_examples import AWKWARD, step_by_step

import jaxjsp
from jaxjsp import InputError, Instance, plot
from jaxjsp.plot import labels
from jaxjsp.plot.picture import Chart
from jaxjsp.shop.critical_path import critical_path
from jaxjsp.shop.report.machines import display_order
from jaxjsp.support.atomic import check_outputs

SCHEDULE = step_by_step(AWKWARD)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_the_suffix_chooses_the_format(tmp_path, suffix, start):
    SCHEDULE.plot(path := tmp_path / f"chart.{suffix}", critical_path=True)
    assert path.read_bytes().startswith(start)


def test_names_stay_text(tmp_path):
    plot.write_gantt(SCHEDULE, path := tmp_path / "chart.svg")
    texts = {element.text for element in ElementTree.parse(path).findall(".//{*}text")}
    assert texts >= {*AWKWARD.job_names, *AWKWARD.machine_names, "<i>$x^$: makespan 4.5"}


def test_a_shop_with_no_work_and_unprintable_names_is_drawn(tmp_path):
    schedule = step_by_step(Instance.from_jobs({"\x1b": [("a" * 200, 0)]}))
    plot.write_gantt(schedule, path := tmp_path / "chart.svg", critical_path=True)
    assert r"\x1b" in {element.text for element in ElementTree.parse(path).findall(".//{*}text")}


def test_bars_lie_where_the_operations_do():
    bars, outlines = SCHEDULE.plot(critical_path=True).axes[0].collections
    machines = [AWKWARD.machine_names[machine] for machine in display_order(AWKWARD)]

    def places(collection):
        boxes = [path.get_extents() for path in collection.get_paths()]
        return {(machines[round(box.y0 + box.height / 2)], box.x0, box.x1) for box in boxes}

    def expected(operations):
        return {(op.machine, op.start, op.end) for op in operations if op.end > op.start}

    assert places(bars) == expected(SCHEDULE.operations)
    assert places(outlines) == expected(SCHEDULE.operations[index] for index in critical_path(SCHEDULE))


def test_a_dated_chart_shows_late_orders_changeovers_and_closed_time():
    axes = GEARBOX.plot().axes[0]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["Late", "Changeover", "Closed"]
    assert {text.get_text() for text in axes.get_xticklabels()} >= {"Fri\n5 Mar", "Mon\n8 Mar", "Tue\n9 Mar"}
    _, late, setups, closed = ([path.get_extents() for path in one.get_paths()] for one in axes.collections)

    def times(*days_and_hours):
        return pytest.approx([dates.date2num(datetime(2027, 3, *one)) for one in days_and_hours], abs=1e-6)

    assert len(late) == 3 and [setups[0].x0, setups[0].x1] == times((5, 12, 15), (5, 13))
    assert [closed[0].x0, closed[0].x1] == times((5, 16), (8, 8))
    friday, weekend = (abs(axes.transData.transform_bbox(box).width) for box in (late[0], closed[0]))
    assert weekend < 1.1 * friday  # 64 closed hours take about the room of 5 open ones


def test_a_chart_is_drawn_on_a_callers_axes():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    hours = Instance.from_jobs([[("Saw", 2)]], unit="hours")
    assert step_by_step(hours).plot(ax=right) is figure
    assert (len(left.collections), len(right.collections), right.get_xlabel()) == (0, 1, "Time (hours)")
    with pytest.raises(InputError, match="one Matplotlib Axes"):
        SCHEDULE.plot(ax=figure)


@pytest.mark.parametrize(
    ("names", "length", "expected"),
    [
        (["WO-2027-0415 Bracket", "WO-2027-0416 Shaft"], 4, ["0415", "0416"]),
        (["WO-2027-0415 Bracket", "WO-2027-0416 Shaft"], 22, ["WO-2027-0415 Bracket", "WO-2027-0416 Shaft"]),
        (["Bracket 10415 left", "Bracket 10416 left", "Shaft 10417"], 3, ["415", "416", "417"]),
        (["Lathe 1", "Lathe 2", "Paint"], 3, ["La1", "La2", "Pai"]),
        (["旋盤加工", "研削加工"], 4, ["旋盤", "研削"]),
    ],
)
def test_shortened_labels_keep_names_apart(names, length, expected):
    assert [choices[labels.LENGTHS.index(length)] for choices in labels.shortened(names)] == expected


def test_a_long_plan_becomes_pages_that_hold_every_bar(tmp_path):
    schedule = factory_plan(30)
    overview, *pages = (page.axes[0] for page in Chart(schedule, False).pages())
    boxes = [
        {path.get_extents().bounds for path in axes.collections[0].get_paths()} for axes in (overview, *pages)
    ]
    assert len(pages) == 2 and set.union(*boxes[1:]) == boxes[0] and len(boxes[0]) == 150
    assert pages[0].get_xlim()[1] == pages[1].get_xlim()[0]
    plot.write_gantt(schedule, path := tmp_path / "plan.pdf")
    assert len(re.findall(rb"/Type /Page\b", path.read_bytes())) == 3


def test_a_large_chart_names_every_job_and_machine_and_most_bars():
    routes = jaxjsp.load("ta71").routes
    figure = step_by_step(
        Instance.from_jobs({f"WO-2027-{job:04} Bracket": routes[job] for job in routes})
    ).plot()
    assert len(figure.axes[0].texts) > 1500
    assert len(figure.axes[0].get_yticklabels()) == 20
    assert len({tuple(patch.get_facecolor()) for patch in figure.legends[0].get_patches()}) == 100


def test_convergence_shows_the_history_and_the_bound(tmp_path):
    history = [SimpleNamespace(evaluations=count, cost=best) for count, best in [(0, 70), (500, 55)]]
    run = SimpleNamespace(history=history, evaluations=900, objective="makespan")
    curve, bound = plot.convergence(run, 52, path := tmp_path / "search.png").axes[0].lines
    assert (curve.get_xydata().tolist(), bound.get_ydata()[0]) == ([[0, 70], [500, 55], [900, 55]], 52)
    assert path.read_bytes().startswith(b"\x89PNG")


def test_a_notebook_shows_a_chart_and_escaped_names():
    html = SCHEDULE._repr_html_()
    assert "data:image/png" in html and "<td>&lt;/script&gt;</td>" in html and "<i>" not in html
    assert SCHEDULE.plot()._repr_png_().startswith(b"\x89PNG")


def test_an_unknown_suffix_is_refused_ahead(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg, \.pdf, \.html"):
        check_outputs([], (tmp_path / "chart.gif", plot.GANTT_SUFFIXES))
