"""Whether a result still answers for the study, and if not, what has changed."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.stamps import is_as_stamped, stamp
from ..settings.declare import declared
from ..settings.scenario import NamedScenario
from ..settings.study import RUN_INPUTS, SECTIONS, Study, from_saved, inputs_by_key, to_dict
from .i18n import tr
from .results_file import read_metadata

_DECIDING = (*RUN_INPUTS, "vehicles", "model", "solver", "results", "operation")
_NO_MATTER = ("results.title", "results.left_hand_traffic", "solver.max_iterations")


def changed_settings(then: Study, now: Study, folder: Path) -> list[str]:
    """The keys, but for the scenario's, that would give other figures."""
    # Seen from one folder, a file has one spelling.
    before, after = (to_dict(it, folder) for it in (then, now))
    return [
        name
        for section in _DECIDING
        for key in declared(SECTIONS[section])
        if (name := f"{section}.{key}") not in _NO_MATTER
        and before[section].get(key) != after[section].get(key)
    ]


def changes_since(result: Path, study: Study) -> list[str]:
    """In the panel's words. A result of the base, or of any of the scenarios, is up to date."""
    metadata = read_metadata(result)
    solved = from_saved(metadata, result)
    names = [_label(key) for key in _changed(metadata, solved, study, result)]
    known = map(_unnamed, (NamedScenario(), *study.scenario.every))
    return names + ([] if _unnamed(solved.scenario.own) in known else [tr("Scenario")])


def changes_between(then: Study, now: Study, with_scenario: bool) -> list[str]:
    """In the panel's words. A copy of a file is no change, nor is a date that is not known yet."""
    before, after = (inputs_by_key(it, RUN_INPUTS) for it in (then, now))

    def is_same(key: str) -> bool:
        if key in before and key in after:
            return is_as_stamped(after[key], stamp(before[key]))
        return key == "feed.date" and None in (then.feed.date, now.feed.date)

    names = [_label(key) for key in changed_settings(then, now, Path()) if not is_same(key)]
    differ = with_scenario and _unnamed(then.scenario.own) != _unnamed(now.scenario.own)
    return names + [tr("Scenario")] * differ


def missing_files(study: Study) -> list[str]:
    """In the panel's words."""
    files = inputs_by_key(study, RUN_INPUTS)
    return [_label(key) for key, paths in files.items() if not all(map(Path.exists, paths))]


def is_run_of(result: Path, study: Study, converged: bool = False) -> bool:
    """Whether a file is the result of this study and scenario, from the inputs as they are now."""
    try:
        metadata = read_metadata(result)
        if metadata["kind"] != "result" or (converged and not metadata["summary"]["converged"]):
            return False
        solved = from_saved(metadata, result)
        return (
            "input_stamps" in metadata
            and study.feed.date is not None  # or the run might choose another
            and _unnamed(solved.scenario.own) == _unnamed(study.scenario.own)
            and not _changed(metadata, solved, study, result)
        )
    except (InputError, OSError):
        return False


def is_carried_on(earlier: Path | None, later: Path | None) -> bool:
    """Whether the earlier result is a draft or a stopped run of the later one's study."""
    try:
        return bool(
            earlier
            and later
            and not read_metadata(earlier)["summary"]["converged"]
            and is_run_of(earlier, from_saved(read_metadata(later), later))
        )
    except (InputError, OSError):
        return False


def _changed(metadata: dict[str, Any], solved: Study, study: Study, result: Path) -> list[str]:
    if study.feed.date is None:  # a result states its date, and the study's is not known yet
        solved = replace(solved, feed=replace(solved.feed, date=None))
    keys, stamps = changed_settings(solved, study, result.parent), metadata.get("input_stamps", {})
    files = inputs_by_key(study, RUN_INPUTS)
    known = [key for key in files if key in stamps]
    # A copy of a file will do, but not of a feed, whose name can be part of its ids.
    keys = [key for key in keys if key not in known or key == "feed.paths"]
    replaced = (key for key in known if not is_as_stamped(files[key], stamps[key]))
    return [*dict.fromkeys([*replaced, *keys])]


def _unnamed(scenario: NamedScenario) -> NamedScenario:
    return replace(scenario, name="")


def _label(name: str) -> str:
    section, _, key = name.partition(".")
    return tr(declared(SECTIONS[section])[key].label)
