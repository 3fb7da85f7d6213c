"""An editor for each kind of setting. Each has `value`, `set_value` and the signal `edited`."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QLocale, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QWidget

from ..settings.declare import Setting
from ..settings.presets import is_stated
from ..settings.values import check_value
from .dialogs import ask_file
from .i18n import tr
from .widgets import browse_button, fill_combo, line_edit, narrow, row, tip


def parse(text: str, setting: Setting) -> Any:
    """What was typed, as the setting's value; nothing means its default. Raises InputError."""
    text = text.strip()
    if not text:
        return setting.default
    raw: Any = text
    if setting.kind in ("number", "integer"):
        raw = _plain_number(text)
    elif setting.kind == "numbers":
        raw = [_plain_number(part) for part in _parts(text, r";|,?\s+")]
    elif setting.kind == "texts":
        raw = list(map(_unquoted, _parts(text, ";" if ";" in text else ",")))
    elif setting.kind == "path":
        raw = text.strip('"')  # as Windows copies paths
    return check_value(setting, raw)


def _plain_number(text: str) -> str:
    """Either decimal mark will do, except where the user's locale reads it as thousands."""
    text = "".join(text.split())
    thousands_mark = "," if QLocale().decimalPoint() == "." else "."
    if re.fullmatch(rf"[1-9]\d{{0,2}}(\{thousands_mark}\d{{3}})+([.,]\d+)?", text):
        text = text.replace(thousands_mark, "")
    return text.replace(",", ".")


def _parts(text: str, separator: str) -> list[str]:
    return [part.strip() for part in re.split(separator, text) if part.strip()]


def _unquoted(text: str) -> str:
    """As the engine's advice and the study file write it."""
    return found[1] if (found := re.fullmatch(r'\s*"([^"]*)"\s*', text)) else text.strip()


def typed(value: Any) -> str:
    """The text that `parse` reads back as this value."""
    if isinstance(value, tuple):
        text = "; ".join(map(typed, value))
        return text + ";" if len(value) == 1 and "," in text else text
    if isinstance(value, (int, float)):
        return f"{value:.15g}".replace(".", QLocale().decimalPoint())
    return "" if value is None else str(value)


class TextEditor(QWidget):
    """Whatever is typed on one line."""

    edited = pyqtSignal()

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self._value: Any = setting.default
        hints = {"numbers": "1; 2; 3", "date": tr("year-month-day")}
        self.line = line_edit(typed(setting.default) or hints.get(setting.kind, ""))
        self.line.editingFinished.connect(self.edited)
        self.setFocusProxy(self.line)
        row(self.line, parent=self)

    def value(self) -> Any:
        """Raises InputError."""
        untouched = self.line.text() == self._shown()
        return self._value if untouched else self._parse(self.line.text())

    def _parse(self, text: str) -> Any:
        return parse(text, self.setting)

    def set_value(self, value: Any) -> None:
        self._value = value
        self.line.setText(self._shown())
        if not is_stated(value):
            self.line.setPlaceholderText(tr("{}, by the preset").format(typed(value)))
        elif not is_stated(self.setting.default):
            self.line.setPlaceholderText(tr("by the preset"))

    def _shown(self) -> str:
        return typed(self._value) if is_stated(self._value) else ""


class PairsEditor(TextEditor):
    """Numbers by name, as "a = 1; b = 2". A name alone has the number `otherwise`."""

    def __init__(self, setting: Setting, example: str, otherwise: float) -> None:
        super().__init__(setting)
        self._number = replace(setting, kind="number", default=otherwise)
        self.line.setPlaceholderText(example)
        self.setMinimumWidth(20 * self.fontMetrics().averageCharWidth())  # or under its label

    def _parse(self, text: str) -> Any:
        pairs = (part.partition("=") for part in _parts(text, ";"))
        numbers = {_unquoted(name): parse(number, self._number) for name, _, number in pairs}
        return check_value(self.setting, numbers)

    def _shown(self) -> str:
        return "; ".join(f"{name} = {typed(number)}" for name, number in self._value.items())


class PathEditor(TextEditor):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.file_filter = ""
        self.layout().addWidget(browse_button(self._browse, tr("Choose a file")))

    def set_value(self, value: Any) -> None:
        super().set_value(value)
        self.line.setToolTip(tip(self.line.text()))

    def _browse(self) -> None:
        path = ask_file(self, tr(self.setting.label), self.file_filter)
        if path:
            self.set_value(path)
            self.edited.emit()


class FlagEditor(QCheckBox):
    edited = pyqtSignal()

    def __init__(self, setting: Setting) -> None:
        super().__init__(tr(setting.label))
        self.clicked.connect(self.edited)

    def value(self) -> bool:
        return self.isChecked()

    def set_value(self, value: bool) -> None:
        self.setChecked(bool(value))


class ChoiceEditor(QComboBox):
    edited = pyqtSignal()

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        narrow(self)
        self._default = setting.default
        self._value: Any = None
        self.offer({name: tr(name).replace("-", " ").capitalize() for name in setting.choices})
        self.activated.connect(self._choose)

    def offer(self, entries: dict[Any, str], unset: str = "") -> None:
        """Replace the choices (value: text). The value stays, even if it is not among them.

        A setting that may be left out gets a first choice, which reads `unset`.
        """
        self._entries = (
            entries if self._default is not None else {None: unset or tr("Automatic"), **entries}
        )
        self.set_value(self._value)

    def value(self) -> Any:
        return self._value

    def set_value(self, value: Any) -> None:
        self._value = value
        unlisted = {} if value is None or value in self._entries else {value: str(value)}
        fill_combo(self, {**self._entries, **unlisted}, value)

    def _choose(self) -> None:
        self._value = self.currentData()
        self.edited.emit()


def editor_for(setting: Setting) -> QWidget | None:
    """None for the kinds that need more than a line: paths, points and numbers by name."""
    if setting.kind in ("paths", "points", "numbers_by_name"):
        return None
    editors = {"path": PathEditor, "flag": FlagEditor, "choice": ChoiceEditor}
    return editors.get(setting.kind, TextEditor)(setting)
