"""Which paths are Watcher's, and what each needs. Paths here are as sent: percent-encoded, without the base path."""

from __future__ import annotations

import re
from enum import Enum, auto
from urllib.parse import unquote

MOUNTS = ("/api/watcher", "/watcher", "/admin/metrics")
KEYED_PREFIX = "/watcher"
"""Stands before `/api/v1` when a bundled bridge's API is called through Airflow."""


class Route(Enum):
    ASSET = auto()
    OPEN = auto()
    """Answers without a login, and in more detail with one."""
    DATA = auto()
    KEYED = auto()
    """The bridge checks its key; Airflow's login plays no part."""
    IDENTITY = auto()
    PAGE = auto()
    UNKNOWN = auto()


def route_of(method: str, path: str) -> Route:
    if _climbs_out(path):
        return Route.UNKNOWN
    reading = method in ("GET", "HEAD")
    if reading and path in ("/api/watcher/health", "/watcher/metrics", "/admin/metrics/"):
        return Route.OPEN
    if path.startswith("/api/watcher/"):
        return Route.DATA
    if path.startswith(f"{KEYED_PREFIX}/api/v1/"):
        return Route.KEYED
    if not reading or not path.startswith("/watcher/"):
        return Route.UNKNOWN
    if path == "/watcher/identity":
        return Route.IDENTITY
    return Route.ASSET if path.startswith("/watcher/assets/") else Route.PAGE


def without_base_path(path: str, base_path: str) -> str:
    """A proxy in front of Airflow may or may not have removed the base path already."""
    rest = path[len(base_path) :]
    return rest if path.startswith(base_path) and rest.startswith(MOUNTS) else path


def _climbs_out(path: str) -> bool:
    # Decoded first, since a proxy between here and the bridge may do so before it resolves dots.
    return any(segment in (".", "..") for segment in re.split(r"[/\\]", unquote(path)))
