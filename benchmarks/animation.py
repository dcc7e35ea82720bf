"""Records the README's animation from the running dashboard."""

import io
import time
from itertools import pairwise

from PIL import Image

from benchmarks.serving import chromium, dashboard
from ptcore.paths import ASSETS


def main() -> None:
    frames, times = [], []
    with dashboard() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 920})
        page.goto(f"{server.url}/?slow=True")
        done = page.get_by_text("Finished.")
        done.wait_for(timeout=120_000)
        page.get_by_role("button", name="Run", exact=True).click()
        page.get_by_text("Setting temperatures").wait_for()
        while not done.is_visible():
            frames.append(page.screenshot())
            times.append(time.monotonic())
        page.wait_for_timeout(1000)
        last = page.screenshot()
    # The result comes first too, for viewers that show only one frame.
    images = [
        Image.open(io.BytesIO(frame)).convert("RGB").resize((1080, 690), Image.Resampling.LANCZOS)
        for frame in (last, *frames[:-1])
    ]
    palette = images[0].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    lengths = [2500, *(round(1000 * (b - a)) for a, b in pairwise(times))]
    first.save(ASSETS / "compare.gif", save_all=True, append_images=rest, duration=lengths, loop=0)


if __name__ == "__main__":
    main()
