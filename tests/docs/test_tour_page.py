"""The tour in a browser: it follows its sliders, and says which setting its numbers are for."""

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


@pytest.fixture
def page(address):
    playwright.expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        # The browser resolves no name, so it reaches nothing but the tour.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        flags = [offline, "--disable-gpu", "--disable-quic"]
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport={"width": 1366, "height": 650})
        page.set_default_timeout(1000 * PATIENCE)
        page.add_init_script(COUNT_BROKEN_IMAGES)
        page.goto(address)
        yield page
        browser.close()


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


def handle(page, label):
    return page.locator(f"marimo-slider[data-label*={label!r}]").get_by_role("slider")


def drag(page, label, pixels):
    """Slowly, through many values. The slider's value at the end."""
    box = handle(page, label).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for moved in range(0, pixels, 3):
        page.mouse.move(x + moved, y, steps=1)
    page.mouse.up()
    return float(handle(page, label).get_attribute("aria-valuenow"))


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

    sent = []
    page.on("request", lambda request: sent.append(request))
    question = replace(question, mean_norm=drag(page, "Strength", pixels=90))
    assert question.mean_norm > 1.5
    expect_answer(page, tour, question)
    values = [move.post_data_json["values"] for move in sent if move.url.endswith(MOVE)]
    assert values == [[question.mean_norm]]

    simulate.click()
    playwright.expect(body).to_contain_text(f"The theory says {tour.tuned_error(question):.3f}")
    assert page.evaluate("brokenImages") == 0
    terminal = log.read_text("utf-8")
    assert not re.search("Virtual file not found|Traceback", terminal), terminal


def test_a_late_request_does_not_mislead(page, tour, question):
    def expect(slider, numbers):
        playwright.expect(handle(page, "Likeness")).to_have_attribute("aria-valuenow", str(slider))
        expect_answer(page, tour, replace(question, beta=numbers))
        assert re.findall(r"β = ([-.\d]+),", page.locator("body").inner_text()) == [str(numbers)]

    held = []
    page.route(f"**{MOVE}", lambda route: route.continue_() if held else held.append(route))
    with page.expect_request(f"**{MOVE}"):
        handle(page, "Likeness").press("Home")
    expect(slider=-1, numbers=0.6)  # as when the server has stopped
    handle(page, "Likeness").press("End")
    expect(slider=1, numbers=1)
    held[0].continue_()
    expect(slider=1, numbers=-1)


@pytest.mark.usefixtures("question")
def test_simulate_shows_in_a_low_window_and_fits_in_a_narrow_one(page):
    simulate = page.get_by_role("button", name="Simulate")
    simulate.click()
    assert page.wait_for_function(BOTTOM_OF_NOTICE).json_value() <= page.viewport_size["height"]

    page.set_viewport_size({"width": 360, "height": 650})
    assert simulate.evaluate(HOLDS_ITS_LABEL)
