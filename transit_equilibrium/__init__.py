"""Congested transit assignment from a GTFS feed and a demand matrix.

    import transit_equilibrium as te

    result = te.run("gtfs.zip", "od.csv", zones="zones.gpkg")
    print(result.lines.query("saturated"))
    result.save("result.gpkg")

QGIS imports this package too, so it loads the engine only when one of these names is used.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError
    from .results.result import Result, read_result
    from .results.supply import Supply
    from .settings.study import Study
    from .study.api import read_network, run
    from .study.file import read_study

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Result",
    "Study",
    "Supply",
    "read_network",
    "read_result",
    "read_study",
    "run",
]

_MODULES = {
    "InputError": "errors",
    "Result": "results.result",
    "Study": "settings.study",
    "Supply": "results.supply",
    "read_network": "study.api",
    "read_result": "results.result",
    "read_study": "study.file",
    "run": "study.api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
