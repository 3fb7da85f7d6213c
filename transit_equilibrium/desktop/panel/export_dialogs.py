"""What to put in a report, and which tables to write."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from ...errors import InputError
from ...settings.results import title_of
from ..i18n import tr
from ..report import words
from ..report.contents import SHORT, Contents, parts
from ..report.document import PAGE_SIZES_MM
from ..report.result_pages import usual_lines
from ..results_file import ranked_lines, read_metadata, read_table, row_count
from ..widgets import column, fill_combo, label, line_edit, plain

MOST_ROWS_UNASKED = 100_000
MOST_EXTRAS_SHOWN = 5
_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class CheckList(QListWidget):
    def __init__(self, entries: Mapping[str, str], checked: Collection[str]) -> None:
        super().__init__()
        self._items = {key: QListWidgetItem(text, self) for key, text in entries.items()}
        self.set_checked(checked)

    def set_checked(self, checked: Collection[str]) -> None:
        for key, item in self._items.items():
            item.setCheckState(_CHECKED if key in checked else _UNCHECKED)

    def checked(self) -> list[str]:
        return [key for key, item in self._items.items() if item.checkState() == _CHECKED]

    def set_filter(self, text: str) -> None:
        for item in self._items.values():
            item.setHidden(plain(text) not in plain(item.text()))


class _Choice(QDialog):
    def fill(self, title: str, *parts: QWidget | QFormLayout) -> None:
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(28 * self.fontMetrics().height())
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Save | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column(*parts, buttons, parent=self).setContentsMargins(12, 12, 12, 12)


class ReportDialog(_Choice):
    def __init__(
        self, parent: QWidget, path: Path, title: str, extras: Sequence[Path] = ()
    ) -> None:
        super().__init__(parent)
        metadata = read_metadata(path)
        self.title, self.size_name = line_edit(title_of(metadata)), QComboBox()
        self.title.setText(title)
        fill_combo(self.size_name, {name: name for name in PAGE_SIZES_MM}, "A4")
        form = QFormLayout()
        form.addRow(tr("Title"), self.title)
        form.addRow(tr("Page size"), self.size_name)
        kind = metadata["kind"]
        own = {"result": parts(), "comparison": ("waits", "method")}.get(kind, ("method",))
        self.pages = CheckList({key: parts()[key] for key in own}, SHORT)
        self.pages.setFixedHeight((len(own) + 1) * self.pages.sizeHintForRow(0))
        lines = ranked_lines(path) if kind == "result" else []
        lost = tr("{name} · {hours} h lost")
        self.lines = CheckList(
            {
                it["line_id"]: lost.format(name=it["name"], hours=words.number(it["lost_hours"]))
                for it in lines
            },
            [line["line_id"] for line in usual_lines(lines)],
        )
        self.search = line_edit(tr("Find a line"))
        self.search.textChanged.connect(self.lines.set_filter)
        more = [label(tr("A page for each of these lines"), bold=True), self.search, self.lines]
        heading = label(tr("After the findings"), bold=True)
        entries = {str(it): _analysis_name(it) for it in extras}
        self.extras = CheckList(entries, entries)
        self.extras.setFixedHeight(
            (min(len(extras), MOST_EXTRAS_SHOWN) + 1) * self.pages.sizeHintForRow(0)
        )
        analyses = [label(tr("Then these analyses"), bold=True), self.extras] if extras else []
        self.fill(tr("Report"), form, heading, self.pages, *(more if lines else ()), *analyses)

    def contents(self) -> Contents:
        return Contents(self.title.text().strip(), self.pages.checked(), self.lines.checked())


def _analysis_name(path: Path) -> str:
    """With its file, which tells two answers to one question apart."""
    try:
        return f"{read_metadata(path)['title']} · {path.name}"
    except InputError:
        return path.name


class TablesDialog(_Choice):
    def __init__(self, parent: QWidget, path: Path) -> None:
        super().__init__(parent)
        names = dict.fromkeys(style["f_table_name"] for style in read_table(path, "layer_styles"))
        rows = {name: row_count(path, name) for name in names if name not in ("streets", "area")}
        self.tables = CheckList(
            {
                name: tr("{} · {} rows").format(name, words.whole(count))
                for name, count in rows.items()
            },
            [name for name, count in rows.items() if count <= MOST_ROWS_UNASKED],
        )
        self.as_workbook = QComboBox()
        fill_combo(self.as_workbook, {True: tr("One Excel workbook"), False: tr("CSV files")}, True)
        self.fill(tr("Tables"), self.tables, self.as_workbook)
