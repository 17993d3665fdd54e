import os
from pathlib import Path
import shutil

from playwright.sync_api import expect, sync_playwright
import pytest

from dev.instance import PASSWORD, USERNAME
from dev.processes import HOST
from dev.telegrams import KEY


@pytest.fixture
def page(home):
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    assert chromium, "needs Chromium (on Debian: apt install chromium)"
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1100, "height": 760}, locale="en-GB")
        page.goto(home.url)
        page.locator("input[name=username]").fill(USERNAME)
        page.locator("input[name=password]").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.locator("home-assistant-main").wait_for()
        yield page
        browser.close()


def picture(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.wait_for_timeout(1500)
        page.screenshot(path=Path(folder) / f"{name}.png")


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_from_an_empty_home_to_an_open_door(page, home, broker, building):
    integrations = f"{home.url}/config/integrations/dashboard"
    page.goto(f"{integrations}/add?domain=wmbus")
    press(page, "OK")
    page.get_by_text("Gateway on another MQTT broker").click()
    page.locator("input[name=host]").fill(HOST)
    page.get_by_role("spinbutton", name="Port").fill(str(broker.port))
    press(page, "Submit")
    press(page, "Skip and finish")

    building.report()
    page.goto(integrations)
    card = page.locator("ha-config-flow-card", has_text="00010067 (LAN-WMBUS-M2)")
    expect(card).to_be_visible()
    picture(page, "discovered")
    card.get_by_role("button", name="Add").click()
    page.locator("input[name=key]").fill("00" * 16)
    press(page, "Submit")
    expect(page.get_by_text("The key is wrong")).to_be_visible()
    page.locator("input[name=key]").fill(KEY.hex(" ").upper())
    press(page, "Submit")
    expect(page.get_by_text("The key is right")).to_be_visible()
    press(page, "Skip and finish")

    screen = expect(page.locator("body"))
    screen.to_match_aria_snapshot("- listitem: Magnet Closed")
    building.forward(building.door.open())
    screen.to_match_aria_snapshot("- listitem: Magnet Open")
    picture(page, "door")
