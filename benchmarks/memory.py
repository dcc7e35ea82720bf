"""The server's memory while 300 visitors come one at a time, each with a seed of their own, and leave.

It is measured with the usual allowance and with a budget of 400 MB. The visitors are those of `classroom`.
"""

from statistics import mean

import psutil

from benchmarks.classroom import Visitor, connected
from benchmarks.report import print_table
from benchmarks.serving import dashboard

VISITS, BLOCK = 300, 50
STARTS = range(0, VISITS, BLOCK)


def refused(url: str, seed: int, query: str = "problem=wishart&size=32") -> bool:
    with connected(url) as socket:
        try:
            Visitor(socket, f"{query}&seed={seed}&effort=quick").wait("Finished")
        except RuntimeError:
            return True
    return False


def procession(title: str, environment: dict[str, str]) -> list[object]:
    megabytes, refusals = [], 0
    with dashboard(env=environment) as server:
        for seed in range(1, VISITS + 1):
            refusals += refused(server.url, seed)
            megabytes.append(round(psutil.Process(server.pid).memory_info().rss / 1e6))
    means = [round(mean(megabytes[start : start + BLOCK])) for start in STARTS]
    return [title, *means, max(megabytes), refusals]


if __name__ == "__main__":
    print_table(
        ["mean MB, visits", *(f"{start + 1} to {start + BLOCK}" for start in STARTS), "most", "refused"],
        [procession("by default", {}), procession("with 400 MB", {"PTCORE_MEMORY_MB": "400"})],
    )
