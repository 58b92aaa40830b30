"""The tour in a browser: it follows its sliders, and dims numbers that are for another setting."""

import os
import re
import runpy
import shutil
import socket
import subprocess
import sys
import time
from base64 import b64encode
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest
from helpers import ROOT
from matplotlib import style

import mtssl

pytestmark = pytest.mark.slow
pytest.importorskip("marimo")
playwright = pytest.importorskip("playwright.sync_api")

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
if CHROMIUM is None:
    pytest.skip("needs chromium on PATH", allow_module_level=True)

TOUR = ROOT / "docs/tour.py"
PATIENCE = 60  # seconds for any one condition, which only a failure uses up
MOVE = "/set_ui_element_value"  # the request that carries a control's value
PICTURE_IS = """base64 => {
    const picture = document.querySelector("img[alt^='Scores']");
    return picture?.naturalWidth > 0 && picture.src.endsWith(base64);
}"""
# Measured in the page, since the notice may be gone by the time that a busy test asks again.
BOTTOM_OF_NOTICE = """() => {
    const notice = document.evaluate("//*[starts-with(text(), 'Simulating')]", document);
    return notice.iterateNext()?.getBoundingClientRect().bottom;
}"""
HOLDS_ITS_LABEL = """button => {
    const label = document.createRange();
    label.selectNodeContents(document.createTreeWalker(button, NodeFilter.SHOW_TEXT).nextNode());
    const text = label.getBoundingClientRect(), box = button.getBoundingClientRect();
    return 0 < text.width && text.width <= box.width && text.height <= box.height
        && box.right <= innerWidth;
}"""
# Images that fail to load, however briefly they are on the page.
COUNT_BROKEN_IMAGES = """
window.brokenImages = 0;
addEventListener("error", event => brokenImages += event.target.tagName === "IMG", true);
"""


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """What the server prints."""
    return tmp_path_factory.mktemp("tour") / "terminal.log"


