"""What a run says about its preset."""

from __future__ import annotations

from ..notices import Notices
from ..settings.declare import declared
from ..settings.presets import ABOUT, PAPER, PLANNING, is_stated
from ..settings.study import Study


def tell_of_preset(study: Study, notices: Notices) -> None:
    model, vehicles = study.model, study.vehicles
    if not is_stated(model.preset):
        notices.note(
            f'No preset is stated, so this run takes "{PAPER}": {ABOUT[PAPER]}. For waits and '
            f'changes as in real cities, set model.preset to "{PLANNING}" (--preset {PLANNING}).'
        )
    overrides = [
        f"{key} = {getattr(model, key):g}"
        for key, declaration in declared(model).items()
        if declaration.planning is not None and is_stated(getattr(model, key))
    ]
    if model.preset == PLANNING and overrides:
        notices.note(f"The study overrides the {PLANNING} preset with {', '.join(overrides)}.")
    stated_cvs = [*vehicles.headway_cv.values(), *vehicles.route_headway_cv.values()]
    if model.wait_factor < 1 and (model.preset == PLANNING or min(stated_cvs, default=1) < 1):
        notices.warn(
            f"wait_factor = {model.wait_factor:g} shortens waits that already allow for regular "
            "vehicles. Leave it out, unless passengers time their arrivals."
        )
