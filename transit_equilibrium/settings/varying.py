"""The settings that a calibration may try other values of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .declare import declared
from .study import SECTIONS, Study, with_changes

# The numbers that act on the network as it is built, and leave the files as they were read.
VARIABLE = {
    key: section
    for section in ("model", "walking")
    for key, setting in declared(SECTIONS[section]).items()
    if setting.kind in ("number", "numbers_by_name") and key != "zone_part_m"
} | {"headway_cv": "vehicles", "route_headway_cv": "vehicles"}


def varied(study: Study, trial: Mapping[str, float]) -> Study:
    """With these values. A name is a key, or a key and its entry: "headway_cv.bus"."""
    for name, value in trial.items():
        key, _, entry = name.partition(".")
        change: Any = {entry: value} if entry else value
        study = with_changes(study, {VARIABLE[key]: {key: change}})
    return study
