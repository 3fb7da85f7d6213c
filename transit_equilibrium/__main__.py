"""`python -m transit_equilibrium` is the transit-equilibrium command."""

import gc
import sys

from .cli.main import main


def _as_process() -> int:
    """`main`, in a process that ends with it."""
    status = main()
    # Every file is closed by now. Collecting the libraries' objects would delay the exit by up to
    # a tenth of a small command.
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(_as_process())
