"""Flows to tables, skims, comparisons, charts and the GeoPackage."""
