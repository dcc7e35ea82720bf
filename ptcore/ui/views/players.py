"""Recorded simulations that play in the browser, with no help from the server."""

import json
from collections.abc import Mapping
from functools import lru_cache

from ptcore.charts import scenes
from ptcore.engine.results import Recording
from ptcore.ui.views.widgets import component

WAITING = "The replicas can be watched here as soon as the run has ended."


def ladders(recordings: Mapping[str, Recording], critical: float | None, key: str, height: int) -> None:
    """Side by side. Every redraw sends them again, so they have no place in a live frame."""
    scene = {"ladders": [scenes.ladder(*each, critical) for each in recordings.items()], "height": height}
    component("ladder", key, {"scene": json.dumps(scene)}, helpers=["player"])


@lru_cache(maxsize=12)
def _well(rule: str, seed: int) -> str:
    return json.dumps(scenes.well(rule, seed))


def double_well(rule: str, seed: int, key: str) -> None:
    component("well", key, {"scene": _well(rule, seed)}, helpers=["player"])
