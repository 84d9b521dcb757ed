"""The page in headless Chromium, as wide as a phone, with falls from the simulated SoC.

Set FALLCORE_SCREENSHOTS to a folder to keep a picture of each stage.
"""

import os
import shutil
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from fallcore.data import synthetic_wearer
from fallcore.golden.model import load_model
from fallcore.monitor import links
from fallcore.monitor.link.ports import SimulatedPort
from fallcore.monitor.link.replay import simulate
from fallcore.monitor.web.server import PageServer
from fallcore.monitor.web.throttle import FREE_GUESSES
from fallcore.sim.soc.device import SimulatedDevice
from support.servers import PATIENCE_S
from support.tools import needs

pytestmark = [needs("chromium"), pytest.mark.slow]

NAME = "Zoë <b>O'Neill</b>"
REPEAT_S = 1000
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def phone(stack):
    """Opens a tab in a browser that has never seen the page."""
    playwright = stack.enter_context(sync_playwright())
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
    stack.callback(browser.close)
    expect.set_options(timeout=PATIENCE_S * 1000)

    def tab(**options):
        size = {"width": 360, "height": 740}
        page = browser.new_page(viewport=size, is_mobile=True, has_touch=True, **options)
        page.set_default_timeout(PATIENCE_S * 1000)
        return page

    return tab


def look(page, stage):
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    if folder := os.environ.get("FALLCORE_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{stage}.png", full_page=True)


@pytest.fixture
def home(monitor, webhook, stack, monkeypatch):
    """The whole monitor. Its clock is the SoC's, plus the time that the test lets pass."""
    model, wearer = load_model("default"), synthetic_wearer()
    impact = round(wearer.impact_s * 200)
    fall = wearer.samples[impact - 900 : impact + 500]
    lying = np.tile(fall[-100:], (14, 1))
    port = SimulatedPort(lambda chunks: SimulatedDevice(chunks, model=model))
    passed = [0.0]
    first, second = webhook(), webhook()
    running = monitor(
        first.url,
        port=port,
        clock=lambda: port.clock() + passed[0],
        name=NAME,
        later=[[second.url]],
        answerable=True,
        repeat=REPEAT_S,
        source="simulation",
    )
    monkeypatch.setenv(links.VARIABLE, running.secret)
    server = stack.enter_context(closing(PageServer("127.0.0.1", 0, None, running.log)))
    running.alerting.outbox.links = server.links
    server.serve(running.alerting, [running.status])

    def falls():
        list(simulate(running.station, port, [(0.0, [fall, lying])]))
        running.settle(0)

    def wait_for_repeats(count):
        for _ in range(count):
            passed[0] += REPEAT_S
            running.alerting.tick()
            running.settle(0)

    return SimpleNamespace(
        server=server, first=first, second=second, falls=falls, wait_for_repeats=wait_for_repeats
    )


def test_an_acknowledged_fall_does_not_escalate_and_one_that_is_left_does(
    home, phone, query, monkeypatch
):
    page, asked, complaints = phone(), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.goto(home.server.links.page)
    expect(page.get_by_text("No alert is waiting")).to_be_visible()
    page.get_by_label("Your name").fill("Ann")

    home.falls()
    card = page.locator(".card.open")
    expect(card).to_contain_text("Still down")
    expect(card.get_by_role("heading")).to_have_text(NAME)
    expect(card.get_by_role("img")).to_be_visible()
    page.get_by_label("Your name").press("Enter")
    look(page, "1-fall")
    assert query("SELECT answer FROM falls") == [(None,)]
    card.get_by_role("button", name="Acknowledge").tap()
    expect(page.locator(".history")).to_contain_text("Acknowledged by Ann")
    expect(card).to_have_count(0)
    look(page, "2-acknowledged")
    home.wait_for_repeats(3)
    assert [event["kind"] for event in home.first.events] == ["fall", "still-down", "acknowledged"]
    assert not home.second.seen

    home.falls()
    home.wait_for_repeats(2)
    assert home.second.titles == [f"[simulation] Fall not answered: {NAME}"]
    expect(card).to_contain_text("escalated to tier 2")
    look(page, "3-escalated")

    # The second tier's link works without the script too.
    link, other = (
        home.second.events[0]["link"],
        phone(java_script_enabled=False, color_scheme="dark"),
    )
    other.goto(link)
    look(other, "4-link")
    other.get_by_role("button", name="False alarm").tap()
    expect(other.get_by_text("Marked as a false alarm")).to_be_visible()
    expect(card).to_have_count(0)
    assert all(url.startswith(home.server.links.page) for url in asked)
    assert not complaints

    origin = link.partition("/a/")[0]
    monkeypatch.setattr("fallcore.monitor.web.throttle.GUESS_S", 10_000)
    monkeypatch.setattr(links, "LIFETIME_S", -1)
    expired = home.server.links.to_answer(home.server.links.grant(link[-40:]).fall, "00" * 8)
    for address in (origin, f"{origin}/p/wrong/", expired):
        assert other.goto(address).status == 403
        assert "Zoë" not in other.content()
    look(other, "5-refused")
    assert [other.goto(f"{origin}/p/{n}/").status for n in range(FREE_GUESSES)][-1] == 429
    assert page.reload().status == 200

    home.server.close()
    expect(page.get_by_text("No contact with the monitor")).to_be_visible()
    look(page, "6-no-contact")
