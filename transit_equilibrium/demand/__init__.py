"""Matrices and zones in; trips between places out."""
