"""Requests and replies, apart from any web framework."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Mapping, Protocol


@dataclass(frozen=True)
class Incoming:
    method: str
    path: str
    """Percent-encoded, without the base path."""
    query: str
    headers: Mapping[str, str]
    """Names are in lower case."""
    base_path: str
    client_address: str | None
    body: bytes = b""


def has_key(headers: Mapping[str, str]) -> bool:
    return "authorization" in headers or "x-api-key" in headers


class Stream(Protocol):
    def read(self) -> bytes:
        """Waits for the next piece. Empty at the end."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Reply:
    status: int
    headers: dict[str, str]
    body: bytes = b""
    rest: Stream | None = None
    """What follows `body` in a long answer. Whoever sends the reply closes it."""

    @property
    def is_event_stream(self) -> bool:
        return self.headers.get("content-type", "").startswith("text/event-stream")


def json_reply(status: int, body: object) -> Reply:
    return Reply(status, {"content-type": "application/json", "cache-control": "no-store"}, json.dumps(body).encode())


def error_reply(status: int, message: str) -> Reply:
    timestamp = datetime.now(timezone.utc).isoformat()
    return json_reply(status, {"status": "error", "error": message, "message": message, "timestamp": timestamp})
