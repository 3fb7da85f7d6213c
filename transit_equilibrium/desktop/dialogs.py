"""File dialogs that open where the user last was."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from .i18n import tr

_FOLDER_KEY = "transit_equilibrium/last_folder"


def ask_file(parent: QWidget, title: str, file_filter: str = "") -> Path | None:
    filters = ";;".join(part for part in (file_filter, tr("All files (*)")) if part)
    return _kept(QFileDialog.getOpenFileName(parent, title, str(_last_folder()), filters)[0])


def ask_folder(parent: QWidget, title: str) -> Path | None:
    return _kept(QFileDialog.getExistingDirectory(parent, title, str(_last_folder())))


def ask_save(parent: QWidget, title: str, name: str | Path, file_filter: str) -> Path | None:
    """A name typed without a suffix takes that of the chosen filter, such as "PDF (*.pdf)"."""
    dialog = QFileDialog(parent, title, str(_last_folder() / name), file_filter)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix.lstrip("."))
    dialog.filterSelected.connect(lambda text: dialog.setDefaultSuffix(text.split(".")[-1][:-1]))
    return _kept(dialog.selectedFiles()[0]) if dialog.exec() else None


def _last_folder() -> Path:
    return Path(QgsSettings().value(_FOLDER_KEY, str(Path.home()), str))


def _kept(name: str) -> Path | None:
    if not name:
        return None
    QgsSettings().setValue(_FOLDER_KEY, str(Path(name).parent))
    return Path(name)
