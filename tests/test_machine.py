import os

import pytest

from ptcore import machine


@pytest.mark.parametrize(
    ("groups", "files", "allowance"),
    [
        ("0::/", {"memory.max": 4000}, 3000),
        ("0::/pod/one", {"pod/memory.max": 4000, "pod/one/memory.max": "max"}, 3000),
        ("4:cpu:/b\n3:memory:/docker/a", {"memory/memory.limit_in_bytes": 8000}, 6000),
        ("nonsense", {"memory.max": 4000}, None),
    ],
)
def test_a_containers_limit_bounds_the_memory(groups, files, allowance, tmp_path, monkeypatch):
    monkeypatch.delenv("PTCORE_MEMORY_MB", raising=False)
    for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    assert machine.memory_allowance(tmp_path) == (allowance or machine.psutil.virtual_memory().total // 2)


def test_the_operator_has_the_last_word_unless_it_is_nonsense(monkeypatch, caplog):
    monkeypatch.setenv("PTCORE_CORES", "4000")
    monkeypatch.setenv("PTCORE_MEMORY_MB", "900")
    assert (machine.cores(), machine.memory_allowance()) == (4000, 9 * 10**8)
    monkeypatch.setenv("PTCORE_CORES", "0")
    assert 1 <= machine.cores() <= os.cpu_count() and "PTCORE_CORES is ignored" in caplog.text
