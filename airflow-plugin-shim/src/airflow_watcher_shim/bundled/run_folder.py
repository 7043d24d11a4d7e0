"""What the web workers and the supervisor of one Airflow on one host share: two locks and a status.

The kernel drops a lock when its last holder ends, however it ends, so there is no process id to go stale.
"""

from __future__ import annotations

import fcntl
import hashlib
import json
import os
import socket
import stat
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from .runtime import CannotStart


@dataclass(frozen=True)
class Status:
    url: str | None = None
    """Set only while the bridge itself listens there."""
    problem: str | None = None


class FileLock:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.descriptor: int | None = None

    def take(self, *, shared: bool) -> bool:
        """Forked children hold it too. Only a shared lock is waited for, since probes hold those up for an instant."""
        descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT, 0o600)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH if shared else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            return False
        if self.descriptor is not None:
            os.close(self.descriptor)
        self.descriptor = descriptor
        return True

    def is_ours(self) -> bool:
        """False also when a cleaner of temporary files has removed it."""
        try:
            return self.descriptor is not None and os.path.samestat(os.fstat(self.descriptor), self.path.stat())
        except FileNotFoundError:
            return False

    def is_held(self, *, shared: bool) -> bool:
        try:
            descriptor = os.open(self.path, os.O_RDWR)
        except FileNotFoundError:
            return False
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_EX if shared else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # Closing is not enough if another thread has just forked.
            return False
        except BlockingIOError:
            return True
        finally:
            os.close(descriptor)


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.supervisor_lock = FileLock(path / "supervisor.lock")
        self._status_file = path / "status.json"

    @classmethod
    def of(cls, airflow_home: str) -> RunFolder:
        """Not in Airflow's home, which may be read-only, or shared between hosts."""
        name = hashlib.sha256(os.fsencode(f"{socket.gethostname()} {os.path.realpath(airflow_home)}")).hexdigest()
        return cls(Path(tempfile.gettempdir()) / f"airflow-watcher-{os.getuid()}-{name[:12]}")

    def create(self) -> None:
        self.path.mkdir(mode=0o700, exist_ok=True)
        if not self._is_private():
            raise CannotStart(f"{self.path} is not a folder of this user's alone. Remove it, or set TMPDIR")

    def web_lock(self, release: str) -> FileLock:
        """Shared by the web server's processes that loaded one release of the wheel."""
        return FileLock(self.path / f"web-{release}.lock")

    def is_supervised(self) -> bool:
        return self._is_private() and self.supervisor_lock.is_held(shared=False)

    def read_status(self) -> Status | None:
        """None without a supervisor, whose last word may name a port that is now somebody else's."""
        try:
            return Status(**json.loads(self._status_file.read_bytes())) if self.is_supervised() else None
        except (OSError, ValueError, TypeError):
            return None

    def write_status(self, status: Status) -> None:
        draft = self._status_file.with_suffix(".new")
        draft.write_text(json.dumps(asdict(status)), encoding="utf-8")
        draft.replace(self._status_file)

    def _is_private(self) -> bool:
        try:
            found = self.path.lstat()
        except FileNotFoundError:
            return False
        return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
