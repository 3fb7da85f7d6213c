"""Runs in the Windows Python: one step of the installed plugin, whose outcome it prints as JSON.

There is no QGIS here. The few of its names that the plugin's set-up uses are stood in for.
"""

import importlib
import json
import os
import sys
from pathlib import Path
from unittest.mock import MagicMock

PROFILE = Path(os.environ["APPDATA"], "QGIS/QGIS3/profiles/default")

qgis = MagicMock()
for name in ("core", "PyQt", "PyQt.QtCore", "PyQt.QtGui", "PyQt.QtNetwork"):
    sys.modules[f"qgis.{name}"] = qgis
sys.modules["qgis"] = qgis
qgis.QgsApplication.qgisSettingsDirPath = lambda: PROFILE.as_posix() + "/"
qgis.QgsSettings().value = lambda key, default, kind: default
qgis.QCoreApplication.translate = lambda context, text: text

sys.path.insert(0, str(PROFILE / "python/plugins"))
command, interpreters, preferences, process = (
    importlib.import_module(f"transit_equilibrium.transit_equilibrium.desktop.engine.{name}")
    for name in ("command", "interpreters", "preferences", "process")
)
events = []


def set_up():
    preferences.set_up_work()(process.Watcher(events.append))


def state():
    return [preferences.engine_state().name, preferences.private_environment().folder]


def run(study, out, cancel=""):
    def is_cancelled():
        return cancel and any(event["event"] == "pass" for event in events)

    endless = ["--gap", "1e-14", "--max-iterations", "1000000"] if cancel else []
    watcher = process.Watcher(events.append, is_cancelled)
    python = preferences.engine_python()
    return command.run_command(python, ["run", study, *endless], watcher, Path(out)).data


def demo(folder):
    command.run_command(preferences.engine_python(), ["demo", folder], process.Watcher())


def pythons():
    return interpreters.candidates()


try:
    outcome = {"value": globals()[sys.argv[1]](*sys.argv[2:]), "error": None}
except (process.EngineError, process.Cancelled) as error:
    outcome = {
        "error": f"{type(error).__name__}: {error}",
        "details": getattr(error, "details", ""),
    }
print(json.dumps({**outcome, "events": events}, default=str))
