"""Lines, walks and zones to the graph; scenario edits."""
