"""The engine's messages name keys of the study file. In QGIS they get the forms' labels."""

from __future__ import annotations

import re

from ..settings.declare import declared
from ..settings.demand import GravitySettings
from ..settings.scenario import Edit
from ..settings.study import SECTIONS
from .i18n import tr

# Where two sections share a key, messages mean the demand's, or else an edit's.
_LABELS = {
    key: setting.label
    for section in (*SECTIONS.values(), Edit, GravitySettings, SECTIONS["demand"])
    for key, setting in declared(section).items()
} | {
    f"{name}.{key}": setting.label
    for name, section in SECTIONS.items()
    for key, setting in declared(section).items()
}


def in_labels(text: str) -> str:
    """Keys stand in backticks, after their section, or first. Quotes hold the user's own text."""

    def label(found: re.Match[str]) -> str:
        key = found[1] or found[2] or found[3]
        return f"“{tr(_LABELS[key])}”" if key in _LABELS else found[0]

    return re.sub(
        r'"[^"\n]*"|`([\w.]+)`|(?<![\w/\\.])([a-z]+\.[a-z_]+)\b|^([a-z]+_[a-z_]+)(?=: )',
        label,
        text,
    )
