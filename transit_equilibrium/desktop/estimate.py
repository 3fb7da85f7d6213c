"""The command that estimates a demand, for the panel and for Processing."""

from __future__ import annotations

from ..settings.declare import declared
from ..settings.demand import EstimateSettings
from ..settings.study import Study


def gravity_arguments(study: Study, estimate: EstimateSettings) -> list[object]:
    """The feed and the zones come from the study; the rest are flags."""
    arguments: list[object] = ["gravity", study]
    for key, setting in declared(EstimateSettings).items():
        value, flag = getattr(estimate, key), "--" + key.replace("_", "-")
        if value != setting.default:
            arguments.append(flag if value is True else f"{flag}={value}")
    return arguments
