"""A small saving beside a large, calm flow, in runs that stopped just within the default limits."""

from dataclasses import replace

import pytest
from support.feeds import Line
from support.studies import write_study

import transit_equilibrium as te
from transit_equilibrium.study.verdict import judge

SAVED = 24 * 1 / 60  # 24 passengers wait a minute less
HOURS = (24 * 20 + 12_000 * 100.1) / 60  # of all trips


@pytest.fixture
def runs(tmp_path):
    stops = {"A": (0, 0), "B": (5000, 0), "C": (0, 9000), "D": (90_000, 9000)}
    lines = [Line("1", "A B", [10], 10), Line("2", "C D", [100], 0.1)]
    study = write_study(tmp_path, lines, {"A B": 24, "C D": 12_000}, stops=stops)
    edit = {"scenario": {"edits": [{"route": "1", "headway_min": 9}]}}
    found = te.run(study), te.run(study, settings=edit)
    return [replace(one, equilibrium=replace(one.equilibrium, gap=1e-4)) for one in found]


def test_a_check_that_comes_far_nearer_than_the_files_narrows_the_noise_tenfold(runs):
    files, checked = (judge(*runs, tighten=times).figures for times in (0, 1))
    assert (files["hours_saved"], checked["hours_saved"]) == pytest.approx((SAVED, SAVED), rel=0.01)
    assert files["noise_hours"] == pytest.approx(5e-5 * HOURS, rel=0.05)
    assert checked["noise_hours"] == pytest.approx(5e-6 * HOURS, rel=0.05)
    assert files["within_noise"] and not checked["within_noise"]


def test_without_the_memory_for_a_check_the_files_are_compared_with_wide_limits(runs, monkeypatch):
    monkeypatch.setattr("transit_equilibrium.study.checking.available_memory", lambda: 100)
    comparison = judge(*runs)
    assert comparison.figures["hours_saved"] == pytest.approx(SAVED, rel=0.01)
    assert comparison.figures["noise_hours"] == pytest.approx(0.003 * HOURS, rel=0.01)
    assert comparison.warnings[0].startswith("The comparison was not checked: that needs about")
    assert comparison.figures["unchecked"] and "(not checked)" in comparison.headlines[0]
