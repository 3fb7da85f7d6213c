"""Regenerates the user guide's pictures from the real desktop. Run it with the engine's Python."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

WINDOW_PX = (1280, 900)
GAP_PX = 12  # between pages that stand side by side


def steps(desktop: Any) -> None:
    """Runs inside QGIS."""
    from qgis.PyQt.QtWidgets import QDockWidget

    folder = Path(os.environ["PICTURES"])
    desktop.install(os.environ["PLUGIN_ZIP"])
    desktop.window.findChild(QDockWidget, "Browser").hide()
    dock = desktop.dock
    desktop.window.resize(*WINDOW_PX)
    desktop.save_picture(folder / "set-up.png", dock.set_up)

    os.environ["TRANSIT_EQUILIBRIUM_PYTHON"] = os.environ["ENGINE_PYTHON"]
    dock.workspace.engine_changed.emit()
    desktop.click("Open the demo city")
    desktop.wait_for_work()
    desktop.iface.messageBar().clearWidgets()
    desktop.save_picture(folder / "results.png")

    dock.demand.estimating.setCollapsed(False)
    # The pictures should not show where this temporary profile happens to be.
    desktop.click("Demand")
    desktop.pause(8)  # for its first rows
    dock.demand.path_form.editors["path"].line.setText("demand.csv")
    dock.run.folder.setText("results")
    for page in ("Network", "Demand", "Model", "Run"):
        desktop.click(page)
        desktop.save_picture(folder / f"{page.lower()}.png", dock)


def main() -> None:
    from package_plugin import ROOT, build
    from PIL import Image  # comes with matplotlib
    from real_desktop import drive

    def save(name: str, *pictures: Image.Image) -> None:
        width = sum(picture.width + GAP_PX for picture in pictures) - GAP_PX
        sheet, left = Image.new("RGB", (width, pictures[0].height), "white"), 0
        for picture in pictures:
            sheet.paste(picture, (left, 0))
            left += picture.width + GAP_PX
        path = ROOT / "docs/images" / f"guide-{name}.png"
        path.parent.mkdir(exist_ok=True)
        sheet.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
            path, optimize=True
        )
        print(path)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        variables = {"PLUGIN_ZIP": build(folder, {}), "ENGINE_PYTHON": sys.executable}
        drive(Path(__file__).resolve(), folder / "profiles", 900, PICTURES=folder, **variables)
        taken = {path.stem: Image.open(path) for path in folder.glob("*.png")}
        save("set-up", taken["set-up"].crop((0, 0, taken["set-up"].width, 215)))
        save("results", taken["results"])
        save("inputs", taken["network"], taken["demand"])
        save("run", taken["model"], taken["run"])


if __name__ == "__main__":
    main()
