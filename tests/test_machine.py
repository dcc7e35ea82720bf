import os

import pytest

from ptcore import machine


@pytest.fixture
def container(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("PTCORE_CORES", "PTCORE_MEMORY_MB"):
        monkeypatch.delenv(name, raising=False)

    def made(groups, files):
        for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
            path = (tmp_path / "sys/fs/cgroup" / name).resolve()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")
        return tmp_path

    return made


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/one", {"pod/cpu.max": "300000 100000", "pod/one/cpu.max": "max 100000"}, 3),
        ("3:cpu,cpuacct:/docker/a", {"cpu/cpu.cfs_quota_us": 400000, "cpu/cpu.cfs_period_us": 100000}, 4),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
        ("nonsense", {"cpu.max": "1 0"}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(groups, files, cores, container):
    assert machine.cores(container(groups, files)) == cores


def test_the_operator_has_the_last_word_unless_it_is_nonsense(container, monkeypatch, caplog):
    root = container("0::/", {"cpu.max": "200000 100000", "memory.max": 4 * 10**8})
    assert machine.memory_allowance(root) == 3 * 10**8
    monkeypatch.setenv("PTCORE_CORES", "5")
    monkeypatch.setenv("PTCORE_MEMORY_MB", "900")
    assert (machine.cores(root), machine.memory_allowance(root)) == (5, 9 * 10**8)
    monkeypatch.setenv("PTCORE_CORES", "0")
    assert machine.cores(root) == 2 and "PTCORE_CORES is ignored" in caplog.text
