"""The data folder of `plantweave up`, and how other commands find the stack that runs on it."""

import json
import os
import secrets
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

import platformdirs

from plantweave.settings import PREFIX, CannotStart, Settings, load_settings, without_credentials

FORMAT_VERSION = 1

# The settings that endpoints.json fills, and their keys in it.
_ENDPOINT_KEYS = {
    "modelling_http": "modelling_http",
    "modelling_grpc": "modelling_grpc",
    "solver_grpc": "solver_grpc",
    "neo4j_uri": "bolt",
    "nats_url": "nats",
}
# The processes of a stack that was killed need a moment to go, and hold the lock until then.
_LOCK_WAIT_SECONDS = 3


def write_private(path: Path, text: str) -> None:
    """Replace a file in one step, durably, with text that only its owner can read."""
    draft = path.with_name(path.name + ".new")
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with open(descriptor, "w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(descriptor)
    draft.replace(path)


@dataclass(frozen=True)
class DataFolder:
    """Everything that a private stack keeps."""

    path: Path

    @classmethod
    def at(cls, path: Path | None = None) -> Self:
        """The given folder, or else `PLANTWEAVE_DATA_DIR`, or else the user's data folder."""
        chosen = path or os.environ.get(f"{PREFIX}DATA_DIR")
        return cls(Path(chosen or platformdirs.user_data_dir("plantweave")).expanduser().resolve())

    @property
    def endpoints(self) -> Path:
        """The addresses of the stack. The file is there only while the stack runs."""
        return self.path / "endpoints.json"

    @property
    def processes(self) -> Path:
        """The id of each process of the running stack, by name."""
        return self.path / "processes.json"

    @property
    def password(self) -> Path:
        """The generated password of the private Neo4j."""
        return self.path / "neo4j-password"

    def subfolder(self, name: str) -> Path:
        """A subfolder that only the owner can enter."""
        (self.path / name).mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.path / name

    def claim(self) -> IO[str]:
        """Create the folder if need be, and have it alone for as long as the result is open."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = (self.path / "up.lock").open("a")
        except OSError as error:
            raise CannotStart(
                f"Cannot keep data in {self.path}: {error.strerror}. "
                "Choose another folder with --data-dir."
            ) from None
        try:
            self._wait_for(lock)
            self._check_version()
        except BaseException:
            lock.close()
            raise
        self.endpoints.unlink(missing_ok=True)
        return lock

    def neo4j_password(self) -> str:
        """The private Neo4j's password, which the first call generates."""
        if not self.password.exists():
            write_private(self.password, secrets.token_hex(24))
        return self.password.read_text().strip()

    def running_endpoints(self) -> dict[str, str] | None:
        """The contents of endpoints.json, if a stack runs here."""
        try:
            return dict(json.loads(self.endpoints.read_text()))
        except (OSError, ValueError):
            return None

    def _wait_for(self, lock: IO[str]) -> None:
        import fcntl  # Not on Windows, where the rest of this module still serves clients.

        deadline = time.monotonic() + _LOCK_WAIT_SECONDS
        while time.monotonic() < deadline:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            except BlockingIOError:
                time.sleep(0.1)
        endpoints = self.running_endpoints()
        where = f" Its dashboard is at {endpoints['dashboard']}." if endpoints else ""
        raise CannotStart(
            f"Plantweave is already running on {self.path}.{where} Use that one, stop it with "
            "Ctrl-C, or start another with --data-dir OTHER --free-ports."
        )

    def _check_version(self) -> None:
        marker = self.path / "format-version"
        if not marker.exists():
            write_private(marker, f"{FORMAT_VERSION}\n")
        elif marker.read_text().strip() != str(FORMAT_VERSION):
            raise CannotStart(
                f"{self.path} was written by a newer Plantweave. Upgrade, or choose another "
                "folder with --data-dir."
            )


def client_settings(data_dir: Path | None = None) -> Settings:
    """The settings with which a command reaches a running system.

    With `data_dir`, the addresses are those of the `plantweave up` that runs there, and
    `CannotStart` is raised if none does. Without it, a variable that is set wins, then a stack
    on the default folder, then the defaults.
    """
    folder = DataFolder.at(data_dir)
    settings = load_settings()
    endpoints = folder.running_endpoints()
    if endpoints is None:
        if data_dir:
            raise CannotStart(
                f"Plantweave is not running on {folder.path}. "
                "Start it with `plantweave up --data-dir DIR`."
            )
        return settings
    found: dict[str, object] = {}
    for field, key in _ENDPOINT_KEYS.items():
        # A variable that names the same server may hold credentials, which endpoints.json does not.
        agrees = without_credentials(getattr(settings, field)) == endpoints[key]
        if field not in settings.model_fields_set or (data_dir and not agrees):
            found[field] = endpoints[key]
    if "neo4j_uri" in found and os.access(folder.password, os.R_OK):
        found |= {"neo4j_username": "neo4j", "neo4j_password": folder.neo4j_password()}
    return load_settings(**found)
