"""The solver beside AequilibraE, Spiess and Florian's algorithm and successive averages.

    python benchmarks/solver.py [STUDY.toml ...] [--plot OUT.png] [--audit FOLDER] [--quick]

Without studies it takes a generated city. Run it on a machine that is doing nothing else.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from averages import successive_averages
from matplotlib.figure import Figure
from peer import Peer
from problems import Problem, generated_study, read_problem, timed
from spiess_florian import compare_algorithms

from transit_equilibrium.model.search.assignment import assign_uncongested
from transit_equilibrium.model.solution import Pass
from transit_equilibrium.model.warm_up import warm_up
from transit_equilibrium.results.audit import write_audit

Histories = dict[str, tuple[Sequence[Pass], Sequence[Pass]]]


def show(label: str, value: str) -> None:
    print(f"  {label:<44}{value}", flush=True)


def uncongested(problem: Problem, threads: int) -> float:
    """Show one assignment, ours and the peer's, and return the peer's seconds."""
    peer, wait_scale = Peer(problem), problem.study.model.wait_scale
    assign = partial(assign_uncongested, problem.graph, problem.demand, wait_scale=wait_scale)
    ours, seconds = timed(partial(assign, threads=threads), repeats=2)
    _, theirs = timed(partial(peer.assign, threads), repeats=2)
    show("uncongested, ours and AequilibraE's", f"{seconds:.3f} s, {theirs:.3f} s")
    show("  times as fast", f"{theirs / seconds:.1f}")
    show("  largest relative difference in cost", f"{peer.cost_difference(ours.cost):.0e}")
    for name, milliseconds in compare_algorithms(problem).items():
        show(f"one destination, by {name}", f"{milliseconds:.3f} ms")
    return theirs


def congested(
    problem: Problem, options: argparse.Namespace, peer_seconds: float
) -> tuple[Sequence[Pass], Sequence[Pass]]:
    """Show the equilibrium, and return its history and the baseline's."""
    found, seconds = timed(partial(problem.solve, threads=options.threads))
    show("passes", f"{found.iterations}{'' if found.converged else ', not converged'}")
    show("gap, capacity error", f"{found.gap:.1e}, {found.capacity_error:.4f}")
    show("equilibrium", f"{seconds:.1f} s, or {seconds / peer_seconds:.1f} AequilibraE passes")
    if options.audit:
        options.audit.mkdir(parents=True, exist_ok=True)
        write_audit(options.audit / f"{problem.name}.npz", found, problem.study.model)
    if options.quick:
        return found.history, []
    alone, longer = timed(partial(problem.solve, threads=1))
    same = "identical" if np.array_equal(alone.flow, found.flow) else "DIFFERENT"
    show(f"{options.threads} threads against one", f"{longer / seconds:.2f} times, {same} flows")
    baseline = successive_averages(problem, found.give_up_cost, found.iterations, options.threads)
    show("successive averages, as many passes", f"gap {baseline[-1].gap:.1e}")
    return found.history, baseline


def plot(histories: Histories, path: Path) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    gaps, errors = figure.subplots(1, 2)
    for number, (name, (ours, baseline)) in enumerate(histories.items()):
        for history, style, label in ((ours, "-", name), (baseline, ":", None)):
            passes, look = [one.iteration for one in history], {"color": f"C{number}", "ls": style}
            gaps.semilogy(passes, [one.gap for one in history], **look)
            errors.semilogy(passes, [one.capacity_error for one in history], label=label, **look)
    gaps.set(xlabel="pass", title="Gap (dotted: successive averages)")
    errors.set(xlabel="pass", title="Capacity error")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", type=Path)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--plot", type=Path, help="draw the convergence here")
    parser.add_argument("--audit", type=Path, help="a folder for each study's audit file")
    parser.add_argument("--quick", action="store_true", help="skip one thread, and the baseline")
    options = parser.parse_args()
    warm_up(lambda: print("Compiling the solver"))
    histories: Histories = {}
    for path in options.studies or [generated_study(5_700, 200)]:
        problem = read_problem(path)
        destinations = len(np.unique(problem.demand.destination))
        print(f"{problem.name}: {problem.graph.arc_count:,} arcs, {destinations:,} destinations")
        histories[problem.name] = congested(problem, options, uncongested(problem, options.threads))
    if options.plot:
        plot(histories, options.plot)


if __name__ == "__main__":
    main()
