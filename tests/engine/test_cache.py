import errno

import pytest
from numba.core import config
from numba.core.caching import IndexDataCacheFile

from ptcore.engine.jit import kernel


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """A kernel as each new process finds it."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))

    def made():
        def double(x):
            return 2 * x

        return kernel(double)

    return made


@pytest.mark.parametrize("content", [b"", b"\x80\x05garbage"])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_a_miss_and_is_mended(suffix, content, fresh, tmp_path):
    fresh()(1)
    (damaged,) = tmp_path.rglob(f"*.{suffix}")
    damaged.write_bytes(content)
    first, second = fresh(), fresh()
    assert (first(2), second(3)) == (4, 6)
    assert not first.stats.cache_hits and second.stats.cache_hits


def test_a_full_disk_is_a_miss(fresh, monkeypatch):
    tried = []

    def full(self, path):
        tried.append(path)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert fresh()(4) == 8 and tried
