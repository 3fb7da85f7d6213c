"""Translation of what the plugin shows."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "TransitEquilibrium"


def tr(text: str) -> str:
    """The text in the user's language. Pass a literal, and fill in values with `format` after."""
    return QCoreApplication.translate(CONTEXT, text)
