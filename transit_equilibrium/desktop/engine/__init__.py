"""The engine as QGIS knows it: an interpreter to find or set up, and commands to run in it."""
