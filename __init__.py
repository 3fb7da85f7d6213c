"""What QGIS loads. It imports nothing until asked, because test runners meet this file too."""


def classFactory(iface: object) -> object:
    from .plugin import Plugin

    return Plugin(iface)
