import os

import pytest

from stempeak.core.support import cores


@pytest.mark.parametrize(
    ("listed", "files", "expected"),
    [
        ("0::/job/step", {"job/step/cpu.max": "max 100000", "job/cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "50000 100000\n"}, 1),
        ("0::/job", {"job/cpu.max": "max 100000"}, None),
        (
            "5:memory:/a\n4:cpu,cpuacct:/docker/a",  # A container sees its group at the top.
            {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        ("nonsense", {}, None),
    ],
)
def test_the_tightest_quota_of_either_version_counts(tmp_path, listed, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": listed}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cgroup_cores(tmp_path) == expected


@pytest.mark.parametrize(
    ("variables", "quota", "expected"),
    [
        ({}, None, 64),
        ({}, 6, 6),
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, 6, 4),
        ({"SLURM_CPUS_ON_NODE": "16"}, None, 16),
        ({"SLURM_CPUS_PER_TASK": "many"}, None, 64),
        ({"SLURM_CPUS_PER_TASK": "128"}, None, 64),
    ],
)
def test_the_least_of_all_limits_counts(monkeypatch, variables, quota, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(cores, "cgroup_cores", lambda: quota)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert cores.usable_cores() == expected
