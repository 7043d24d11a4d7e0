"""Lets a DAG stop on a data monitor, before or after a load, on Airflow 2 and 3 alike.

PythonOperator(task_id="gate", python_callable=require_passing, op_args=["Orders have a customer"])
"""

from __future__ import annotations

import json
import logging
import os
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlencode, urlsplit

from .settings import DEFAULT_BRIDGE_URL

log = logging.getLogger(__name__)

KEY_VARIABLES = ("AIRFLOW_WATCHER_API_KEY", "WATCHER_API_KEY")


class GateClosed(Exception):
    """The data was not shown to be good. `result` is the check's, or None where there was no check."""

    def __init__(self, message: str, result: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.result = result


def require_passing(
    monitor: int | str,
    table: str | None = None,
    *,
    allow_empty: bool = False,
    allow_learning: bool = True,
    api_key: str | None = None,
    bridge_url: str | None = None,
    timeout_seconds: float = 90,
) -> dict[str, Any]:
    """Runs a monitor now, by its id or name, and returns its result. Raises GateClosed unless it passes.

    `table` picks among monitors of one name. A check that could not run closes the gate, as does a bridge that is away.
    """
    key = api_key or next(filter(None, map(os.environ.get, KEY_VARIABLES)), "")
    if not key.strip():
        raise GateClosed(f"The gate needs an API key with the grant write or ingest: set {KEY_VARIABLES[0]}")
    url = bridge_url or os.environ.get("AIRFLOW_WATCHER_BRIDGE_URL") or _url_known_to_plugin()
    api = _Api(url, key.strip(), timeout_seconds)
    monitor_id = monitor if isinstance(monitor, int) else _find(api, monitor, table)
    result = api.call("POST", f"/data/monitors/{monitor_id}/run")

    status = result.get("status")
    verdict = f"Data quality check {monitor!r}: {status}. {result.get('message')}"
    if status == "passed" or (status == "learning" and allow_learning) or (status == "no_data" and allow_empty):
        log.info("%s", verdict)
        return result
    raise GateClosed(verdict, result)


def _url_known_to_plugin() -> str:
    """It knows airflow.cfg, and where a bundled bridge listens. A task's own environment may have no Airflow."""
    try:
        from .plugin import settings
    except ImportError:
        return DEFAULT_BRIDGE_URL
    return settings.api_url()


def _find(api: _Api, name: str, table: str | None) -> int:
    found = api.call("GET", f"/data/monitors?{urlencode({'name': name, 'limit': 500})}").get("monitors", [])
    ids = [each["id"] for each in found if each["name"] == name and table in (None, *_names_of(each["asset"]))]
    if not ids:
        raise GateClosed(f"This key sees no monitor named {name!r}" + (f" on {table}" if table else ""))
    if len(ids) > 1:
        raise GateClosed(f"{len(ids)} monitors are named {name!r}: give the table, or one of the ids {ids}")
    return int(ids[0])


def _names_of(asset: dict[str, Any]) -> tuple[str, ...]:
    return asset["table"], f"{asset['schema']}.{asset['table']}", asset["full_name"]


class _Api:
    def __init__(self, url: str, key: str, timeout_seconds: float) -> None:
        self._url = urlsplit(url)
        self._key = key
        self._timeout_seconds = timeout_seconds
        if self._url.scheme not in ("http", "https") or not self._url.hostname:
            raise GateClosed("AIRFLOW_WATCHER_BRIDGE_URL must look like http://host:8081")

    def call(self, method: str, path: str) -> dict[str, Any]:
        """Follows no redirect, which would take the key along."""
        connect = HTTPSConnection if self._url.scheme == "https" else HTTPConnection
        try:
            with closing(connect(self._url.netloc, timeout=self._timeout_seconds)) as connection:
                target = f"{self._url.path.rstrip('/')}/api/v1{path}"
                connection.request(method, target, headers={"Authorization": f"Bearer {self._key}"})
                response = connection.getresponse()
                status, text = response.status, response.read().decode(errors="replace")
        except (OSError, HTTPException, ValueError) as error:
            # Only the kind of error: a ValueError quotes the header that holds the key.
            raise GateClosed(f"Watcher's bridge gave no answer ({type(error).__name__})") from None
        try:
            answer = json.loads(text)
        except ValueError:
            answer = None
        if status != 200 or not isinstance(answer, dict):
            raise GateClosed(f"Watcher's bridge answered {status}: {text[:300]}")
        return answer
