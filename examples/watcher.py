"""Calls Watcher's API with the standard library alone."""

import json
import os
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode
from urllib.request import Request, urlopen

URL = os.environ.get("AIRFLOW_WATCHER_BRIDGE_URL", "http://127.0.0.1:8081")


def call(path: str, body: object = None, idempotency_key: str = "") -> Any:
    """A GET, or with a body a POST. A refusal raises `urllib.error.HTTPError`."""
    request = Request(f"{URL}/api/v1{path}")
    request.add_header("Authorization", f"Bearer {os.environ['WATCHER_API_KEY']}")
    if body is not None:
        request.data = json.dumps(body).encode()
        request.add_header("Content-Type", "application/json")
    if idempotency_key:
        request.add_header("Idempotency-Key", idempotency_key)
    with urlopen(request, timeout=30) as response:
        answer = json.load(response)
    return answer if path.startswith("/monitor/") else answer["data"]


def paginate(path: str, field: str) -> Iterator[Any]:
    page = call(path)
    yield from page[field]
    while page["next_cursor"]:
        page = call(f"{path}?{urlencode({'cursor': page['next_cursor']})}")
        yield from page[field]
