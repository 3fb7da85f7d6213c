"""The docs' examples. tests/desktop takes the tutorial on to its PDF."""

import sys

from support.tutorial import blocks, follow

from transit_equilibrium.demo.city import write_demo
from transit_equilibrium.notices import Notices
from transit_equilibrium.results.geopackage import opened
from transit_equilibrium.results.result import read_result
from transit_equilibrium.study.file import read_study
from transit_equilibrium.study.service import load_service


def test_the_tutorial_runs_and_what_it_says_is_so(tmp_path):
    steps = [step for step in blocks("tutorial.md", "sh") if not step.startswith("qgis_process")]
    follow(steps, tmp_path, sys.executable)
    folder = tmp_path / "wrenmouth"
    base, plan = (read_result(folder / f"{name}.gpkg") for name in ("base", "plan"))
    assert (base.summary["routes"], base.summary["saturated_lines"]) == (1 + 15, 5)
    assert base.lines.query("route_id == '40'")["max_load_factor"].max() > 0.99
    inward = base.segments.query("from_stop_id == 'ORC-MIL-1' and headsign == 'Central Station'")
    assert inward["effective_headway_min"].item() > 2 * 10  # most buses go by full
    assert plan.summary["cost_hours"] < base.summary["cost_hours"]
    for name, kind in {"difference": "comparison", "growth": "sweep", "relief": "relief"}.items():
        with opened(folder / f"{name}.gpkg", kind) as file:
            assert file.metadata["summary"]["converged"]


def test_the_examples_of_edits_and_sweeps_fit_the_demo(tmp_path):
    path = write_demo(tmp_path)
    path.write_text("\n".join([path.read_text(), *blocks("scenarios.md", "toml")]))
    routes = set(load_service(read_study(path), Notices()).routes["route_id"])
    assert "T1" in routes
    assert "62" not in routes
