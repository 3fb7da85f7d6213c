"""Imports every desktop module under the real PyQt6, and looks up each Qt name that it spells out.

QGIS 4 is not to be had on Debian, so QGIS's own classes are stand-ins. test_packaging.py runs this.
"""

import ast
import importlib
import sys
from pathlib import Path
from types import ModuleType
from unittest.mock import MagicMock

import PyQt6
from PyQt6 import QtCore, QtGui, QtWidgets

ROOT = Path(sys.argv[1])


class Anything(type(QtCore.QObject)):
    def __getattr__(cls, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return MagicMock()


def stand_in(name):
    if name.startswith("__"):
        raise AttributeError(name)
    return Anything(name, (QtCore.QObject,), {"__init__": lambda *arguments: None})


for name in ("qgis", "qgis.core", "qgis.gui", "qgis.utils"):
    sys.modules[name] = ModuleType(name)
    sys.modules[name].__getattr__ = stand_in
sys.modules["qgis.PyQt"] = PyQt6
for name in ("QtCore", "QtGui", "QtNetwork", "QtSvg", "QtWidgets", "QtXml", "sip"):
    sys.modules[f"qgis.PyQt.{name}"] = importlib.import_module(f"PyQt6.{name}")
QtWidgets.QAction = QtGui.QAction  # qgis.PyQt keeps it where Qt 5 had it

sys.path.insert(0, str(ROOT.parent))
looked_up = 0
for path in [ROOT / "plugin.py", *ROOT.glob("transit_equilibrium/desktop/**/*.py")]:
    parts = path.relative_to(ROOT.parent).with_suffix("").parts
    names = vars(importlib.import_module(".".join(parts).removesuffix(".__init__")))
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Attribute):
            first, *rest = ast.unparse(node).split(".")
            found = names.get(first)
            is_chain = all(map(str.isidentifier, rest))
            if is_chain and isinstance(found, type) and found.__module__.startswith("PyQt6"):
                for word in rest:
                    found = getattr(found, word)
                looked_up += 1
            assert node.attr not in ("exec_", "print_"), f"{path}:{node.lineno}"
print(looked_up)
