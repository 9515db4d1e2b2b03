from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from shop.shop_examples import AWKWARD, step_by_step

import jaxjsp
from jaxjsp import InputError, Instance, plot
from jaxjsp.shop.critical_path import critical_path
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

    def places(collection):
        boxes = [path.get_extents() for path in collection.get_paths()]
        return {(AWKWARD.machine_names[round(box.y0 + box.height / 2)], box.x0, box.x1) for box in boxes}

    def expected(operations):
        return {(op.machine, op.start, op.end) for op in operations if op.end > op.start}

    assert places(bars) == expected(SCHEDULE.operations)
    assert places(outlines) == expected(SCHEDULE.operations[index] for index in critical_path(SCHEDULE))


def test_a_large_chart_names_every_job_and_machine():
    figure = step_by_step(jaxjsp.load("ta71")).plot()
    assert len(figure.axes[0].get_yticklabels()) == 20
    assert len({tuple(patch.get_facecolor()) for patch in figure.legends[0].get_patches()}) == 100


def test_convergence_shows_the_history_and_the_bound(tmp_path):
    history = [SimpleNamespace(evaluations=count, makespan=best) for count, best in [(0, 70), (500, 55)]]
    run = SimpleNamespace(history=history, evaluations=900)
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
