"""The manual's pictures and animations of the running dashboard."""

import io
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, expect

import ptcore
from benchmarks.common.serving import chromium, dashboard

FOLDER = Path(__file__).parents[2] / "docs" / "figures"


def save_picture(name: str, screenshot: bytes) -> None:
    (FOLDER / f"{name}.png").write_bytes(screenshot)


def _finish(page: Page, words: str) -> None:
    page.get_by_text(words).first.wait_for()
    page.get_by_text("Finished.", exact=True).wait_for()
    expect(page.locator(".pt-waiting")).to_have_count(0)


def tutorial(page: Page, url: str, file: Path) -> Iterator[str]:
    """Takes the tutorial's steps in the browser, and names each picture once it is on the screen."""
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(f"{url}/learn?step=2")
    page.get_by_label("Place in the recording").wait_for()
    yield "wandering"
    page.get_by_role("link", name="Compare", exact=True).click()
    _finish(page, "Temperatures, as each method sets them")
    yield "compare"
    page.get_by_role("link", name="Mixing", exact=True).click()
    _finish(page, "Flow against temperature")
    yield "mixing"
    page.get_by_role("link", name="Diagnose", exact=True).click()
    _finish(page, "Settled: ")
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("These results are stale").or_(page.get_by_text("Press Run")).first.wait_for()
    page.get_by_text("Judge the ladder you use today").click()
    guess = page.locator("details", has_text="Judge the ladder you use today").get_by_role("textbox")
    run = page.get_by_role("button", name="Run", exact=True)
    guess.fill("1.5, 2, 3, 4, 6")
    run.click()
    _finish(page, "The ladder is the cause")
    page.get_by_text("The bottom is too warm").first.wait_for()
    run.evaluate("each => { each.style.scrollMarginTop = '70px'; each.scrollIntoView() }")
    yield "diagnose"
    guess.fill("")
    run.click()
    _finish(page, "independent runs of the tuned ladder reached −382")
    page.get_by_text("Settled: ").first.wait_for()


def pictures() -> None:
    """Takes the tutorial's pictures."""
    with TemporaryDirectory() as folder, dashboard() as server, chromium() as browser:
        file = Path(folder, "glass.txt")
        ptcore.write(ptcore.generate("3d-bimodal", 216), file)
        page = browser.new_page()
        page.set_default_timeout(120_000)
        for name in tutorial(page, server.url, file):
            page.wait_for_timeout(8000)
            save_picture(name, page.screenshot())


# The lesson, the speed, where in its recording to begin, and how many frames to take.
SHOTS = [
    ("step=2", "1", 12, 45),
    ("step=swap", "1", 2, 30),
    ("step=swap", "200", 7, 20),
    ("step=ferromagnet&show=replicas", "1", 10, 30),
]


def _save(name: str, frames: list[bytes], milliseconds: list[int] | int, size: tuple[int, int]) -> None:
    images = [
        Image.open(io.BytesIO(each)).convert("RGB").resize(size, Image.Resampling.LANCZOS) for each in frames
    ]
    sample = Image.new("RGB", (size[0], 3 * size[1]))
    for row, image in enumerate((images[0], images[len(images) // 2], images[-1])):
        sample.paste(image, (0, row * size[1]))
    palette = sample.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(FOLDER / f"{name}.gif", save_all=True, append_images=rest, duration=milliseconds, loop=0)


def swaps(page: Page, url: str) -> None:
    frames = []
    page.set_viewport_size({"width": 1280, "height": 720})
    for query, speed, start, count in SHOTS:
        page.goto(f"{url}/learn?{query}")
        page.get_by_label("Place in the recording").fill(str(start), timeout=120_000)
        page.get_by_label("Speed").select_option(speed)
        page.wait_for_timeout(2000)
        page.get_by_role("button", name="Play").click()
        frames += [page.screenshot() for _ in range(count)]
    _save("swaps", frames, 110, (1024, 576))


def compare(page: Page, url: str) -> None:
    frames, times = [], []
    page.set_viewport_size({"width": 1440, "height": 920})
    page.goto(f"{url}/?slow=True")
    done = page.get_by_text("Finished.")
    done.wait_for(timeout=120_000)
    page.get_by_role("button", name="Run", exact=True).click()
    page.get_by_text("Setting temperatures").wait_for()
    while not done.is_visible():
        frames.append(page.screenshot())
        times.append(time.monotonic())
    page.wait_for_timeout(1000)
    # The result comes first too, for viewers that show only one frame.
    lengths = [2500, *(round(1000 * (b - a)) for a, b in pairwise(times))]
    _save("compare", [page.screenshot(), *frames[:-1]], lengths, (1080, 690))


def animation(*names: str) -> None:
    """Records the animations of the README and the manual from the running dashboard: `swaps` and
    `compare`.
    """
    with dashboard() as server, chromium() as browser:
        for name in names or ["swaps", "compare"]:
            {"swaps": swaps, "compare": compare}[name](browser.new_page(), server.url)
