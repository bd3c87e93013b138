"""A lecturer and a student at a real JupyterLab, started by `ruinedu lab` and driven through Chromium."""

import json
import os

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from tools import slides
from tools.browser import NOTEBOOK, SHOWN, Tab, chromium, find_chromium, serve

LECTURE = "notebooks/03_surplus_and_ruin.ipynb"
SLIDE = {"slideshow": {"slide_type": "slide"}}
SLOW_EXPLORER = """
import os, time
from ruinedu.display import Explorer, slider

def draw(panel, n):
    panel.title(f"n = {n}")
    with open("frames.txt", "a") as frames:
        print(n, file=frames)
    while n and not os.path.exists("dragged"):
        time.sleep(0.01)

Explorer(draw, [slider("n", "n", 0, 100)], alt="A number.")
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if not find_chromium():
        reason = "There is no browser: install Chromium, or set RUINEDU_BROWSER to its path."
        (pytest.fail if os.getenv("RUINEDU_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)
    with serve(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture(scope="module")
def tab(server):
    with chromium() as browser:
        opened = Tab(browser, server)
        opened.landing = opened.page.evaluate("jupyterapp.shell.currentWidget.context.path")
        yield opened


@pytest.fixture(autouse=True)
def _nothing_leaves_loopback(tab):
    yield
    assert tab.strays == []


def active(tab):
    return tab.page.evaluate(f"{NOTEBOOK}.activeCellIndex")


def test_the_lab_opens_at_the_start_page_behind_jupyters_own_token(server, tab):
    assert tab.landing == "notebooks/00_start.ipynb"
    (running,) = server.folder.parent.glob("runtime/jpserver-*.json")
    assert json.loads(running.read_bytes())["hostname"] in ("localhost", "127.0.0.1")
    assert [server.fetch("/api/contents", token)[0] for token in (True, False)] == [200, 403]


def test_a_lecture_presents_with_live_controls_and_typeset_maths(server, tab):
    page = tab.page
    tab.open(LECTURE)
    tab.run_all()
    tab.show(0)
    page.keyboard.press("Alt+p")
    page.wait_for_selector(SHOWN)
    page.wait_for_timeout(1100)
    for key, sign in [("ArrowRight", 1), ("Space", 1), ("PageDown", 1), ("PageUp", -1), ("ArrowLeft", -1)]:
        before = active(tab)
        page.keyboard.press(key)
        page.wait_for_function(f"{sign} * ({NOTEBOOK}.activeCellIndex - {before}) > 0")

    cell = page.evaluate(f"{NOTEBOOK}.widgets.findIndex(cell => cell.node.querySelector('.noUi-handle'))")
    tab.show(cell)
    picture, slider = page.locator(f"{SHOWN} .ruinedu-explorer img"), page.locator(f"{SHOWN} .widget-hslider").first
    before, address = picture.screenshot(), picture.get_attribute("src")
    with tab.holding(slider) as move:
        move(0.9)
        page.wait_for_function(
            "([img, old]) => img.src != old && img.complete", arg=[picture.element_handle(), address]
        )
    assert picture.screenshot() != before
    assert picture.get_attribute("title")
    value = slider.text_content()
    page.keyboard.press("PageDown")  # a presenter's clicker, straight after the drag
    page.wait_for_function(f"{NOTEBOOK}.activeCellIndex > {cell}")
    tab.show(cell)
    assert slider.text_content() == value
    with tab.holding(slider) as move:
        move(0.5)
    page.keyboard.press("ArrowRight")
    page.wait_for_function(f"{NOTEBOOK}.activeCellIndex > {cell}")

    assert page.locator(".jp-MarkdownOutput mjx-container").count() > 20
    assert slides.check(tab) == []
    tab.theme(dark=True)
    assert tab.faults() == []
    tab.theme(dark=False)
    assert not page.locator(".Toastify__toast, .jp-Dialog").count()
    own_settings = server.folder.parent / "config"
    assert [path.name for path in own_settings.rglob("*") if path.is_file() and path.name != "migrated"] == []


def test_the_slide_check_notices_what_is_cut_off_or_broken(server, tab):
    texts = ["Fine, with $x^2$.", "A line.\n\n" * 20, "$$" + "x + " * 60 + "x$$", r"$\frac{1}$"]
    tab.open(server.add_notebook("faulty.ipynb", *(new_markdown_cell(text, metadata=SLIDE) for text in texts)))
    tab.present()
    tall, wide, broken = slides.check(tab)
    assert ("slide 2" in tall, "too tall" in tall, "too wide" in wide, "cannot read" in broken) == (True,) * 4


def test_a_drag_skips_the_frames_that_it_has_overtaken(server, tab):
    tab.open(server.add_notebook("slow.ipynb", new_code_cell(SLOW_EXPLORER)))
    tab.run_all()
    slider, log = tab.page.locator(".widget-hslider"), server.folder / "frames.txt"
    # The first new frame takes until the drag is over, however long a busy machine makes that.
    with tab.holding(slider):
        slider.locator(".noUi-base").evaluate(
            """async track => {
                const {x, y, width} = track.getBoundingClientRect();
                for (let step = 1; step <= 40; step++) {
                    const where = {clientX: x + 1.1 * width * step / 40, clientY: y, buttons: 1, bubbles: true};
                    track.dispatchEvent(new MouseEvent('mousemove', where));
                    await new Promise(done => setTimeout(done, 16));
                }
            }"""
        )
    (server.folder / "dragged").touch()
    for _ in range(1500):
        if (frames := list(map(int, log.read_text().split())))[-1] == 100:
            break
        tab.page.wait_for_timeout(200)
    assert frames[-1] == 100
    assert frames == sorted(frames)
    assert len(frames) <= 10


def test_a_student_answers_a_question_and_sees_the_feedback(tab):
    """Claims are exponential with mean 50, and capital and premium come to 90: ruin has probability exp(−90/50)."""
    page = tab.page
    tab.open("exercises/01_simple_models.ipynb")
    for answer, verdict in [("0.5", "✗"), ("np.exp(-1.8)", "✓")]:
        editor = page.locator(".jp-CodeCell .cm-content", has_text="one_year = ").first
        editor.click()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text(f"one_year = {answer}\ntwo_years = ...")
        tab.run_all()
        check = page.locator(".jp-CodeCell", has_text='sheet.check("1a"').first.locator(".jp-OutputArea")
        check.get_by_text(verdict).first.wait_for()
        assert ("Right" in check.inner_text()) == (verdict == "✓")
