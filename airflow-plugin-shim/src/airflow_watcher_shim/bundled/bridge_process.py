"""One run of the bridge, from its start to the reason why it ended."""

from __future__ import annotations

import os
import signal
import subprocess
import threading
from collections import deque
from contextlib import suppress
from datetime import datetime, timezone
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from .placement import PREFIX, can_keep_store, choose_address, given_settings, temporary_store
from .run_folder import RunFolder

STOP_SECONDS = 10
PROBE_SECONDS = 5
LINES_KEPT = 12


def say(level: str, message: str) -> None:
    _write(f"{datetime.now(timezone.utc).isoformat()} {level} [airflow_watcher.supervisor] {message}\n".encode())


def _write(line: bytes) -> None:
    """Standard error is the web server's. A log that has gone must not take the bridge with it."""
    with suppress(OSError):
        os.write(2, line)


class BridgeProcess:
    def __init__(self, command: list[str], folder: RunFolder) -> None:
        home = os.environ["AIRFLOW_HOME"]
        cwd = home if os.path.isdir(home) else str(folder.path)
        given = given_settings(command, os.environ, cwd)
        host, port = choose_address(given)
        settings = {f"{PREFIX}API_HOST": host, f"{PREFIX}API_PORT": str(port), f"{PREFIX}SHIM_SUPERVISED": "1"}
        if "TRUSTED_PROXIES" not in given:
            settings[f"{PREFIX}TRUSTED_PROXIES"] = "loopback"
        if "STORE_URI" not in given and not can_keep_store(home):
            settings.update(temporary_store(folder.path))
            say("WARNING", f"{home} is read-only, so the store is in {folder.path}. Set {PREFIX}STORE_URI to keep it")

        self.url: str | None = None
        """Set when the bridge says that it listens."""
        self._last_lines: deque[str] = deque(maxlen=LINES_KEPT)
        self._process = subprocess.Popen(
            [*command, "serve"],
            env={**os.environ, **settings},
            cwd=cwd,
            stdin=subprocess.PIPE,  # The bridge stops when this closes, as it does when we are killed.
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # It shares our lock, so that no other bridge starts while it is still stopping.
            pass_fds=[fd for fd in (folder.supervisor_lock.descriptor,) if fd is not None],
        )
        self._relay = threading.Thread(target=self._relay_output, daemon=True)
        self._relay.start()
        threading.Thread(target=self._await_address, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def answers(self) -> bool:
        connection = HTTPConnection(urlsplit(self.url or "").netloc, timeout=PROBE_SECONDS)
        try:
            connection.request("HEAD", "/watcher/assets/watcher.js")
            connection.getresponse()
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()
        return True

    def stop(self, patience: float = STOP_SECONDS) -> None:
        if self._process.stdin:
            self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._process.kill()
        self._process.wait()
        self._relay.join(1)

    def cause_of_end(self) -> str:
        """Any user may read this, so it quotes only a failed start: later output can name other teams' DAGs."""
        self._relay.join(1)
        code = self._process.returncode
        if code == -signal.SIGKILL:
            return "The bridge was killed by SIGKILL, as happens when memory runs out"
        ending = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"
        return "\n".join([f"The bridge {ending}", *([] if self.url else list(self._last_lines))])

    def _await_address(self) -> None:
        assert self._process.stdout
        with self._process.stdout as output:
            self.url = output.readline().decode().strip() or None

    def _relay_output(self) -> None:
        assert self._process.stderr
        with self._process.stderr as output:
            for line in output:
                _write(line)
                self._last_lines.append(line[:500].decode(errors="replace").rstrip())
