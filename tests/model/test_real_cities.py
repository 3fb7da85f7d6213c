import numpy as np
import pytest
from support.audit import assert_verified

BART_TRIPLED = "--scale", 3 * 0.25  # its study takes a quarter of the matrix


@pytest.mark.parametrize(
    ("city", "flags", "gap", "capacity_error", "passes"),
    [
        ("cairns", (), 1e-4, 0.005, 100),
        ("cairns-overloaded", (), 1e-4, 0.005, 200),
        ("cairns", (), 1e-6, 1e-4, 1000),
        ("bart", (*BART_TRIPLED, "--preset", "paper"), 1e-4, 0.005, 150),
        ("bart", (*BART_TRIPLED, "--preset", "planning"), 1e-4, 0.005, 150),
    ],
)
def test_converges_within_its_passes(
    real_data, command, tmp_path, city, flags, gap, capacity_error, passes
):
    study, audit = real_data / "studies" / city / "study.toml", tmp_path / "audit.npz"
    flags += "--gap", gap, "--capacity-error", capacity_error, "--max-iterations", passes
    reply = command("run", study, "--out", tmp_path / "r.gpkg", "--audit", audit, "--json", *flags)
    assert reply.status == 0
    assert reply.json["gap"] <= gap
    assert reply.json["capacity_error"] <= capacity_error
    assert_verified(dict(np.load(audit)), reply.json["gap"], reply.json["capacity_error"])
