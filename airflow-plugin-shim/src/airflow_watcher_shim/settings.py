from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Callable
from urllib.parse import urlsplit

from .routes import KEYED_PREFIX

if TYPE_CHECKING:
    from .bundled.launcher import BundledBridge

DEFAULT_BRIDGE_URL = "http://127.0.0.1:8081"


def _variable(name: str) -> str:
    return os.environ.get(f"AIRFLOW_WATCHER_{name}", "")


@dataclass(frozen=True)
class Settings:
    bridge_url: str
    base_path: str
    """The path of Airflow's base_url, empty at the root."""
    read_secret: Callable[[], str] = field(repr=False)
    """Called on first use: a secret may come from a command or a backend that only the web server can reach."""
    read: Callable[[str], str] = field(default=_variable, repr=False)
    """One of Watcher's settings, by its name without the prefix. Empty if unset."""
    has_own_bridge: bool = True
    """Whether somebody has said where the bridge is."""
    airflow_url: str = ""
    bundled: BundledBridge | None = None

    def api_url(self) -> str:
        """Where a task reaches `/api/v1`. A bundled bridge on another host is reached through the web server."""
        if self.bundled is None:
            return self.bridge_url.rstrip("/")
        return self.bundled.status().url or self.airflow_url + KEYED_PREFIX


def read_settings(airflow_option: Callable[[str, str], str], airflow_major: int) -> Settings:
    section = "webserver" if airflow_major == 2 else "api"

    def read(name: str) -> str:
        key = name.lower()
        return _variable(name) or airflow_option("airflow_watcher", key) or airflow_option("watcher", key) or ""

    def read_secret() -> str:
        if not _variable("SECRET") and _variable("SECRET_FILE"):
            return Path(_variable("SECRET_FILE")).read_text(encoding="utf-8-sig").rstrip("\n")
        return _variable("SECRET") or airflow_option(section, "secret_key")

    base_url = (airflow_option(section, "base_url") or "").rstrip("/")
    airflow_url = base_url
    if airflow_major > 2 and "://" not in base_url:
        execution_url = airflow_option("core", "execution_api_server_url") or ""
        airflow_url = execution_url.rstrip("/").rpartition("/execution")[0]
    return Settings(
        bridge_url=read("BRIDGE_URL") or DEFAULT_BRIDGE_URL,
        base_path=urlsplit(base_url).path,
        read_secret=read_secret,
        read=read,
        has_own_bridge=bool(read("BRIDGE_URL")),
        airflow_url=airflow_url or f"http://localhost:8080{base_url}",
    )
