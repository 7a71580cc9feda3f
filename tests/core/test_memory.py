import pytest

from mpmodels.core import memory

VERSIONS = {
    2: ("0::/slurm/job/step", "cgroup2 cgroup2 rw", "memory.max", "memory.current", "inactive_file", "max"),
    1: (
        "4:cpu:/other\n3:memory:/slurm/job/step",
        "cgroup cgroup rw,memory",
        *("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file", 2**62),
    ),
}


@pytest.mark.parametrize("root", ["/", "/slurm"])
@pytest.mark.parametrize("version", VERSIONS)
def test_a_limit_above_the_process_binds_less_what_others_use(tmp_path, version, root):
    membership, system, limit, used, cache, unlimited = VERSIONS[version]
    (tmp_path / "cgroup").write_text(membership)
    (tmp_path / "mountinfo").write_text(f"36 32 0:33 {root} {tmp_path}/fs rw shared:9 - {system}\n")
    job = tmp_path / "fs" / ("slurm/job" if root == "/" else "job")
    (job / "step").mkdir(parents=True)
    for folder, most in ((job / "step", unlimited), (job, 1000), (job.parent, 5000)):
        (folder / limit).write_text(f"{most}\n")
        (folder / used).write_text("700\n")
        (folder / "memory.stat").write_text(f"anon 600\n{cache} 100\n")
    assert min(memory.spare_in_groups(tmp_path)) == 400


def test_the_default_limit_follows_the_tightest_group(monkeypatch):
    monkeypatch.setattr(memory, "spare_in_groups", lambda: [4000, 400])
    monkeypatch.setattr(memory, "resident_bytes", lambda: 50)
    assert memory.default_limit() == 350


def test_a_machine_without_control_groups_has_no_such_limit(tmp_path):
    assert list(memory.spare_in_groups(tmp_path)) == []
