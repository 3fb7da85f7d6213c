"""Effective frequencies and the queues behind them: the appendix of Cominetti and Correa (2001).

Any consistent units will do. The examples use minutes, and rates per minute.
"""

from .bulk import BulkQueue
from .frequency import EffectiveFrequency, PowerLaw
from .simulation import Estimate, StopSimulation, simulate_stop

__all__ = [
    "BulkQueue",
    "EffectiveFrequency",
    "Estimate",
    "PowerLaw",
    "StopSimulation",
    "simulate_stop",
]
