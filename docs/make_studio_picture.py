"""Takes pictures/studio.png and studio-example.png. It needs the extra `test`, and Chromium."""

import io
import sys
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

from tests.browser import chromium, studio_server  # noqa: E402

STREET = "Colour #4a4e5a"
RIPE = """() => verdict.textContent === "valid" && /--steps \\d{4}/.test(command.textContent)"""


def save(page, name):
    page.mouse.move(0, 0)
    page.wait_for_timeout(500)
    Image.open(io.BytesIO(page.screenshot())).save(DOCS / "pictures" / name, optimize=True)


with studio_server(DOCS) as (_, address), chromium() as browser:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(120_000)
    page.goto(address)
    page.wait_for_function(RIPE)
    page.click("#play")
    page.click('[data-view="best"]')
    page.wait_for_selector('#command:has-text("--out")')
    save(page, "studio.png")

    page.click("#open-gallery")
    page.click('#examples [value="town"]')
    page.wait_for_selector('#command:has-text("--out town")')
    page.locator("#tools").get_by_label(STREET).click()
    x, y, width, height = page.locator("#field").bounding_box().values()
    page.mouse.move(x + 0.3 * width, y + 0.51 * height)
    page.mouse.down()
    page.mouse.move(x + 0.7 * width, y + 0.51 * height)
    page.mouse.up()
    page.wait_for_selector('#command:has-text("--init"):has-text("--out")')
    save(page, "studio-example.png")
