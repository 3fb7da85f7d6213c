"""A form derived from the declared settings of a section."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QLabel, QToolTip, QWidget

from ..errors import InputError
from ..settings.declare import Setting, declared
from ..settings.presets import is_stated
from .editors import editor_for
from .i18n import tr
from .widgets import column, fold, is_dark, label, show_text, tip


class Form(QWidget):
    """Shows `keys` of a section (by default all); the others keep their values.

    Advanced settings are folded away under `fold_title`; None shows them with the rest.
    `editors` replaces the usual editor of a key. A setting's help appears while it is edited.
    """

    edited = pyqtSignal(str, object)  # a key and its new, valid value

    def __init__(
        self,
        section: Any,
        keys: Sequence[str] | None = None,
        fold_title: str | None = "",
        editors: Mapping[str, QWidget] | None = None,
    ) -> None:
        super().__init__()
        self._section = section() if isinstance(section, type) else section
        self._settings = declared(section)
        self.editors: dict[str, Any] = {}
        self._labels: dict[str, QLabel] = {}
        self._problems: dict[str, str] = {}
        self._explained: tuple[str, ...] = ()
        self._notes: dict[str, QLabel] = {}
        plain, advanced = _form_layout(), _form_layout()
        for key in self._settings if keys is None else keys:
            setting = self._settings[key]
            editor = editors[key] if editors and key in editors else editor_for(setting)
            if editor is not None:
                folded = setting.advanced and fold_title is not None
                self._add_row(advanced if folded else plain, key, editor)
        layout = column(plain, parent=self)
        if advanced.rowCount():
            layout.addWidget(fold(fold_title or tr("More options"), advanced))
        self.set_value(self._section, force=True)

    def value(self) -> Any:
        """The section as edited, with whatever is still being typed."""
        for key in self.editors:
            self._read(key)
        return self._section

    def check(self) -> None:
        """Raise InputError if an entry is not valid; `value` has its last valid one."""
        self.value()
        for key, problem in self._problems.items():
            raise InputError(problem, where=tr(self._settings[key].label))

    def set_value(self, section: Any, force: bool = False) -> None:
        """Show a section. Only with `force` is typing lost in entries whose value stays."""
        before, self._section = self._section, section
        for key, editor in self.editors.items():
            if force or _differ(getattr(before, key), getattr(section, key)):
                editor.set_value(getattr(section, key))
                self._set_problem(key, "")

    def explain(self, *keys: str) -> None:
        """Show the help of these keys all the time."""
        self._explained = keys
        for key in keys:
            self._show_note(key)

    def set_visible(self, key: str, visible: bool) -> None:
        self.editors[key].setVisible(visible)
        if key in self._labels:
            self._labels[key].setVisible(visible)
        if not visible:
            self._notes[key].hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            # As a tip, since help within the form would move the buttons beneath it.
            for key, editor in self.editors.items():
                if watched in (editor, editor.focusProxy()) and key not in self._explained:
                    QToolTip.showText(
                        editor.mapToGlobal(editor.rect().bottomLeft()), editor.toolTip(), editor
                    )
        return False

    def _add_row(self, layout: QFormLayout, key: str, editor: QWidget) -> None:
        setting = self._settings[key]
        self.editors[key] = editor
        editor.setToolTip(tip(tr(setting.help)))
        editor.setAccessibleName(tr(setting.label))
        editor.edited.connect(partial(self._read, key))
        (editor.focusProxy() or editor).installEventFilter(self)
        if setting.kind == "flag":
            layout.addRow(editor)
        else:
            self._labels[key] = QLabel(caption(setting))
            self._labels[key].setToolTip(editor.toolTip())
            layout.addRow(self._labels[key], editor)
        self._notes[key] = label()
        layout.addRow(self._notes[key])

    def _read(self, key: str) -> None:
        try:
            value = self.editors[key].value()
        except InputError as error:
            self._set_problem(key, str(error))
            return
        if key in self._problems:
            self._set_problem(key, "")
        if _differ(value, getattr(self._section, key)):
            self.set_value(replace(self._section, **{key: value}))  # other keys may follow it
            self.edited.emit(key, value)

    def _set_problem(self, key: str, problem: str) -> None:
        self._problems.pop(key, None)
        if problem:
            self._problems[key] = problem
        self._show_note(key)

    def _show_note(self, key: str) -> None:
        problem, with_help = self._problems.get(key, ""), key in self._explained
        red = "#ff8a80" if is_dark() else "#c62828"
        self._notes[key].setStyleSheet(f"color: {red}" if problem else "font-style: italic")
        show_text(self._notes[key], problem or (tr(self._settings[key].help) if with_help else ""))


def _differ(one: Any, other: Any) -> bool:
    return one != other or is_stated(one) != is_stated(other)


def caption(setting: Setting) -> str:
    """The label with its unit, unless that would only repeat it."""
    text, unit = tr(setting.label), tr(setting.unit)
    return f"{text} ({unit})" if unit and unit not in text.lower().split() else text


def _form_layout() -> QFormLayout:
    layout = QFormLayout()
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
    layout.setVerticalSpacing(3)
    return layout
