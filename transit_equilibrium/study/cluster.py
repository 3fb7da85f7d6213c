"""Solve a sweep's runs on a Dask cluster. Inputs and results travel as data, never as files."""

from __future__ import annotations

import importlib.metadata
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from .. import __version__
from ..errors import InputError
from ..notices import Notices, counted
from ..results.result import Result
from .cases import Case
from .service import settled

_CONNECT_S = 15
_PACKAGE = "transit-equilibrium"


def solve_on_cluster(
    cases: Sequence[Case], address: str, threads: int | None, notices: Notices
) -> Iterator[tuple[Case, Result]]:
    """Yield the runs as they finish. Dask hands those of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A cluster needs Dask, which is not installed.",
            f'Install "{_PACKAGE}[dask]", or leave out --scheduler.',
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'No Dask scheduler answers at "{address}".',
            "Give the address that `dask scheduler` prints, or leave out --scheduler.",
        ) from error
    with client:
        _check_versions(client, notices)
        notices.stage(f"Sending {counted(len(cases), 'run')} to the cluster")
        waiting = {_submit(client, case, threads): case for case in cases}
        for future in distributed.as_completed(list(waiting), loop=client.loop):
            case = waiting.pop(future)
            try:
                result = future.result()
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise InputError(
                    f"The cluster could not finish {case}: {error}",
                    "Check the scheduler and the workers' memory. Finished runs are kept.",
                ) from error
            future.release()
            yield case, replace(result, settings=settled(case.study, case.timetable))


def _submit(client: Any, case: Case, threads: int | None) -> Any:
    with warnings.catch_warnings():
        # Dask advises scattering large inputs, but what is scattered dies with its worker.
        warnings.filterwarnings("ignore", message="Sending large graph")
        # One thread unless asked: a worker takes as many runs at once as it has threads.
        return client.submit(Case.solve, case.without_paths(), threads or 1, pure=False)


def _check_versions(client: Any, notices: Notices) -> None:
    """The scheduler unpacks the tasks too, so it needs the package as the workers do."""
    try:
        versions = client.run(importlib.metadata.version, _PACKAGE)
        if not versions:
            notices.stage("Waiting for a worker to join the cluster")
        versions["the scheduler"] = client.run_on_scheduler(importlib.metadata.version, _PACKAGE)
    except importlib.metadata.PackageNotFoundError:
        versions = {"a part of the cluster": "no version"}
    for machine, version in versions.items():
        if version != __version__:
            raise InputError(
                f"This is {_PACKAGE} {__version__}, and {machine} has {version}.",
                "Install the same version for the scheduler and every worker.",
            )
