import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import outcore

CHROMIUM = shutil.which("chromium")
MARKUP = ["<img/src=x>", "</script>", "<!--<script>", "&amp;"]
pytestmark = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"), reason="install chromium"
)


@pytest.fixture
def visit(tmp_path):
    """Opens `page.html` on a phone's screen. It must draw with no error and no request."""
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport={"width": 375, "height": 700})
        events = []

        def record_request(request):
            if not request.url.endswith("page.html"):
                events.append(request)

        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", events.append)
        page.on("request", record_request)

        def open_page():
            page.goto((tmp_path / "page.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 375
            return page

        yield open_page
        assert not events


def column(page, number):
    return page.locator(f"tbody td:nth-child({number})").all_inner_texts()


@pytest.mark.parametrize("method", ["cluster", "pagerank"])
def test_ids_stay_text(visit, tmp_path, method):
    graph = outcore.ingest([(a, b) for a in MARKUP for b in MARKUP] + [("salt", "pepper")])
    graph.report(getattr(graph, method)(), tmp_path / "page.html", title=MARKUP[1])
    page = visit()
    assert set(MARKUP) <= set(page.locator("bdi").all_inner_texts())
    assert page.inner_text("h1") == MARKUP[1] and page.locator("img").count() == 0
    page.fill("input", "<IMG")
    assert page.locator("tbody tr").count() == 1


def test_a_cover_is_drawn_searched_and_sorted(visit, planted, tmp_path):
    graph, truth = planted
    graph.report(truth, tmp_path / "page.html")
    page = visit()
    scores = graph.score(truth)
    assert page.locator("svg").count() == 5 and len(column(page, 1)) == scores["communities"]
    page.click("th:has-text('Conductance')")
    conductances = [float(text) for text in column(page, 3)]
    assert conductances == sorted(conductances)
    assert conductances[0] == pytest.approx(scores["conductance_min"], abs=1e-4)
    page.click("th:has-text('Conductance')")
    assert [float(text) for text in column(page, 3)] == conductances[::-1]
    page.locator(".map g").first.click()
    assert column(page, 2) == [str(scores["size_max"])]


def test_the_size_is_bounded(visit, tmp_path):
    graph = outcore.ingest([(f"{at}{'x' * 300}", at) for at in range(30000)])
    graph.report(graph.components(), tmp_path / "page.html")
    assert len(column(visit(), 1)) == 1000 and (tmp_path / "page.html").stat().st_size < 200_000


def test_a_benchmark_draws_its_curves(visit, command, planted, tmp_path):
    flags = ["--schedule", "auto,dd-push", "--threads", "1,2", "--repeats", 1, "--html"]
    command("bench", planted[0].path, *flags, "-o", tmp_path / "page.html")
    assert visit().locator("polyline").count() == 6
