import sys

import pytest

from transit_equilibrium.errors import InputError
from transit_equilibrium.files import limits


def test_only_what_does_not_fit_is_refused():
    limits.require_memory(1000, "A small step")
    with pytest.raises(InputError, match=r"A vast step needs about 1,000,000\.0 GB"):
        limits.require_memory(1e15, "A vast step")


@pytest.mark.skipif(sys.platform != "linux", reason="control groups are a feature of Linux")
@pytest.mark.parametrize(
    ("membership", "folder", "names"),
    [
        ("0::/jobs/7", "jobs", ("memory.max", "memory.current", "inactive_file")),
        (
            "4:memory:/jobs/7",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_the_limit_of_an_enclosing_control_group(tmp_path, monkeypatch, membership, folder, names):
    (tmp_path / "own").write_text(f"1:cpu:/\n{membership}\n")
    (tmp_path / folder).mkdir()
    (tmp_path / folder / names[0]).write_text("5000\n")
    (tmp_path / folder / names[1]).write_text("3000\n")
    (tmp_path / folder / "memory.stat").write_text(f"anon 2500\n{names[2]} 500\n")
    monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(limits, "_OWN_CGROUPS", tmp_path / "own")
    assert limits.available_memory() == 5000 - 3000 + 500


def test_windows_without_performance_counters(monkeypatch):
    def fail():
        raise RuntimeError("PdhAddEnglishCounterW failed. Performance counters may be disabled.")

    monkeypatch.setattr(limits.psutil, "swap_memory", fail)
    assert limits.available_memory() > 0
