"""How live the Compare page feels in Chromium, with the default instance and a warm cache."""

import numpy as np

from benchmarks.report import print_table
from benchmarks.serving import WATCH_CHARTS, chromium, dashboard


def main() -> None:
    rows = []
    with dashboard() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(server.url)
        page.get_by_text("Finished.").wait_for(timeout=120_000)
        for attempt in range(1, 4):
            page.wait_for_timeout(1500)
            page.evaluate(WATCH_CHARTS)
            began = page.evaluate("performance.now()")
            page.get_by_role("button", name="Run", exact=True).click()
            page.get_by_text("Finished.").wait_for(state="hidden")
            page.get_by_text("Finished.").wait_for()
            seen = page.evaluate("window.seen")
            times = (np.array(seen["changes"]) - began) / 1000
            whole = (page.evaluate("performance.now()") - began) / 1000
            rows.append(
                [
                    attempt,
                    f"{times[0]:.2f}",
                    f"{(len(times) - 1) / np.ptp(times):.1f}",
                    f"{whole:.1f}",
                    seen["broken"],
                ]
            )
    print_table(
        ["run", "first frame, s", "frames/s", "whole comparison, s", "blank or remounted samples"], rows
    )


if __name__ == "__main__":
    main()
