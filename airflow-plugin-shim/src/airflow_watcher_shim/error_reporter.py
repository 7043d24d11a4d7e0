"""Hands a failed task's error to a process of its own, so that the task waits for no network and may exit at once."""

from __future__ import annotations

import json
import logging
import subprocess
import sys
import traceback
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, Callable

from .identity import Signer
from .settings import Settings

log = logging.getLogger(__name__)

MAX_LINE_LENGTH = 500
MAX_TRACEBACK_LENGTH = 4000
MAX_SENDERS = 4
"""A scheduler can fail thousands of tasks at once. The bridge finds the errors that are not sent by other means."""

_SENDER = Path(__file__).with_name("error_sender.py")


class ErrorReporter:
    def __init__(self, settings: Settings, mask: Callable[[str], str]) -> None:
        self._settings = settings
        self._mask = mask
        self.senders: list[subprocess.Popen[bytes]] = []

    def report(self, task_instance: Any, error: BaseException | str | None) -> None:
        """Never raises: on Airflow 2 that would keep the task's failure from being recorded."""
        try:
            if error and self._settings.read("REPORT_ERRORS").lower() not in ("false", "0", "no", "off"):
                self._hand_over(self._describe(task_instance, error))
        except Exception as problem:
            log.debug("Watcher could not report the error: %s", type(problem).__name__)

    def _describe(self, task_instance: Any, error: BaseException | str) -> dict[str, object]:
        if isinstance(error, BaseException):
            line = ": ".join(filter(None, (type(error).__name__, str(error))))
            trace = "".join(traceback.format_exception(type(error), error, error.__traceback__))
        else:
            line, trace = str(error), ""
        map_index = task_instance.map_index
        # Masked before it is cut, since half a secret is not recognised.
        return {
            "dag_id": task_instance.dag_id,
            "run_id": task_instance.run_id,
            "task_id": task_instance.task_id,
            "map_index": -1 if map_index is None else map_index,
            "error": self._mask(line)[:MAX_LINE_LENGTH],
            "traceback": self._mask(trace)[-MAX_TRACEBACK_LENGTH:],
            "failed_at": datetime.now(timezone.utc).isoformat(),
        }

    def _hand_over(self, report: dict[str, object]) -> None:
        self.senders = [sender for sender in self.senders if sender.poll() is None]
        if len(self.senders) >= MAX_SENDERS:
            return
        key = self._settings.read("INGEST_KEY")
        token = key or Signer(self._settings.read_secret()).listener_token(str(report["dag_id"]))
        url = f"{self._settings.api_url()}/api/v1/task-errors"
        request = json.dumps({"url": url, "token": token, "report": report}, ensure_ascii=False)
        sender = subprocess.Popen(
            [sys.executable, "-I", "-S", str(_SENDER)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.senders.append(sender)
        if sender.stdin:
            # Less than a pipe holds, so this does not wait for the reader.
            with sender.stdin:
                sender.stdin.write(request.encode(errors="replace"))
