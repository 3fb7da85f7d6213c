"""The equilibrium of the common-lines problem (Theorem 1.2)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from ..queues.checks import Strategy, quantity
from .flows import nested_strategies
from .lines import Line, expected_time, forced_time, queue_carrying
from .ranges import TIE, FlatRange, advantage, entries

Bounds = tuple[float, float]

ONE_POINT = 1e-12  # a share of the demand: bounds this close differ by rounding


@dataclass(frozen=True)
class CommonLinesEquilibrium:
    r"""What `solve_common_lines` finds.

    Attributes
    ----------
    time
        The time :math:`\hat T_x` of every strategy in use, wait included.
    queue
        The mean number :math:`\alpha_x` of passengers who wait.
    line_flows
        One equilibrium. Where there are many, tied lines share in proportion to frequency.
    flow_bounds
        Each line's least and greatest flow. The set :math:`V_x` of equilibria is all flows within
        these bounds that add up to the demand. (If lines that never fill tie by themselves with
        a slower line, which the paper excludes, the bounds only enclose that set.)
    unique
        Whether that set is one point.
    strategy_flows
        Flows on strategies that produce `line_flows`.
    restricted_strategy
        All lines that are no slower than `time`: the paper's :math:`\check s`.
    restricted_time
        The time if everyone had to follow `restricted_strategy` (Remark 1.4).
    """

    time: float
    queue: float
    line_flows: tuple[float, ...]
    flow_bounds: tuple[Bounds, ...]
    unique: bool
    strategy_flows: dict[Strategy, float]
    restricted_strategy: Strategy
    restricted_time: float

    @property
    def saving(self) -> float:
        """What each passenger would gain from the restriction; zero outside the flat ranges."""
        return self.time - self.restricted_time


def solve_common_lines(lines: Sequence[Line], demand: float) -> CommonLinesEquilibrium:
    r"""The Wardrop equilibrium: nobody could arrive sooner by another strategy.

    There is one queue :math:`\alpha_x` with
    :math:`\hat x(\alpha_x) \le x \le \check x(\alpha_x)`. Lines faster than
    :math:`\hat T_x = \hat T(w(\alpha_x))` carry :math:`w_i(\alpha_x)`, slower ones nothing, and
    those that tie share the rest. These flows are also the solutions of

    .. math::
        \min_{v \ge 0} \sum_i t_i v_i + h(\max_i v_i / f_i(v_i)), \qquad \sum_i v_i = x.

    Only roots in one variable are sought, so the result is exact but for rounding. A demand that
    reaches the sum of the saturation flows has no equilibrium, and raises `InputError`.

    Source: Cominetti and Correa (2001), Theorem 1.2, problem (P_x) and section 1.3.

    Examples
    --------
    The paper's Example 1, at 250 passengers an hour:

    >>> from transit_equilibrium.model.queues import BulkQueue
    >>> lines = [Line(10, BulkQueue(12 / 60, 20)), Line(25, BulkQueue(6 / 60, 20))]
    >>> found = solve_common_lines(lines, 250 / 60)
    >>> found.time, [round(flow * 60, 3) for flow in found.line_flows]
    (25.0, [195.311, 54.689])
    >>> list(found.strategy_flows), round(found.saving, 2)
    ([(0,), (0, 1)], 3.61)
    """
    demand = quantity(demand, "The demand", zero=True)
    last = [entry for entry in entries(lines) if entry.start <= demand][-1]
    accepted = tuple(i for i, line in enumerate(lines) if line.time <= last.time)
    if last.start < last.end and demand <= last.end:
        time, queue = last.time, last.queue
        flows, frequencies, bounds = _within_range(lines, demand, last)
        restricted_time = min(time, forced_time(lines, demand, accepted))
    else:
        queue = _common_queue([lines[i] for i in accepted], demand)
        frequencies = [line.frequency.frequency_at_queue(queue) for line in lines]
        flows = [queue * each if i in accepted else 0.0 for i, each in enumerate(frequencies)]
        bounds = [(flow, flow) for flow in flows]
        time = restricted_time = expected_time(
            [lines[i] for i in accepted], [frequencies[i] for i in accepted]
        )
    bounds = _tightened(_bounds_of_lasting_tie(lines, demand, last.time) or bounds, demand)
    return CommonLinesEquilibrium(
        time=time,
        queue=queue,
        line_flows=tuple(flows),
        flow_bounds=tuple(bounds),
        unique=all(most - least <= ONE_POINT * demand for least, most in bounds),
        strategy_flows=nested_strategies(flows, frequencies),
        restricted_strategy=accepted,
        restricted_time=restricted_time,
    )


def _common_queue(lines: Sequence[Line], demand: float) -> float:
    queue = queue_carrying(lines, demand)
    if queue == math.inf:
        raise InputError(
            f"The lines cannot carry a demand of {demand:g}, so the queue grows without end.",
            "Keep it below the sum of their saturation flows, or add a line such as a walk.",
        )
    return queue


def _within_range(
    lines: Sequence[Line], demand: float, flat: FlatRange
) -> tuple[list[float], list[float], list[Bounds]]:
    """Flows, frequencies and bounds while the entering lines take what the faster ones leave."""
    frequencies = [line.frequency.frequency_at_queue(flat.queue) for line in lines]
    most = [
        line.frequency.flow_at_queue(flat.queue) if line.time <= flat.time else 0.0
        for line in lines
    ]
    least = [0.0 if i in flat.lines else flow for i, flow in enumerate(most)]
    weights = {i: most[i] if flat.end < math.inf else most[i] == math.inf for i in flat.lines}
    flows = least.copy()
    for i, weight in weights.items():
        flows[i] = (demand - flat.start) * weight / sum(weights.values())
        # Less used, it has more room; max() keeps rounding from saying otherwise.
        frequencies[i] = max(frequencies[i], lines[i].frequency(flows[i]))
    return flows, frequencies, list(zip(least, most, strict=True))


def _bounds_of_lasting_tie(lines: Sequence[Line], demand: float, time: float) -> list[Bounds]:
    """Bounds if lines that never fill take just `time`, so that no demand ends the tie."""
    faster = [line for line in lines if line.time < time]
    if any(line.congestible for line in faster) or abs(advantage(faster, time, 0.0)) > TIE:
        return []
    shortest = queue_carrying([line for line in lines if line.time <= time], demand)
    longest = queue_carrying(faster, demand)
    return [
        (
            line.frequency.flow_at_queue(shortest) if line.time < time else 0.0,
            line.frequency.flow_at_queue(longest) if line.time <= time else 0.0,
        )
        for line in lines
    ]


def _tightened(bounds: list[Bounds], demand: float) -> list[Bounds]:
    """The bounds that remain once the flows must add up to the demand."""
    spare = max(demand - math.fsum(least for least, _ in bounds), 0.0)
    widths = [min(most - least, spare) for least, most in bounds]
    excess = max(math.fsum(widths) - spare, 0.0)
    return [
        (least + max(width - excess, 0.0), least + width)
        for (least, _), width in zip(bounds, widths, strict=True)
    ]
