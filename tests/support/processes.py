"""Stand-in interpreters, and a look at which processes are alive."""

import sys
from pathlib import Path


def script(path, source):
    """An executable that runs this Python source, whatever its arguments."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!{sys.executable}\nimport json, os, subprocess, sys, time\n{source}")
    path.chmod(0o755)
    return path


def alive(marker):
    """The command lines, of living processes, in which this text occurs."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            command = (process / "cmdline").read_bytes().decode(errors="replace")
        except OSError:
            continue
        if str(marker) in command:
            found.append(command.replace("\0", " "))
    return found


def stubborn_engine(path, version):
    """An engine that never ends: it ignores SIGTERM, has a child and has begun its output."""
    return script(
        path,
        f"""
import signal
if "-c" in sys.argv:
    print(json.dumps({{"version": [3, 12], "engine": "{version}"}}))
    sys.exit()
signal.signal(signal.SIGTERM, signal.SIG_IGN)
open(sys.argv[sys.argv.index("--out") + 1], "w").write("half a result")
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)", __file__])
print(json.dumps({{"event": "stage", "text": "Begun"}}), file=sys.stderr, flush=True)
time.sleep(120)
""",
    )
