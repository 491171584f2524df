"""How quickly the studio answers, in headless Chromium. Exits with 1 if a target is missed.

A painted pixel is judged by the slowest of its trials, and the frame rate by its mean.
"""

import statistics
import sys
from pathlib import Path

from measuring import SCRATCH, Table

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.browser import chromium, studio_server

LAPTOP = {"width": 1440, "height": 900}
LONGEST_WAIT, FEWEST_FRAMES, WATCHED_MS = 0.5, 20, 4000

# From the lifted button until the browser has painted the first picture of the new run.
TIME_THE_NEXT_STROKE = """() => { window.timed = new Promise((resolve) => {
  let lifted;
  addEventListener("pointerup", (event) => (lifted ??= event.timeStamp), true);
  const observer = new MutationObserver(() => {
    if (lifted === undefined || !/--steps 0 /.test(command.textContent)) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - lifted) / 1000)));
  });
  observer.observe(command, { childList: true });
}); }"""
# The steps that are on screen when the browser paints.
WATCH = """(ms) => new Promise((resolve) => {
  const [steps, start] = [new Set(), performance.now()];
  (function look() {
    steps.add(Number(command.textContent.match(/--steps (\\d+)/)[1]));
    const seconds = (performance.now() - start) / 1000;
    if (seconds * 1000 < ms) requestAnimationFrame(look);
    else resolve([(steps.size - 1) / seconds, (Math.max(...steps) - Math.min(...steps)) / seconds]);
  })();
})"""


def choose(page, problem: str, side: int, rule: str) -> None:
    page.click("#open-gallery")
    page.click(f'#entries [value="{problem}"]')
    page.wait_for_selector(f'#command:has-text("{problem}.toml")')
    page.select_option("#rule", rule)
    page.get_by_label("Field size").fill(str(side))
    page.keyboard.press("Enter")
    page.wait_for_selector(f'#coloured:has-text("size = {side}")')
    page.wait_for_selector(f'#stage:not(.idle) #command:has-text("--rule {rule}")')
    page.wait_for_timeout(1000)


def waits_for_new_tiles(page) -> list[float]:
    """Each stroke, on the T's hull while the run plays, makes a tile that was not seen before."""
    hull = [(1, x) for x in range(1, 6)] + [(2, 1), (2, 5), (3, 1), (3, 2), (3, 4)]
    waits = []
    for brush in ("Reach", "Erase"):
        page.get_by_role("button", name=brush, exact=True).click()
        for row, column in hull:
            page.evaluate(TIME_THE_NEXT_STROKE)
            page.click(f'[data-at="{row},{column}"]')
            waits.append(page.evaluate("timed"))
            page.wait_for_timeout(200)
    return waits


def waits_for_new_examples(page) -> list[float]:
    """Each stroke paints one more cell of the town, which is then learnt again."""
    page.click("#open-gallery")
    page.click('#examples [value="town"]')
    waits = []
    for column in range(10):
        page.wait_for_selector('#command:has-text("--out town")')
        page.locator("#colours button").last.click()
        page.evaluate(TIME_THE_NEXT_STROKE)
        page.click("#example", position={"x": 15 + 22 * column, "y": 5})
        waits.append(page.evaluate("timed"))
    return waits


def report_waits(table: Table, what: str, waits: list[float]) -> None:
    table.row(
        what,
        f"median {statistics.median(waits):.2f} s, slowest {max(waits):.2f} s",
        f"{LONGEST_WAIT} s",
        met=max(waits) < LONGEST_WAIT,
    )


if __name__ == "__main__":
    table = Table("Measured", "Result", "Target")
    with studio_server(SCRATCH) as (_, address), chromium() as browser:
        page = browser.new_page(viewport=LAPTOP)
        page.set_default_timeout(120_000)
        page.goto(address)
        choose(page, "starter", 40, "place")
        waits = waits_for_new_tiles(page)
        what = f"From a painted pixel to the first new frame, 40x40, {len(waits)} new tiles"
        report_waits(table, what, waits)
        waits = waits_for_new_examples(page)
        what = f"From a stroke on the example `town` to the first new frame, {len(waits)} strokes"
        report_waits(table, what, waits)
        for problem, rule in (
            ("starter", "place"),
            ("knights", "place"),
            ("domino-tiling", "place"),
            ("hard-hexagons", "place"),
            ("point", "ABC1C2"),
        ):
            choose(page, problem, 100, rule)
            frames, steps = page.evaluate(WATCH, WATCHED_MS)
            table.row(
                f"`{problem}` with `{rule}`, 100x100",
                f"{frames:.0f} frames and {steps:.0f} steps a second",
                f"{FEWEST_FRAMES} frames",
                met=frames >= FEWEST_FRAMES,
            )
    sys.exit(bool(table.missed))
