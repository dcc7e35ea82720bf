import errno
import importlib
import re
from pathlib import Path

import pytest
from numba.core import config
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCPUCodegen

from ptcore.engine import jit
from ptcore.engine.jit import code_digest, kernel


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


def test_code_for_another_processor_is_never_loaded(fresh, tmp_path, monkeypatch):
    """As when a damaged index was begun anew, and numbers the files in another order."""
    fresh()(1)
    (ours,) = tmp_path.rglob("*.nbc")
    with monkeypatch.context() as patch:
        patch.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("x86_64", "wider", "+avx1024"))
        fresh()(1)
    (theirs,) = set(tmp_path.rglob("*.nbc")) - {ours}
    theirs.replace(ours)
    first, second = fresh(), fresh()
    assert (first(2), second(3)) == (4, 6)
    assert not first.stats.cache_hits and second.stats.cache_hits


def test_machine_code_with_a_changed_bit_is_a_miss(fresh, tmp_path):
    fresh()(1)
    (file,) = tmp_path.rglob("*.nbc")
    content = bytearray(file.read_bytes())
    content[content.index(b"double") + 1] ^= 1
    file.write_bytes(content)
    again = fresh()
    assert again(2) == 4 and not again.stats.cache_hits


def test_a_full_disk_is_a_miss(fresh, monkeypatch):
    tried = []

    def full(self, path):
        tried.append(path)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert fresh()(4) == 8 and tried


def test_the_digest_follows_the_code_and_not_its_comments():
    plain, edited = (
        "def f(x):\n    'Old.'\n    return x + 1",
        "# A note.\n\ndef f(x):\n    'New.'\n    return x + 1  # more",
    )
    assert code_digest([plain]) == code_digest([edited]) != code_digest([plain.replace("+", "-")])


def test_a_kernel_stays_cached_when_a_comment_moves_it_down_its_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    path, found = tmp_path / "moved.py", []
    for comment in ("", "# A note.\n\n"):
        path.write_text(f"{comment}def double(x):\n    return 2 * x\n")
        compiled = kernel(importlib.reload(importlib.import_module("moved")).double)
        found.append((compiled(2), bool(compiled.stats.cache_hits)))
    assert found == [(4, False), (4, True)]


def test_the_digest_covers_all_that_is_compiled():
    engine = Path(jit.__file__).parent
    compiled = {
        path
        for path in engine.rglob("*.py")
        if re.search(r"^@(step|kernel|intrinsic)", path.read_text("utf-8"), re.M)
    }
    assert len(compiled) > 5 and compiled <= set(jit._PATHS)
