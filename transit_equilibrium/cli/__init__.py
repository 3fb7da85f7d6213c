"""The transit-equilibrium command."""
