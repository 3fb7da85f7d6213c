import numpy as np
import pytest
from support.audit import assert_verified


@pytest.mark.parametrize(
    ("city", "gap", "capacity_error", "passes"),
    [
        ("cairns", 1e-4, 0.005, 100),
        ("cairns-overloaded", 1e-4, 0.005, 200),
        ("cairns", 1e-6, 1e-4, 1000),
    ],
)
def test_converges_within_its_passes(
    real_data, command, tmp_path, city, gap, capacity_error, passes
):
    study, audit = real_data / "studies" / city / "study.toml", tmp_path / "audit.npz"
    limits = "--gap", gap, "--capacity-error", capacity_error, "--max-iterations", passes
    reply = command("run", study, "--out", tmp_path / "r.gpkg", "--audit", audit, "--json", *limits)
    assert reply.status == 0
    assert reply.json["gap"] <= gap
    assert reply.json["capacity_error"] <= capacity_error
    assert_verified(dict(np.load(audit)), reply.json["gap"], reply.json["capacity_error"])


@pytest.mark.parametrize("preset", ["paper", "planning"])
def test_a_metro_with_three_times_its_demand_converges(real_data, command, tmp_path, preset):
    study, audit = real_data / "studies" / "bart" / "study.toml", tmp_path / "audit.npz"
    flags = "--preset", preset, "--scale", 3 * 0.25, "--max-iterations", 150
    reply = command("run", study, "--out", tmp_path / "r.gpkg", "--audit", audit, "--json", *flags)
    assert reply.status == 0
    assert_verified(dict(np.load(audit)), reply.json["gap"], reply.json["capacity_error"])
