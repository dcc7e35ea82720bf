"""Finished results that any visitor may be shown. Those least recently asked for make way for new ones."""

import io
import pickle
import threading
import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import is_dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from cachetools import Cache, LRUCache

MOST_RESULTS, MOST_BYTES = 200, 150 * 10**6


class CacheEntry(NamedTuple):
    result: Any
    when: float  # by the calendar, which goes on while a laptop sleeps
    size: int


class _SnapshotPickler(pickle.Pickler):
    """It copies an object's attributes first, since a page may fill in a cached property meanwhile."""

    def reducer_override(self, obj: Any) -> Any:
        if not is_dataclass(type(obj)):
            return NotImplemented
        return tuple(part.copy() if isinstance(part, dict) else part for part in obj.__reduce_ex__(5))


def _weight(result: Any) -> int:
    """Twice its arrays and the rest as a pickle, for the problem's model and Python's own overhead."""
    arrays: list[pickle.PickleBuffer] = []
    rest = io.BytesIO()
    _SnapshotPickler(rest, protocol=5, buffer_callback=arrays.append).dump(result)
    return 2 * (rest.tell() + sum(each.raw().nbytes for each in arrays))


class ResultCache:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: LRUCache[Hashable, CacheEntry] = LRUCache(MOST_BYTES, attrgetter("size"))

    def put(self, key: Hashable, result: Any) -> None:
        entry = CacheEntry(result, time.time(), max(_weight(result), MOST_BYTES // MOST_RESULTS))
        with self._lock, suppress(ValueError):  # it is larger than the whole cache
            self._entries[key] = entry

    def get(self, key: Hashable) -> CacheEntry | None:
        with self._lock:
            return self._entries.get(key)

    def results(self) -> list[Any]:
        """This look does not count as a use."""
        with self._lock:
            return [Cache.__getitem__(self._entries, key).result for key in self._entries]

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
