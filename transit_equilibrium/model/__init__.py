"""The mathematics on plain arrays. No GIS, no files."""
