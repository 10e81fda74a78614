"""The built book, opened from disk."""

from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted(path.stem for path in (ROOT / "book").glob("*.ipynb"))
PAGES = NOTEBOOKS + sorted(path.stem for path in (ROOT / "book").glob("*.md"))
DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 360, "height": 740}


def visit(page, name):
    path = ROOT / "_build" / "html" / "book" / f"{name}.html"
    assert path.exists(), "build the book first, with `make book`"
    page.goto(path.as_uri(), wait_until="networkidle")
    page.evaluate("() => window.MathJax?.startup?.promise")


@pytest.mark.parametrize("name", PAGES)
def test_loads_whole_with_no_outside_request(page, name):
    requests, problems = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(error.message))
    visit(page, name)
    assert page.outside == []
    assert problems == []
    assert any("book.css" in url for url in requests)
    files = {Path(url2pathname(urlparse(url).path)) for url in requests if url.startswith("file:")}
    assert sum(f.stat().st_size for f in files if "mathjax" not in f.parts) < 3_000_000


def test_an_outside_request_would_be_noticed(page):
    visit(page, "index")
    page.evaluate("() => fetch('https://book.invalid/').catch(() => null)")
    assert page.outside == ["https://book.invalid/"]


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if name != "index"])
def test_formulas_render(page, name):
    visit(page, name)
    formulas = page.locator("article .math")
    assert formulas.count() > 0
    expect(formulas.filter(has=page.locator("mjx-container"))).to_have_count(formulas.count())
    expect(page.locator("mjx-merror")).to_have_count(0)
    text = page.locator("article").inner_text()
    assert [
        raw for raw in ("???", "{eq}", "{eval}", "np.float64", ":::", "$$") if raw in text
    ] == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_stop_of_every_slider_changes_its_figure(page, name):
    visit(page, name)
    sliders = page.locator("article").get_by_role("slider").all()
    assert sliders
    for slider in sliders:
        expect(slider).to_have_accessible_name(slider.locator("..").locator("span").inner_text())
        image = slider.locator("xpath=ancestor::figure").locator("img")
        last = int(slider.get_attribute("max"))
        pictures, readouts = set(), set()
        for key in ["Home"] + ["ArrowRight"] * last:
            slider.press(key)
            image.evaluate("image => image.decode()")
            pictures.add(image.screenshot())
            readouts.add(slider.get_attribute("aria-valuetext"))
        assert len(readouts) == last + 1
        assert len(pictures) == last + 1
        assert image.get_attribute("src").startswith("data:image/svg+xml")
    assert page.url.endswith(f"{name}.html")


def test_an_infeasible_stop_says_so(page):
    visit(page, "decision_rules")
    page.get_by_role("slider").first.press("Home")
    assert "earliest that it can meet" in page.locator(".th-figure img").first.get_attribute("alt")


@pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_first_screen_has_a_slider_figure(page, screen):
    page.set_viewport_size(screen)
    visit(page, "index")
    expect(page.get_by_role("slider").first).to_be_in_viewport(ratio=1)
    expect(page.locator(".th-figure img").first).to_be_in_viewport(ratio=0.99)


@pytest.mark.parametrize("name", PAGES)
def test_on_a_phone(page, name):
    page.set_viewport_size(PHONE)
    visit(page, name)
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    chapter = page.locator(".bd-docs-nav").get_by_text("Reference prices")
    expect(chapter).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    expect(chapter).to_be_in_viewport()
    chapter.click()
    expect(page.locator("article h1")).to_contain_text("Reference prices")
