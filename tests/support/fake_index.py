"""A package index on the loopback address, and a tiny engine project to install from it."""

import inspect
import io
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

LIBRARY_WHEEL = "tiny_library-1.0-py3-none-any.whl"

# The project is its own build backend, so that building it downloads nothing.
_PYPROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["transit_equilibrium"]
"""
_BUILD = """
def build_wheel(wheel_directory, config_settings=None, metadata_directory=None):
    Path("build-leftover").touch()
    files = {str(path): path.read_text() for path in Path("transit_equilibrium").glob("__*.py")}
    name = "transit_equilibrium-1.0-py3-none-any.whl"
    content = wheel("transit_equilibrium", files, "Requires-Dist: tiny-library\\n")
    Path(wheel_directory, name).write_bytes(content)
    return name
"""


def wheel(name, files, requirements=""):
    info = f"{name}-1.0.dist-info"
    files = {
        **files,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n{requirements}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{path},,\n" for path in [*files, f"{info}/RECORD"])
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)
    return content.getvalue()


def write_project(folder, edition):
    """An engine whose every command prints {"edition": edition}."""
    package = folder / "transit_equilibrium"
    package.mkdir(parents=True, exist_ok=True)
    (folder / "pyproject.toml").write_text(_PYPROJECT)
    header = "import io, zipfile\nfrom pathlib import Path\n"
    (package / "backend.py").write_text(header + inspect.getsource(wheel) + _BUILD)
    (package / "__init__.py").write_text("__version__ = '1.0'\n")
    main = f"import tiny_library\nprint('{{\"edition\": {edition}}}')\n"
    (package / "__main__.py").write_text(main)
    return folder


@contextmanager
def serve(wheels=()):
    """Serves tiny-library, an empty psutil and these files, also as a proxy that forwards none.

    `requests` holds each request's target and proxy login. Setting `status` makes all fail.
    """
    files = {LIBRARY_WHEEL: wheel("tiny_library", {"tiny_library.py": ""})}
    files["psutil-1.0-py3-none-any.whl"] = wheel("psutil", {"psutil.py": ""})
    files.update({Path(path).name: Path(path).read_bytes() for path in wheels})

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append((self.path, self.headers["Proxy-Authorization"]))
            name = unquote(urlsplit(self.path).path).strip("/").split("/")[-1]
            links = (f'<a href="/{f}">{f}</a>' for f in files if f.startswith(name[:3]))
            body = files.get(name) or "".join(links).encode()
            self.send_response(server.status)
            self.send_header("Content-Type", "text/html")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.files = [], 200, files
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
