"""Runs that end early and keep their flows, on the paper's Example 1 at 250 passengers an hour."""

import os
import re
import subprocess
import sys

import pytest
from support.studies import EXAMPLE_1, write_study

from transit_equilibrium.cli.stopping import KeepRequest
from transit_equilibrium.model.solution import Pass
from transit_equilibrium.notices import Notices
from transit_equilibrium.results.result import read_result
from transit_equilibrium.settings.model import SolverSettings
from transit_equilibrium.study.progress import EvenProgress, Progress


@pytest.fixture
def study(tmp_path):
    """Its limits are tight, so that it has passes left when it is stopped."""
    limits = "[solver]\ngap = 1e-9\ncapacity_error = 1e-8\n"
    return write_study(tmp_path, EXAMPLE_1, {"A B": 500}, limits)


@pytest.mark.parametrize(
    ("flags", "told"), [(["--draft"], "quick draft"), (["--stop-file", "od.csv"], "was stopped")]
)
def test_an_early_end_is_marked_and_can_be_continued(command, study, monkeypatch, flags, told):
    monkeypatch.chdir(study.parent)
    reply = command("run", study, "--out", "r.gpkg", *flags, "--json")
    assert (reply.status, reply.json["converged"]) == (3, False)
    assert told in read_result("r.gpkg").warnings[-1]
    assert command("run", study, "--out", "r.gpkg", "--start", "r.gpkg").status == 0
    lines = read_result("r.gpkg").lines.set_index("route_id")
    assert lines["boardings_per_hour"]["1"] == pytest.approx(195.311, rel=0.01)  # the paper's


@pytest.mark.parametrize("passes", [1, 3])
def test_the_shortfall_is_also_told_in_plain_percentages(command, study, passes):
    out = study.with_name("r.gpkg")
    summary = command("run", study, "--out", out, "--max-iterations", passes, "--json").json
    told = re.search(r"pay ([\d.]+)% more.* up to ([\d.]+)% larger", read_result(out).warnings[-1])
    shares = [float(figure) / 100 for figure in told.groups()]
    assert shares == pytest.approx([summary["gap"], summary["capacity_error"]], rel=0.05)


def test_a_stalled_run_says_so(command, study, monkeypatch):
    monkeypatch.setattr("transit_equilibrium.model.solver.pacing.NEARER", 0.0)
    monkeypatch.setattr("transit_equilibrium.model.solver.pacing.STALLED", 3)
    reply = command("run", study, "--out", study.with_name("r.gpkg"))
    assert reply.status == 3
    assert "had stalled" in reply.err


IN_THE_THIRD_PASS = """
from transit_equilibrium.study.progress import EvenProgress, Progress

def press(self, one):
    for _ in range({presses} * (one.iteration == 3)):
        signal.raise_signal(signal.SIGINT)

Progress.__call__ = press
"""
WHILE_WRITING = """
from transit_equilibrium.results import state

write = state.write
state.write = lambda *given: (signal.raise_signal(signal.SIGINT), write(*given))
"""
IMPATIENT = """
import signal, sys
from transit_equilibrium.cli.main import main
{}
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(main())
"""


def status_of(press, *words, at_a_terminal=True):
    """Of a command in which the code `press` presses Ctrl+C."""
    ends = pytest.importorskip("pty", reason="Windows has no such terminal").openpty()
    ended = subprocess.run(
        [sys.executable, "-c", IMPATIENT.format(press), *words],
        stdout=subprocess.DEVNULL,
        stderr=ends[1] if at_a_terminal else subprocess.DEVNULL,
    )
    for end in ends:
        os.close(end)
    return ended.returncode


@pytest.mark.parametrize(
    ("presses", "at_a_terminal", "status"), [(1, True, 3), (2, True, 130), (1, False, 130)]
)
def test_ctrl_c_keeps_only_at_a_terminal_and_replaces_nothing(
    study, presses, at_a_terminal, status
):
    out, kept = study.with_name("r.gpkg"), study.with_name("r-stopped.gpkg")
    out.write_text("earlier")
    press = IN_THE_THIRD_PASS.format(presses=presses)
    ended = status_of(press, "run", study, "--out", out, at_a_terminal=at_a_terminal)
    assert (ended, out.read_text(), kept.exists()) == (status, "earlier", status == 3)
    if status == 3:
        assert read_result(kept).summary["converged"] is False


def test_ctrl_c_keeps_a_finished_run_that_is_being_written(study):
    out = study.with_name("r.gpkg")
    out.write_text("earlier")
    assert status_of(WHILE_WRITING, "run", study, "--out", out) == 0
    assert out.read_text() == "earlier"
    assert read_result(study.with_name("r-stopped.gpkg")).summary["converged"] is True


def test_the_time_left_follows_the_trend():
    """The error falls tenfold in each pass of 7 s, from a million times its limit."""
    events, clock = [], iter(range(0, 100, 7))
    tell = Progress(SolverSettings(gap=1), Notices(events.append), lambda: next(clock))
    for number in range(1, 6):
        tell(Pass(number, 0.9 * 10.0 ** (7 - number), 0.0, measured=False))
    assert [event["seconds_left"] for event in events] == [None, None, None, 21, 14]


def test_a_check_of_fixed_length_tells_its_time_left_from_the_first_pass():
    events, clock = [], iter(range(0, 100, 7))
    tell = EvenProgress(4, Notices(events.append), lambda: next(clock))
    for number in (1, 2, 1, 2, 3):
        tell(Pass(number, 1.0, 0.0, measured=False))
    assert [event["seconds_left"] for event in events] == pytest.approx([21, 14, 7, 0, 0])


def test_a_stopped_comparison_gives_the_verdict_of_its_first_check(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = write_study(tmp_path, EXAMPLE_1, {"A B": 500})
    command("run", study, "--out", "a.gpkg")
    more = write_study(tmp_path, EXAMPLE_1, {"A B": 500.01})
    command("run", more, "--out", "b.gpkg")
    words = ("compare", "a.gpkg", "b.gpkg", "--out", "d.gpkg", "--json")
    whole, once = command(*words), command(*words, "--tighten", 1).json
    assert re.search(r"So far passengers .* 2 of at most 2 times", whole.err)

    asked = []  # so that the stop comes in the middle of the second check
    monkeypatch.setattr(KeepRequest, "is_asked", lambda _: asked.append(1) or len(asked) > 3)
    stopped = command(*words, "--stop-file", "stop").json
    assert "was stopped" in " ".join(stopped["warnings"])
    assert stopped["noise_hours"] == once["noise_hours"] > whole.json["noise_hours"]
    assert stopped["changes"] == once["changes"]


INTERRUPTED_OFTEN = """
import signal, sys
import transit_equilibrium as te
from transit_equilibrium.model.equilibrium import solve_equilibrium
found = te.run(sys.argv[1], threads=1).equilibrium
signal.signal(signal.SIGALRM, signal.default_int_handler)
for turn in range(100):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.002 + turn / 5000)
        while signal.getitimer(signal.ITIMER_REAL)[0]:
            solve_equilibrium(found.graph, found.demand, threads=1)
        signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        pass
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no timer that sends a signal")
def test_ctrl_c_in_a_kernel_is_no_crash(study):
    subprocess.run([sys.executable, "-c", INTERRUPTED_OFTEN, study], check=True)
