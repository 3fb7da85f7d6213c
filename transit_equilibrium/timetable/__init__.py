"""GTFS in; lines with frequencies, times and shapes out."""
