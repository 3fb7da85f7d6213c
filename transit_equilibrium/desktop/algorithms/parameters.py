"""Processing parameters derived from the declared settings, named as their keys in capitals."""

from __future__ import annotations

import html
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...errors import InputError
from ...settings.declare import Setting, declared
from ...settings.presets import PLANNING
from ...settings.values import check_value, plain_value
from .. import enums
from ..forms import caption
from ..i18n import tr
from .base import Algorithm


def add_settings(
    algorithm: Algorithm,
    section: type,
    keys: Iterable[str] | None = None,
    advanced: bool = False,
    optional: bool = False,
) -> None:
    """One parameter for each of `keys`, or for every key of the section. `optional`: blank."""
    settings = declared(section)
    for key in settings if keys is None else keys:
        setting = settings[key]
        parameter = _parameter(key.upper(), replace(setting, default=None) if optional else setting)
        parameter.setHelp(html.escape(tr(setting.help), quote=False))
        algorithm.addParameter(folded(parameter) if advanced or setting.advanced else parameter)


def folded(parameter: QgsProcessingParameterDefinition) -> QgsProcessingParameterDefinition:
    parameter.setFlags(parameter.flags() | enums.ADVANCED)
    return parameter


def read_settings(algorithm: Algorithm, section: type, **fixed: Any) -> Any:
    """The section, from those of its keys that are parameters and were given, and from `fixed`."""
    values = {}
    for key, setting in declared(section).items():
        name = key.upper()
        given = algorithm.values.get(name) not in (None, "")
        if given and key not in fixed and algorithm.parameterDefinition(name):
            try:
                values[key] = check_value(setting, _raw(algorithm, name, setting))
            except InputError as error:
                raise InputError(error.cause, error.remedy, where=name) from None
    return section(**values, **fixed)


def _parameter(name: str, setting: Setting) -> QgsProcessingParameterDefinition:
    # A default in the dialog would count as stated, and override the preset.
    title, default = caption(setting), setting.default if setting.planning is None else None
    if setting.kind == "flag":
        return QgsProcessingParameterBoolean(name, title, default)
    if setting.kind == "choice":
        choices, default = list(setting.choices), plain_value(default)
        choice = QgsProcessingParameterEnum(name, title, choices, False, default, False, True)
        if name == "PRESET":  # scripts that name none keep their numbers
            choice.setGuiDefaultValueOverride(PLANNING)
        return choice
    if setting.kind == "path":
        return QgsProcessingParameterFile(name, title, optional=True)
    if setting.kind in ("number", "integer"):
        kind = enums.INTEGER if setting.kind == "integer" else enums.DOUBLE
        number = QgsProcessingParameterNumber(name, title, kind, default, default is None)
        if setting.minimum is not None:
            number.setMinimum(setting.minimum)
        if setting.maximum is not None:
            number.setMaximum(setting.maximum)
        if default and default < 0.01:  # a tolerance, which the usual 6 decimals could round to 0
            number.setMetadata({"widget_wrapper": {"decimals": 10}})
        return number
    if setting.kind == "date":
        title = tr("{}, as year-month-day").format(title)
    elif setting.kind == "texts":
        title = tr("{}, with ; between them").format(title)
    elif setting.kind == "numbers_by_name":
        title = tr("{}, as name=number; name=number").format(title)
    return QgsProcessingParameterString(name, title, default or None, optional=True)


def _raw(algorithm: Algorithm, name: str, setting: Setting) -> Any:
    arguments = (algorithm.values, name, algorithm.context)
    if setting.kind == "flag":
        return algorithm.parameterAsBoolean(*arguments)
    if setting.kind in ("number", "integer"):
        return algorithm.parameterAsDouble(*arguments)
    if setting.kind == "path":
        return algorithm.file(name)
    text = algorithm.parameterAsString(*arguments)
    if setting.kind == "numbers_by_name":
        pairs = (part.rpartition("=") for part in text.split(";") if part.strip())
        return {key.strip(): number for key, _, number in pairs}
    if setting.kind == "texts":
        return [part.strip() for part in text.split(";") if part.strip()]
    return text
