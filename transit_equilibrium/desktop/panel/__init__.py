"""The docked panel, with a page for each step of the work."""
