"""Streets: who may walk where, and how far it is."""
