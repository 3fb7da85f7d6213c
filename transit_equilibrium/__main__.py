"""`python -m transit_equilibrium` is the transit-equilibrium command."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
