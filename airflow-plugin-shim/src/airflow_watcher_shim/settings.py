from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Callable
from urllib.parse import urlsplit

DEFAULT_BRIDGE_URL = "http://127.0.0.1:8081"


@dataclass(frozen=True)
class Settings:
    bridge_url: str
    base_path: str
    """The path of Airflow's base_url, empty at the root."""
    read_secret: Callable[[], str] = field(repr=False)
    """Called on first use: a secret may come from a command or a backend that only the web server can reach."""


def read_settings(airflow_option: Callable[[str, str], str], airflow_major: int) -> Settings:
    section = "webserver" if airflow_major == 2 else "api"
    return Settings(
        bridge_url=os.environ.get("AIRFLOW_WATCHER_BRIDGE_URL") or DEFAULT_BRIDGE_URL,
        base_path=urlsplit(airflow_option(section, "base_url") or "").path.rstrip("/"),
        read_secret=lambda: os.environ.get("AIRFLOW_WATCHER_SECRET") or airflow_option(section, "secret_key"),
    )
