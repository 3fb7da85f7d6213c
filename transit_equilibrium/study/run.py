"""One run, from its settings to its result."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..demand.load import load_demand
from ..demand.spread import spread
from ..demand.types import Demand, place_labels
from ..errors import InputError
from ..files.limits import require_memory
from ..files.stamps import input_stamps
from ..model.equilibrium import memory_needed, solve_equilibrium
from ..model.solution import Equilibrium
from ..model.warm_up import warm_up
from ..network.build import build_network
from ..network.rates import od_rates
from ..notices import Notices, some_of
from ..results.doubts import NOT_CONVERGED, demand_doubts, service_doubts
from ..results.result import Result
from ..settings.model import SolverSettings
from ..settings.study import Study
from ..timetable.types import Timetable
from .assumptions import tell_of_preset
from .progress import Progress
from .service import load_service, settled

if TYPE_CHECKING:
    import gtfs_kit

DRAFT = SolverSettings(gap=3e-3, capacity_error=0.05)


def run_study(
    study: Study,
    *,
    start: Result | None = None,
    threads: int | None = None,
    notices: Notices | None = None,
    draft: bool = False,
    stop: Callable[[], bool] | None = None,
) -> Result:
    """Read the study's files and find its equilibrium, from the flows of `start` if given."""
    notices, stamps = notices or Notices(), input_stamps(study)
    timetable, demand = prepare(study, notices)
    result = solve(
        study,
        timetable,
        demand,
        start=start,
        threads=threads,
        notices=notices,
        draft=draft,
        stop=stop,
    )
    return replace(result, input_stamps=stamps)


def prepare(
    study: Study, notices: Notices, feeds: Sequence[gtfs_kit.Feed] = ()
) -> tuple[Timetable, Demand]:
    """The half of a run that reads files: service and demand, with the scenario applied."""
    if study.demand.path is None:
        raise InputError(
            "No demand is given.",
            'Use --demand, or path = "od.csv" under [demand]. '
            "With no matrix, `transit-equilibrium gravity` estimates one.",
            where="demand.path",
        )
    timetable = load_service(study, notices, feeds)
    demand = load_demand(study.demand, timetable, notices)
    demand = spread(demand, study.model.zone_part_m, study.demand, notices)
    tell_of_preset(study, notices)
    return timetable, scaled(demand, study.scenario.demand_factor)


def scaled(demand: Demand, factor: float) -> Demand:
    """The same demand with every trip multiplied."""
    pairs = demand.pairs.assign(trips=demand.pairs["trips"] * factor)
    return replace(demand, pairs=pairs[pairs["trips"] > 0].reset_index(drop=True))


def solve(
    study: Study,
    timetable: Timetable,
    demand: Demand,
    *,
    start: Result | None = None,
    threads: int | None = None,
    notices: Notices | None = None,
    draft: bool = False,
    stop: Callable[[], bool] | None = None,
) -> Result:
    """The half that needs no file. It takes `timetable` and `demand` as they are.

    A `draft` ends early, and so does a run once `stop` is true. Both keep what they have.
    """
    notices = notices or Notices()
    notices.stage("Building the network")
    network = build_network(
        timetable,
        demand.parts if len(demand.parts) else demand.places,
        demand.zoned,
        study.walking,
        study.model,
        notices,
        study.vehicles,
    )
    rates = od_rates(network, demand)
    require_memory(
        memory_needed(network.graph, rates),
        "Finding this equilibrium",
        "Use fewer zones or shorter walking radii, or a computer with more memory.",
    )
    warm_up(lambda: notices.stage("Compiling the solver; only the first run has to wait for this"))
    notices.stage("Finding the equilibrium")
    limits = study.solver
    if draft:
        limits = replace(
            limits,
            gap=max(limits.gap, DRAFT.gap),
            capacity_error=max(limits.capacity_error, DRAFT.capacity_error),
        )
    began = time.perf_counter()
    equilibrium = solve_equilibrium(
        network.graph,
        rates,
        study.model,
        limits,
        seating=network.seating,
        start=None if start is None else start.equilibrium,
        threads=threads,
        progress=Progress(limits, notices),
        stop=stop,
    )
    seconds = time.perf_counter() - began
    _warn_of_unreachable(demand, equilibrium, notices)
    if study.solver.excess(equilibrium.gap, equilibrium.capacity_error) > 1:
        stopped = stop is not None and stop()
        _warn_of_shortfall(equilibrium, study.solver, equilibrium.converged, stopped, notices)
        equilibrium = replace(equilibrium, converged=False)
    result = Result(settled(study, timetable), network, demand, equilibrium, (), seconds)
    for doubt in (*service_doubts(result), *demand_doubts(result)):
        notices.warn(doubt)
    return replace(result, warnings=list(notices.warnings), inputs=list(notices.inputs))


def _warn_of_unreachable(demand: Demand, equilibrium: Equilibrium, notices: Notices) -> None:
    trips = demand.assigned[~equilibrium.reachable].groupby("pair")["trips"].sum()
    lost = demand.pairs.iloc[trips.index].assign(trips=trips.to_numpy())
    if len(lost):
        names, worst = place_labels(demand.places), lost.nlargest(3, "trips").itertuples()
        examples = (f"{names[pair.origin]} to {names[pair.destination]}" for pair in worst)
        notices.warn(
            f"{lost['trips'].sum():,.1f} trips have no path at all and are counted as unreachable, "
            f"most of all {some_of(examples)}. The od table lists them."
        )


def _warn_of_shortfall(
    equilibrium: Equilibrium, limits: SolverSettings, drafted: bool, stopped: bool, notices: Notices
) -> None:
    go_on = "from this result, with Continue in the panel or --start."
    if drafted:
        cause, remedy = "This is a quick draft.", f"Go on {go_on}"
    elif stopped:
        cause, remedy = "The run was stopped, and these are its best flows.", f"Go on {go_on}"
    elif equilibrium.iterations >= limits.max_iterations:
        cause = "These are the best flows found."
        remedy = "Raise solver.max_iterations. A plain run can also go on by Continue or --start."
    else:
        cause = "The run had stalled and ended by itself, with its best flows."
        remedy = "If these figures are too large, check the scale of the demand and the capacities."
    notices.warn(
        f"{NOT_CONVERGED} by pass {equilibrium.iterations:,}: the gap is {equilibrium.gap:.1e} "
        f"(limit {limits.gap:g}) and the capacity error {equilibrium.capacity_error:.1e} "
        f"(limit {limits.capacity_error:g}). So passengers pay {_percent(equilibrium.gap)} more "
        "than on their best choices, and wait as if vehicles were up to "
        f"{_percent(equilibrium.capacity_error)} larger or smaller. Trust totals more than loads, "
        f"and loads more than one stop's wait. {cause} {remedy}"
    )


def _percent(share: float) -> str:
    """To two digits, and never with an exponent."""
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
