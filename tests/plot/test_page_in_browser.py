import os
import shutil

import pytest
from plan_examples import GEARBOX, factory_plan
from shop.shop_examples import AWKWARD, step_by_step

import jaxjsp
from jaxjsp.plot import write_gantt

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
BARS = "#machine-chart .bars .point path"
CHART = "document.getElementById('machine-chart')"


@pytest.fixture(scope="module")
def browser():
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET, chromium_sandbox=not is_root)
        yield browser
        browser.close()


@pytest.fixture
def report(browser, tmp_path):
    """Opens a plan's page offline, far from UTC. It must ask for nothing but itself, and raise no error."""
    page = browser.new_page(offline=True, timezone_id="America/Los_Angeles")
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    path = tmp_path / "plan.html"

    def open_report(schedule):
        write_gantt(schedule, path, critical_path=True)
        page.goto(path.as_uri())
        page.wait_for_selector("body[aria-busy=false]")
        return page

    yield open_report
    page.close()
    assert (requests, errors) == ([path.as_uri()], [])


def point_at(page, bar):
    box = page.locator(BARS).nth(bar).bounding_box()
    place = box["x"] + box["width"] / 4, box["y"] + box["height"] / 2
    page.mouse.move(*place)
    page.wait_for_selector(".hovertext")
    return place


def found(page, text):
    """The orders in the chart by order, once the search says `text`."""
    playwright.expect(page.locator("#found")).to_have_text(text, timeout=30_000)
    page.wait_for_selector("body[aria-busy=false]")
    return page.locator("#order-chart .ytick").all_text_contents()


def test_names_stay_text_and_hover_gives_the_times(report):
    page = report(step_by_step(AWKWARD))
    assert page.inner_text("h1") == "<i>$x^$: makespan 4.5"
    assert set(page.locator("#orders button").all_inner_texts()) == set(AWKWARD.job_names)
    assert set(page.locator("#machine-chart .ytick").all_text_contents()) == set(AWKWARD.machine_names)
    point_at(page, 0)
    playwright.expect(page.locator(".hovertext")).to_have_text("Job =1+1, step 0Machine <b>0 to 1.5")


def test_a_dated_plan_shows_wall_clock_time_and_why_orders_are_late(report):
    page = report(GEARBOX)
    assert "2, by 11 h in all" in page.inner_text("#figures")
    assert "Mon 8 Mar" in page.text_content("#machine-chart .xaxislayer-above")
    late = page.locator("#late-orders tr[data-job]").all_inner_texts()
    assert (
        "W1" in late[0] and "the wait after step 20" in late[0] and "order W1, which comes before" in late[1]
    )
    marks = page.evaluate(f"Object.fromEntries({CHART}.data.map(trace => [trace.name, trace.x.slice(0, 2)]))")
    assert marks["setups"] == ["2027-03-05T12:15:00.000", "2027-03-05T13:00:00.000"]
    assert marks["closed"] == ["2027-03-05T16:00:00.000", "2027-03-08T08:00:00.000"]
    assert marks["late"] == ["2027-03-05T08:00:00.000", "2027-03-05T13:00:00.000"]
    point_at(page, 4)
    hover = page.locator(".hovertext")
    playwright.expect(hover).to_contain_text(
        "step 0010Machine BenchMon 08 Mar 2027 08:00 to Tue 09 Mar 2027 09:00"
    )
    playwright.expect(hover).to_contain_text("Description: <b>Assemble</b>")


def test_a_click_follows_an_order_and_a_drag_zooms(report):
    page = report(step_by_step(jaxjsp.load("ft06")))
    x, y = point_at(page, 6)
    page.mouse.click(x, y)
    assert found(page, "1 of 6 orders") == ["1"]
    assert page.evaluate(f"{CHART}.data[0].marker.color.filter(colour => colour.length == 7).length") == 6
    page.click("#orders button:visible")
    assert len(found(page, "")) == 6

    whole = page.evaluate(f"{CHART}.layout.xaxis.range[1]")
    page.evaluate("scrollTo(0, 0)")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 100, y, steps=3)
    page.mouse.up()
    page.wait_for_function(f"{CHART}.layout.xaxis.range[1] < {whole / 2}")
    page.click("#machine-chart [data-title=Autoscale]")
    page.wait_for_function(f"{CHART}.layout.xaxis.range[1] == {whole}")


@pytest.mark.parametrize("orders", [20, 200, 1000])
def test_a_factory_can_be_searched(report, orders):
    schedule = factory_plan(orders)
    page = report(schedule)
    assert page.locator(BARS).count() == 5 * orders
    assert page.locator("#late-orders tr[data-job]").count() == schedule.costs["late_jobs"] > 0
    page.fill("#search", "flange")
    assert len(found(page, f"{orders // 10} of {orders} orders")) == min(orders // 10, 30)
    assert page.locator("#orders tr[data-job]:not([hidden])").count() == orders // 10
    if orders == 1000:
        page.click("#later")
        playwright.expect(page.locator("#place")).to_have_text("31 to 60 of 100")
