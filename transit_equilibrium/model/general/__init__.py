"""The equilibrium on any networkx graph: section 2 of Cominetti and Correa (2001).

Times and effective frequencies are your own Python functions of the flows. For a whole city with
the built-in functions, `model.equilibrium.solve_equilibrium` is far faster.

Any consistent units will do. The examples use minutes, and rates per minute.
"""

from .functions import Flows
from .solve import NetworkEquilibrium, NotConvergedWarning, solve_network
from .vehicles import boarding_frequency, crowded_time, to_networkx

__all__ = [
    "Flows",
    "NetworkEquilibrium",
    "NotConvergedWarning",
    "boarding_frequency",
    "crowded_time",
    "solve_network",
    "to_networkx",
]
