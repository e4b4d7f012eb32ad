"""The built book, opened from the disk in a real browser. ``make browser`` runs this, and ``make test`` does not."""

import re
import shutil

import pytest
from helpers import ROOT
from playwright.sync_api import expect, sync_playwright

BOOK = ROOT / "build" / "book"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert found, "install Chromium or Chrome"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def page(browser):
    """It fails the test if it asks the network for anything, or if a script fails."""
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    page.close()
    assert faults == []


def test_a_search_leads_to_a_rules_reference(page):
    page.goto((BOOK / "index.html").as_uri())
    page.locator(".search-button-field:visible").first.click()
    page.keyboard.type("MaxOpening")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="MaxOpening").first.click()
    page.wait_for_url("**/reference/MaxOpening.html*")
    article = page.locator("article")
    expect(article.locator("mjx-container").first).to_be_visible()
    expect(article).to_contain_text("green_up")
    expect(article).to_contain_text("Blocks by year")


@pytest.mark.parametrize(
    ("words", "name"), [("even flow", "EvenFlow"), ("green-up", "MaxOpening"), ("adjacency", "NoAdjacent")]
)
def test_a_foresters_words_find_a_rule_among_the_first_results(page, words, name):
    page.goto(f"{(BOOK / 'search.html').as_uri()}?q={words}")
    expect(page.locator("#search-results")).to_contain_text("Search finished")
    assert name in page.locator("#search-results li > a").all_text_contents()[:3]


def test_the_sidebar_has_no_empty_entry(page):
    page.goto((BOOK / "index.html").as_uri())
    folded = page.locator(".bd-sidebar-primary details")
    assert folded.count() == 1 and folded.evaluate("element => element.offsetHeight") == 0


def test_on_a_phone_just_the_formulas_that_scroll_say_so(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto((BOOK / "chapters" / "03_forest.html").as_uri())
    whole_model, objective = (page.locator("div.math").nth(place) for place in (0, 1))
    expect(whole_model).to_have_class(re.compile("scrolls"), timeout=60_000)
    sign = "element => getComputedStyle(element, '::after').content"
    assert "Scroll" in whole_model.evaluate(sign) and objective.evaluate(sign) == "none"
    page.set_viewport_size({"width": 1400, "height": 700})
    expect(whole_model).not_to_have_class(re.compile("scrolls"))


def test_a_solution_unfolds(page):
    page.goto((BOOK / "chapters" / "04_maximum_area.html").as_uri())
    solution = page.locator("details", has_text="Solution to exercise 1")
    answer = solution.get_by_text("The answer:").last
    expect(answer).to_be_hidden()
    solution.locator("summary").click()
    expect(answer).to_be_visible()


@pytest.mark.parametrize("path", sorted(BOOK.glob("chapters/*.html")), ids=lambda path: path.stem)
def test_every_formula_and_picture_of_a_chapter_is_drawn(page, path):
    page.goto(path.as_uri())
    formulas = page.locator(".math").count()
    assert formulas > 0 or "appendix" in path.name  # it has none
    expect(page.locator(".math mjx-container")).to_have_count(formulas, timeout=60_000)
    assert page.locator("mjx-merror").count() == 0
    assert not formulas or page.locator("div.math mjx-container").first.bounding_box()["height"] > 10
    assert page.evaluate("[...document.querySelectorAll('article img')].every(image => image.naturalWidth > 0)")


def test_the_index_leads_to_where_a_term_is_explained(page):
    page.goto((BOOK / "genindex.html").as_uri())
    page.get_by_role("link", name="shadow price", exact=True).click()
    page.wait_for_url("**/02_before_the_map.html*")


def test_the_reports_slider_moves_the_harvest(page, tmp_path):
    page.goto(shutil.copy(BOOK / "report.html", tmp_path / "alone.html").as_uri())

    def marked():
        return sorted(page.locator("path.now title").all_text_contents())

    def listed(period):
        return sorted(page.locator(f"details:has(#period-{period}) td:first-child").all_text_contents())

    assert marked() == listed(1) != []
    page.locator("#year").press("ArrowRight")
    expect(page.locator("#shown")).to_contain_text("Year 2")
    assert marked() == listed(2) != listed(1)
