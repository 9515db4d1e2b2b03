import os
import shutil

import pytest
from shop.shop_examples import AWKWARD, step_by_step

import jaxjsp
from jaxjsp.plot import write_gantt

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET, chromium_sandbox=not is_root)
        yield browser
        browser.close()


@pytest.fixture
def chart(browser, tmp_path):
    """Opens a shop's page offline. It must ask for nothing but itself, and raise no error."""
    page = browser.new_page(offline=True)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    path = tmp_path / "chart.html"

    def open_chart(shop):
        write_gantt(step_by_step(shop), path, critical_path=True)
        page.goto(path.as_uri())
        page.wait_for_selector(".bars .point")
        return page

    yield open_chart
    page.close()
    assert (requests, errors) == ([path.as_uri()], [])


def centre(page, bar):
    box = page.locator(".bars .point path").nth(bar).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def wait_for_bright_bars(page, count):
    bright = "[...document.querySelectorAll('.bars .point path')].filter(bar => bar.style.opacity == 1)"
    page.wait_for_function(f"{bright}.length == {count}")


def test_names_stay_text_and_hover_gives_the_times(chart):
    page = chart(AWKWARD)
    assert page.inner_text("h1") == "<i>$x^$: makespan 4.5"
    assert page.locator("#jobs button").all_inner_texts() == list(AWKWARD.job_names)
    assert page.locator(".ytick").all_text_contents() == list(AWKWARD.machine_names)
    page.mouse.move(*centre(page, 0))
    playwright.expect(page.locator(".hovertext")).to_have_text("Job =1+1, step 0Machine <b>0.0 to 1.5")


def test_a_click_highlights_a_job(chart):
    page = chart(jaxjsp.load("ft06"))
    page.mouse.move(*centre(page, 6))
    page.wait_for_selector(".hovertext")
    page.mouse.click(*centre(page, 6))
    wait_for_bright_bars(page, 6)
    assert page.inner_text("[aria-pressed=true]") == "1"
    page.click("[aria-pressed=true]")
    wait_for_bright_bars(page, 36)


def test_a_drag_zooms_into_a_large_chart(chart):
    page = chart(jaxjsp.load("ta71"))
    assert page.locator(".bars .point").count() == 2000
    whole = page.evaluate("chart.layout.xaxis.range[1]")
    page.mouse.move(300, 300)
    page.mouse.down()
    page.mouse.move(400, 300, steps=3)
    page.mouse.up()
    page.wait_for_function(f"chart.layout.xaxis.range[1] < {whole / 2}")
