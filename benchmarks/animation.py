"""Records the animations of the README and the manual from the running dashboard: `swaps` and `compare`."""

import io
import sys
import time
from itertools import pairwise

from PIL import Image
from playwright.sync_api import Page

from benchmarks.figures import FOLDER
from benchmarks.serving import chromium, dashboard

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


if __name__ == "__main__":
    with dashboard() as server, chromium() as browser:
        for name in sys.argv[1:] or ["swaps", "compare"]:
            {"swaps": swaps, "compare": compare}[name](browser.new_page(), server.url)