@pytest.fixture(scope="module")
def address(log):
    """Where the tour is served. Each page that opens it gets a session of its own."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "marimo", "run", TOUR, "--headless"]
    command += ["--host", "127.0.0.1", "--port", str(port)]
    env = os.environ | {"MARIMO_SERVER_SKIP_UPDATE_CHECK": "1"}
    with log.open("w") as terminal:
        server = subprocess.Popen(
            command, cwd=log.parent, env=env, stdout=terminal, stderr=terminal
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not is_listening(port):
            assert server.poll() is None, log.read_text("utf-8")
            assert time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def browser():
    playwright.expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        # The browser resolves no name, so it reaches nothing but the tour.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        flags = [offline, "--disable-gpu", "--disable-quic"]
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, address):
    page = browser.new_page(viewport={"width": 1366, "height": 650})
    page.set_default_timeout(1000 * PATIENCE)
    page.add_init_script(COUNT_BROKEN_IMAGES)
    page.goto(address)
    yield page
    page.close()


@pytest.fixture(scope="module")
def tour():
    return SimpleNamespace(**runpy.run_path(str(TOUR)))


@pytest.fixture
def question(page, tour):
    """The one that the page opens with, once it is answered."""
    question = tour.Question(
        p=200, mean_norm=1, beta=0.6, n_labeled=100, n_unlabeled=250, n_source=400, reliability=1
    )
    expect_answer(page, tour, question)
    return question


def slider(page, label):
    return page.locator(f"marimo-slider[data-label*={label!r}]")


def handle(page, label):
    return slider(page, label).get_by_role("slider")


def fling(page, label):
    """Let go of a handle left of its track, while the mouse still moves."""
    box = handle(page, label).bounding_box()
    track = slider(page, label).get_by_test_id("track").bounding_box()
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + box["width"] / 2, y)
    page.mouse.down()
    page.wait_for_timeout(200)
    # Playwright's calls wait for the page, but two of its listeners do not wait for each other.
    send = partial(page.context.new_cdp_session(page).send, "Input.dispatchMouseEvent")
    end = {"x": track["x"] - 10, "y": y, "button": "left"}
    page.once("console", lambda _: send(end | {"type": "mouseMoved", "buttons": 1}))
    page.once("console", lambda _: send(end | {"type": "mouseReleased", "clickCount": 1}))
    page.evaluate("console.log('now')")


def expect_dimmed(page, is_dimmed):
    answer = page.locator("[data-positions]:has(img)")
    playwright.expect(answer).to_have_css("opacity", "0.25" if is_dimmed else "1")


def expect_answer(page, tour, question):
    """Wait until the page has the errors of this question, and its picture to the byte."""
    design = mtssl.optimal_design(question.setting())
    errors = tour.errors_to_compare(question, tour.tuned_error(question))
    body = playwright.expect(page.locator("body"))
    body.to_contain_text(f"Algorithm 1 now errs {errors['Algorithm 1']:.3f}")
    for name, error in errors.items():
        body.to_contain_text(f"{name}: {error:.3f}")
    with style.context("default"):  # other tests import the figures' style, and the tour does not
        picture = b64encode(tour.picture(design, errors, None)).decode()
    page.wait_for_function(PICTURE_IS, arg=picture)
    expect_dimmed(page, False)


def test_the_page_follows_its_sliders(page, tour, question, log):
    body, simulate = page.locator("body"), page.get_by_role("button", name="Simulate")

    # Both moves wait in marimo's queue until the simulation ends.
    simulate.click()
    page.get_by_text("Simulating").wait_for()
    handle(page, "Likeness").press("Home")
    handle(page, "unlabeled rows").press("ArrowLeft")
    question = replace(question, beta=-1, n_unlabeled=200)
    expect_answer(page, tour, question)
    playwright.expect(body).not_to_contain_text(re.compile("Simulating|simulated samples"))

    simulate.click()
    playwright.expect(body).to_contain_text(f"The theory says {tour.tuned_error(question):.3f}")
    assert page.evaluate("brokenImages") == 0
    terminal = log.read_text("utf-8")
    assert not re.search("Virtual file not found|Traceback", terminal), terminal


def test_a_quick_drag_and_a_late_request_end_with_the_numbers_of_the_slider(page, tour, question):
    def expect(beta):
        playwright.expect(handle(page, "Likeness")).to_have_attribute("aria-valuenow", str(beta))
        expect_answer(page, tour, replace(question, beta=beta))
        assert re.findall(r"β = ([-.\d]+),", page.locator("body").inner_text()) == [str(beta)]

    fling(page, "Likeness")
    expect(-1)

    # While no request gets through, the old numbers are dimmed.
    held = []
    page.route(f"**{MOVE}", lambda route: held.append(route))
    with page.expect_request(f"**{MOVE}"):
        handle(page, "Likeness").press("ArrowRight")
    expect_dimmed(page, True)
    page.route(f"**{MOVE}", lambda route: route.continue_())
    handle(page, "Likeness").press("End")
    expect(1)

    # The first request arrives last, and the page puts that right by itself.
    held[0].continue_()
    page.wait_for_function("document.body.innerText.includes('β = -0.95,')")
    expect(1)


@pytest.mark.usefixtures("question")
def test_what_matters_is_in_view_and_a_refused_page_reloads(page):
    simulate = page.get_by_role("button", name="Simulate")
    simulate.click()
    assert page.wait_for_function(BOTTOM_OF_NOTICE).json_value() <= page.viewport_size["height"]

    page.set_viewport_size({"width": 1280, "height": 800})
    for label, key in [("Features", "Home"), ("Strength", "End"), ("Reliability", "Home")]:
        handle(page, label).press(key)
    handle(page, "Reliability").press("ArrowRight")
    for words in ["of Algorithm 1.", "of the target alone.", "The source makes no difference"]:
        playwright.expect(page.get_by_text(words)).to_be_in_viewport(ratio=1)

    page.set_viewport_size({"width": 360, "height": 650})
    assert simulate.evaluate(HOLDS_ITS_LABEL)

    page.route(f"**{MOVE}", lambda route: route.fulfill(status=401))  # as after a restart
    with page.expect_event("load"):
        simulate.click()
