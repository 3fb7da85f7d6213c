"""Fetches a Python of the python-build-standalone project, for a computer that has no fit one."""

from __future__ import annotations

import hashlib
import io
import os
import platform
import shutil
import ssl
import sys
import tarfile
import threading
import urllib.request
from collections.abc import Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit

from ...files.atomic import scratch_folder
from ..i18n import tr
from .installer import explain_failure
from .process import POLL_SECONDS, Cancelled, EngineError, Watcher, without_passwords

VERSION, RELEASE = "3.13.13", "20260602"
RELEASES = "https://github.com/astral-sh/python-build-standalone/releases/download"
MIRROR_VARIABLE = "UV_PYTHON_INSTALL_MIRROR"  # uv's, so a company's mirror serves both
# SHA-256, as both uv and pbs-installer list them.
DIGESTS = {
    "x86_64-pc-windows-msvc": "747876f7d97b228faccf680022de675ade6416f3e8e383efeb4976fd22a122f7",
    "aarch64-apple-darwin": "b929647e1ebe243bd8b66c731e102b97dd7bdcc08127f03b7b22997ac4667403",
    "x86_64-apple-darwin": "90761d4827285280b38e8d8ecd83f08b838f03730b891c6714e584fb0a53395d",
    "x86_64-unknown-linux-gnu": "c249d2b96af6912c3910f234b96aa8d20d30e8b0c46d0584fa956d7a77036ea9",
    "aarch64-unknown-linux-gnu": "b396c30748c4aa2ca3990464e397bf04cdd3281a4f0464a8ad179daf96f080e2",
}
SILENCE_SECONDS = 60
LARGEST_BYTES = 200_000_000


def build_name() -> str | None:
    """The build for this computer, if there is one."""
    if sys.platform == "win32":
        return "x86_64-pc-windows-msvc"  # also on ARM, which emulates it and has few wheels
    system = {"darwin": "apple-darwin", "linux": "unknown-linux-gnu"}.get(sys.platform)
    name = f"{platform.machine().replace('arm64', 'aarch64')}-{system}"
    return name if name in DIGESTS else None


def python_in(folder: Path) -> Path:
    return folder / ("python.exe" if sys.platform == "win32" else "bin/python3")


def fetch(folder: Path, proxy: Mapping[str, str], certificates: str, watcher: Watcher) -> Path:
    """Download it, check it and unpack it as `folder`. `certificates` are trusted too, as PEM."""
    build = build_name()
    if build is None:
        raise EngineError(tr("There is no Python to download for this kind of computer."))
    name = f"cpython-{VERSION}+{RELEASE}-{build}-install_only_stripped.tar.gz"
    url = f"{(os.environ.get(MIRROR_VARIABLE) or RELEASES).rstrip('/')}/{RELEASE}/{quote(name)}"
    watcher.stage(tr("Downloading Python {}").format(VERSION), 0.02)
    watcher.log(url)
    packed = _download(url, _opener(url, proxy, certificates), watcher)
    if hashlib.sha256(packed).hexdigest() != DIGESTS[build]:
        message = tr(
            "What came from {} is not the expected file, and was thrown away. A firewall may have "
            "replaced it. Try again, or install Python yourself and set up again."
        )
        raise EngineError(message.format(without_passwords(url)))
    with scratch_folder(folder.parent) as scratch, tarfile.open(fileobj=io.BytesIO(packed)) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(scratch)  # nosec B202
        shutil.rmtree(folder, ignore_errors=True)
        (scratch / "python").rename(folder)
    return python_in(folder)


def _opener(url: str, proxy: Mapping[str, str], certificates: str) -> urllib.request.OpenerDirector:
    """One that goes the way pip goes."""
    context = ssl.create_default_context()
    for file, text in ((os.environ.get("PIP_CERT"), None), (None, certificates)):
        if file or text:
            with suppress(OSError):
                context.load_verify_locations(file, cadata=text)
    proxies = None  # the system's
    if proxy:
        if proxy["https_proxy"].startswith("socks"):
            raise explain_failure("SOCKS")
        direct = urlsplit(url).hostname in proxy.get("no_proxy", "").split(",")
        proxies = {} if direct else {"http": proxy["http_proxy"], "https": proxy["https_proxy"]}
    return urllib.request.build_opener(
        urllib.request.ProxyHandler(proxies), urllib.request.HTTPSHandler(context=context)
    )


def _download(url: str, opener: urllib.request.OpenerDirector, watcher: Watcher) -> bytes:
    """In a thread of its own, so that Cancel need not wait for a silent server."""
    outcome: Future[bytes] = Future()

    def read() -> None:
        try:
            body = bytearray()
            with opener.open(url, timeout=SILENCE_SECONDS) as response:
                while len(body) < LARGEST_BYTES and not watcher.is_cancelled():
                    if not (part := response.read(2**16)):
                        break
                    body += part
            outcome.set_result(bytes(body))
        except Exception as error:
            if isinstance(error, HTTPError):
                error.close()  # it holds the connection
            outcome.set_exception(error)

    threading.Thread(target=read, daemon=True).start()
    while not (watcher.is_cancelled() or outcome.done()):
        wait([outcome], POLL_SECONDS)
    if watcher.is_cancelled():
        raise Cancelled
    try:
        return outcome.result()
    except (OSError, ValueError, HTTPException) as error:
        said = without_passwords(f"{url}: {error}")
        if isinstance(error, HTTPError) and error.code != 407:  # the proxy wants a password
            message = tr(
                "The download was refused ({}). Install Python yourself, and set up again."
            )
            raise EngineError(message.format(said)) from error
        raise explain_failure(said) from error
