"""Congested transit assignment from a GTFS feed and a demand matrix."""

__version__ = "0.1.0"
