"""Where the bridge listens and keeps its store, as far as nobody has said."""

from __future__ import annotations

import json
import os
import socket
import subprocess
from pathlib import Path
from typing import Any, Mapping

from .runtime import CannotStart

PREFIX = "AIRFLOW_WATCHER_"
USUAL_PORT = 8081


def given_settings(command: list[str], environment: Mapping[str, str], cwd: str) -> dict[str, Any]:
    """What the admin has set, by name. The bridge is asked, since it knows every source and spelling."""
    answer = subprocess.run(
        [*command, "config", "--changed", "--json"],
        env=environment,
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=300,
    )
    if answer.returncode != 0:
        raise CannotStart(answer.stderr.strip() or f"Checking the settings ended with status {answer.returncode}")
    return {row["name"].replace(PREFIX, "", 1): row["value"] for row in json.loads(answer.stdout)}


def choose_address(given: Mapping[str, Any]) -> tuple[str, int]:
    host = given.get("API_HOST", "127.0.0.1")
    try:
        return host, _bindable(host, given.get("API_PORT", USUAL_PORT))
    except OSError as error:
        if "API_PORT" not in given:
            return host, _bindable(host, 0)
        raise CannotStart(
            f"Port {given['API_PORT']} cannot be used on {host} ({error.strerror}). "
            f"Stop what holds it, or unset {PREFIX}API_PORT so that a free one is taken"
        ) from None


def can_keep_store(airflow_home: str) -> bool:
    folder = Path(airflow_home) / "watcher"
    return os.access(next(path for path in (folder, *folder.parents) if path.exists()), os.W_OK | os.X_OK)


def temporary_store(run_folder: Path) -> dict[str, str]:
    return {f"{PREFIX}STORE_URI": f"sqlite:///{run_folder / 'watcher.db'}"}


def _bindable(host: str, port: int) -> int:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((host, port))
        return int(probe.getsockname()[1])
