"""Starts the real QGIS desktop on a virtual screen, with an empty profile and steps to take."""

from __future__ import annotations

import os
import signal
import subprocess
from pathlib import Path

SCREEN = "1440x1000x24"

# An empty profile, but for what keeps QGIS off the network.
OFFLINE_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true

[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false

[plugin-manager]
automatically-check-for-updates=false

[fonts]
downloadMissingFonts=false

[qgis]
checkVersion=false
"""


def path_for_qgis() -> str:
    """PATH without virtual environments: QGIS would take one for its Python's home, and fail."""
    folders = (Path(one) for one in os.environ["PATH"].split(os.pathsep))
    return os.pathsep.join(str(one) for one in folders if not (one.parent / "pyvenv.cfg").exists())


def drive(steps: Path, profiles: Path, seconds: float, **variables: str | Path) -> str:
    """Run `steps(desktop)` of that file in QGIS, with these environment variables.

    Returns what QGIS printed. Raises RuntimeError unless the steps and QGIS both end well.
    """
    folder = profiles / "profiles/default/QGIS"
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "QGIS3.ini").exists():
        (folder / "QGIS3.ini").write_text(OFFLINE_SETTINGS)
    # On closing, QGIS asks about layers in its temporary folder, where `profiles` may well be.
    (profiles / "tmp").mkdir(exist_ok=True)
    done, log = profiles / "steps-done", profiles / "qgis.log"
    done.unlink(missing_ok=True)
    dropped = ("QT_QPA_PLATFORM", "QGIS_CUSTOM_CONFIG_PATH", "TRANSIT_EQUILIBRIUM_PYTHON")
    environment = {name: value for name, value in os.environ.items() if name not in dropped}
    environment["PATH"] = path_for_qgis()
    environment.update({name: str(value) for name, value in variables.items()})
    environment.update(DRIVER_STEPS=str(steps), DRIVER_DONE=str(done), LC_ALL="C.UTF-8")
    command = ["xvfb-run", "-a", "-s", f"-screen 0 {SCREEN} -dpi 96"]
    command += ["env", f"TMPDIR={profiles / 'tmp'}", "qgis", "--nologo"]
    command += ["--noversioncheck", "--profiles-path", str(profiles)]
    command += ["--code", str(Path(__file__).with_name("desktop_driver.py"))]
    with log.open("w") as output:
        # Not in the checkout, whose package would hide the plugin from a QGIS of conda's.
        qgis = subprocess.Popen(
            command,
            cwd=profiles,
            env=environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        status = qgis.wait(seconds)
    except subprocess.TimeoutExpired:
        os.killpg(qgis.pid, signal.SIGKILL)
        status = qgis.wait()
    printed = log.read_text(errors="replace")
    if status != 0 or not done.exists():
        raise RuntimeError(f"QGIS ended with status {status}:\n{printed}")
    return printed
