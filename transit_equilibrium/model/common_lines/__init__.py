"""The common-lines problem under congestion, exactly: section 1 of Cominetti and Correa (2001).

Several lines run from one origin to one destination. A strategy is a tuple of positions in the
list of lines; its passengers board the first of those lines that comes with room.

Any consistent units will do. The examples use minutes, and rates per minute.
"""

from .equilibrium import CommonLinesEquilibrium, solve_common_lines
from .flows import line_flows, overloaded_lines, strategy_flows
from .lines import Line, best_strategy, forced_time, strategy_time
from .ranges import FlatRange, flat_ranges

__all__ = [
    "CommonLinesEquilibrium",
    "FlatRange",
    "Line",
    "best_strategy",
    "flat_ranges",
    "forced_time",
    "line_flows",
    "overloaded_lines",
    "solve_common_lines",
    "strategy_flows",
    "strategy_time",
]
