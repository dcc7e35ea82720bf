import os

import pytest

from benchmarks.common import serving
from tests.browser.walk import SESSION_SECONDS, Walk


@pytest.mark.release
def test_a_random_walk_loses_nothing(visit, log):
    """The seed fixes the draws. Which steps are open to it also depends on whether work has ended."""
    seed, steps = (
        int(os.environ.get(f"PTCORE_WALK_{name}", usual)) for name, usual in (("SEED", 1), ("STEPS", 30))
    )
    brief = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": str(SESSION_SECONDS)}
    with serving.dashboard(log=log, env=brief) as server:
        walk = Walk(visit, server.url, seed)
        walk.take(steps)
    print(dict(walk.taken))
