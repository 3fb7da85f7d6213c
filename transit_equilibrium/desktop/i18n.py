"""Translation of what the plugin shows."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .resources import PLUGIN_FOLDER

CONTEXT = "TransitEquilibrium"


def tr(text: str) -> str:
    """The text in the user's language. Pass a literal, and fill in values with `format` after."""
    return QCoreApplication.translate(CONTEXT, text)


def load_translator(locale: str) -> QTranslator | None:
    """That of resources/i18n/pt_BR.qm, or else pt.qm, for the locale pt_BR."""
    translator = QTranslator()
    return translator if translator.load(locale, str(PLUGIN_FOLDER / "resources/i18n")) else None
