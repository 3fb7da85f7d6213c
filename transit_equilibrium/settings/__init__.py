"""Every setting, declared once. Standard library and Python 3.9 only: QGIS imports this too."""
