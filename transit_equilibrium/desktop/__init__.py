"""Inside QGIS. Knows the engine only as a command and its files."""
