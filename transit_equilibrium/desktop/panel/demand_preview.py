"""The demand file as the engine sees it: first rows, what is taken, and lists to choose from."""

from __future__ import annotations

from qgis.PyQt.QtGui import QHideEvent, QShowEvent
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ...settings.declare import declared
from ...settings.demand import DemandSettings
from ..editors import ChoiceEditor
from ..i18n import tr
from ..labels import in_labels
from ..report import words
from ..table import TableView, ViewColumn
from ..widgets import column, fill_combo, label, narrow, row, show_text
from ..workspace import Workspace
from .parts import Warnings, notice
from .readers import DemandReader

# Each key that is chosen from a list, and the name of that list in what `preview` gives.
LISTS = {
    "sheet": "sheets",
    "matrix": "matrices",
    "lookup": "lookups",
    **{f"{role}_column": "columns" for role in ("origin", "destination", "trips", "time")},
}


class DemandPreview(QWidget):
    """`editors` are for the forms of those keys; it keeps their choices up to date."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.reader = workspace, DemandReader(workspace)
        self.editors = {key: ChoiceEditor(declared(DemandSettings)[key]) for key in LISTS}
        self.table, self.taken, self.problem, self.warnings = (
            TableView(),
            label(),
            notice(),
            Warnings(),
        )
        self.columns, self.values = narrow(QComboBox()), narrow(QComboBox())
        self.columns.activated.connect(self._show_values)
        self.values.activated.connect(self._add_filter)
        self._filtering = QWidget()
        row(self.columns, self.values, parent=self._filtering)
        column(self.table, self.problem, self.taken, self.warnings, self._filtering, parent=self)
        self.reader.changed.connect(self._show)
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        self.reader.active = True
        self.reader.follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self.reader.active = False

    def _show(self) -> None:
        reader, data = self.reader, self.reader.data
        for key, name in LISTS.items():
            self.editors[key].offer({it: it for it in data.get(name, ()) if it})
        rows = [{str(place): cell for place, cell in enumerate(it)} for it in data.get("rows", ())]
        titles = data.get("columns") or [""]
        self.table.set_rows(rows, [ViewColumn(str(place), it) for place, it in enumerate(titles)])
        self.table.fit_contents()
        self.table.setVisible(bool(rows))
        current = {} if reader.reading or reader.problem else data
        show_text(self.problem, in_labels(reader.problem or current.get("problem", "")))
        told = [tr("Reading the demand…")] if reader.reading else []
        if current.get("trips") is not None:
            told = [
                tr("{} trips in the window.").format(words.number(data["trips"])),
                *data["inputs"],
            ]
        show_text(self.taken, " ".join(told))
        self.warnings.set_warnings(current.get("warnings", ()))
        names = {name: name for name in data.get("values", ())}
        fill_combo(self.columns, {None: tr("Filter by…"), **names}, self.columns.currentData())
        self._filtering.setVisible(bool(names))
        self._show_values()

    def _show_values(self) -> None:
        values = self.reader.data.get("values", {}).get(self.columns.currentData(), ())
        fill_combo(self.values, {None: tr("Keep the value…"), **{it: it for it in values}}, None)
        self.values.setEnabled(bool(values))

    def _add_filter(self) -> None:
        if self.values.currentData() is not None:
            condition = f"{self.columns.currentData()}={self.values.currentData()}"
            conditions = dict.fromkeys((*self.workspace.study.demand.filter, condition))
            self.workspace.update("demand", filter=tuple(conditions))
