"""Where a profile's engine lives, and the clearing of engines that nobody will use again."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

OWNER = "profile.txt"


def engine_home(profile: Path) -> Path:
    """The plugin's folder in the profile; but Windows copies a profile at every login."""
    local = os.environ.get("LOCALAPPDATA")
    if sys.platform != "win32" or not local:
        return profile
    # Short, for the 259 characters of a path. One for each profile, as plugins' versions differ.
    return Path(local, "TransitEq", hashlib.sha256(os.fsencode(profile)).hexdigest()[:6])


def clear_orphans(profile: Path) -> None:
    """Remove the engine that release 0.1.0 kept in the profile, and those of deleted profiles."""
    home = engine_home(profile)
    if home == profile:
        return
    shutil.rmtree(profile / "engine", ignore_errors=True)
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
        (home / OWNER).write_text(str(profile.parent), encoding="utf-8")
        for note in list(home.parent.glob(f"*/{OWNER}")):
            owner = Path(note.read_text("utf-8", "replace"))
            # A profile on a share that is out of reach has not been deleted.
            if owner.parent.is_dir() and not owner.exists():
                shutil.rmtree(note.parent, ignore_errors=True)
