"""Tells the bridge why a task failed, since Airflow's database holds no exception text."""

from __future__ import annotations

import importlib
import sys
from typing import Any

from airflow.listeners import hookimpl

from .error_reporter import ErrorReporter
from .settings import Settings

_MASKER_MODULES = (
    "airflow.sdk._shared.secrets_masker",  # 3.1 and later
    "airflow.sdk.execution_time.secrets_masker",
    "airflow.utils.log.secrets_masker",
)


def _mask(text: str) -> str:
    for name in _MASKER_MODULES:
        try:
            return str(importlib.import_module(name).redact(text))
        except ImportError:
            continue
    raise RuntimeError("Airflow's secret masker was not found")


class _Listener:
    def __init__(self, reporter: ErrorReporter) -> None:
        self._reporter = reporter
        self.__name__ = __name__  # The Plugins page of Airflow 2.7 takes every listener for a module.

    @hookimpl  # type: ignore[untyped-decorator]
    def on_task_instance_failed(self, task_instance: Any, error: BaseException | str | None) -> None:
        self._reporter.report(task_instance, error)


class _ListenerWithoutError(_Listener):
    """Before 2.10 the hook is not given the error, but it is called while the error is being handled."""

    @hookimpl  # type: ignore[untyped-decorator]
    def on_task_instance_failed(self, task_instance: Any) -> None:
        self._reporter.report(task_instance, sys.exc_info()[1])


def create_listener(settings: Settings, airflow_version: tuple[int, int]) -> object:
    reporter = ErrorReporter(settings, _mask)
    return _Listener(reporter) if airflow_version >= (2, 10) else _ListenerWithoutError(reporter)
