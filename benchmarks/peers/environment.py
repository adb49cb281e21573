"""The peers' virtual environment, made on first use in the user's cache."""

import fcntl
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

PINS = Path(__file__).with_name("requirements.txt")


def peer_python() -> Path:
    """The interpreter that has the peers. Other pins, or another Python, get a new environment."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "plantweave"
    digest = hashlib.sha256(PINS.read_bytes() + sys.version.encode()).hexdigest()[:12]
    folder = cache / f"peers-{digest}"
    python, complete = folder / "bin" / "python", folder / "complete"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "peers.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not complete.exists():
            print(f"Installing the peers in {folder}, once.", file=sys.stderr)
            venv.create(folder, clear=True, symlinks=True, with_pip=True)
            install = [str(python), "-m", "pip", "install", "--quiet", "-r", str(PINS)]
            subprocess.run(install, check=True, stdout=sys.stderr)
            complete.touch()
    return python
