"""The web server's side: it says that it wants a bridge, and sees to it that there is a supervisor."""

from __future__ import annotations

import logging
import subprocess
import sys
import threading
import time
from functools import cached_property
from typing import Callable

from .airflow_environment import airflow_home
from .run_folder import FileLock, RunFolder, Status
from .runtime import BUNDLE, CannotStart, bridge_command

log = logging.getLogger(__name__)

CHECK_SECONDS = 2.0
RETRY_SECONDS = 30.0


class BundledBridge:
    def __init__(self, read_environment: Callable[[], dict[str, str]]) -> None:
        self._read_environment = read_environment
        self._starting = threading.Lock()
        self._is_started = False
        self._problem: str | None = None

    def start(self) -> None:
        """Only for a web server. It never raises, and calling it again does nothing."""
        with self._starting:
            if self._is_started:
                return
            self._is_started = True
            self._check()  # Before gunicorn forks its workers, so that they share the lock.
            threading.Thread(target=self._keep_checking, name="watcher-launcher", daemon=True).start()

    def status(self) -> Status:
        try:
            return self._folder.read_status() or Status(problem=self._problem)
        except OSError:
            return Status(problem=self._problem)

    @cached_property
    def _folder(self) -> RunFolder:
        return RunFolder.of(airflow_home())

    @cached_property
    def _release(self) -> str:
        """Changes with the wheel, so that the old bridge ends with the last worker that loaded the old shim."""
        return f"{BUNDLE.stat().st_mtime_ns:x}"

    @cached_property
    def _web_lock(self) -> FileLock:
        return self._folder.web_lock(self._release)

    def _keep_checking(self) -> None:
        while True:
            time.sleep(RETRY_SECONDS if self._problem else CHECK_SECONDS)
            self._check()

    def _check(self) -> None:
        try:
            self._folder.create()
            if not self._web_lock.is_ours():
                self._web_lock.take(shared=True)
            if not self._folder.is_supervised():
                self._start_supervisor()
            self._problem = None
        except Exception as error:
            problem = str(error) if isinstance(error, CannotStart) else f"{type(error).__name__}: {error}"
            if problem != self._problem:
                log.error("Watcher's bridge cannot be started. %s", problem)
            self._problem = problem

    def _start_supervisor(self) -> None:
        module = f"{__package__}.supervisor"
        subprocess.run(
            [sys.executable, "-m", module, str(self._folder.path), self._release, *bridge_command()],
            env=self._read_environment(),
            cwd="/",
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
            check=True,
        )
