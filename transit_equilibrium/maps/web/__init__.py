"""A result or a comparison as one HTML file, which needs no connection and no server."""
