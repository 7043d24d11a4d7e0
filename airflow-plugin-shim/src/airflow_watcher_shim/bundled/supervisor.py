"""A small process that keeps one bridge running for as long as the web server lives.

Usage: python -m airflow_watcher_shim.bundled.supervisor <run folder> <release> <the bridge's command>
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from .bridge_process import BridgeProcess, say
from .run_folder import RunFolder, Status
from .runtime import CannotStart

TICK_SECONDS = 0.2
PROBE_EVERY_SECONDS = 30.0
# Counted, not timed, so that a host that was suspended does not take its bridge for frozen.
FROZEN_AFTER_PROBES = 4
FIRST_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 60.0
STEADY_AFTER_SECONDS = 60.0


def next_pause(last_pause: float, lived_seconds: float) -> float:
    if lived_seconds >= STEADY_AFTER_SECONDS:
        return FIRST_PAUSE_SECONDS
    return min(max(2 * last_pause, FIRST_PAUSE_SECONDS), LONGEST_PAUSE_SECONDS)


class Supervisor:
    def __init__(self, folder: RunFolder, release: str, command: list[str]) -> None:
        self._folder = folder
        self._web_lock = folder.web_lock(release)
        self._command = command
        self._is_dismissed = False

    def dismiss(self, *_: object) -> None:
        self._is_dismissed = True

    def run(self) -> None:
        if not self._take_charge():
            return
        self._publish(Status())
        pause = 0.0
        while self._waits(pause):
            started = time.monotonic()
            try:
                cause = self._run_bridge()
            except CannotStart as error:
                cause = str(error)
            except (OSError, ValueError, subprocess.SubprocessError) as error:
                cause = f"The bridge cannot be started: {error}"
            if cause is None:
                return
            pause = next_pause(pause, time.monotonic() - started)
            self._publish(Status(problem=cause))
            say("ERROR", f"Starting Watcher's bridge again in {pause:.0f} s. {cause}")

    def _take_charge(self) -> bool:
        """Several workers may each start a supervisor at once. A worker's look at the lock holds it for an instant."""
        while not self._folder.supervisor_lock.take(shared=False):
            if self._folder.is_supervised():
                return False
            time.sleep(0.01)
        return True

    def _run_bridge(self) -> str | None:
        """Gives the reason why it ended, or None if it is no longer wanted."""
        bridge = BridgeProcess(self._command, self._folder)
        try:
            missed_probes, next_probe = 0, 0.0
            while self._waits(TICK_SECONDS):
                if not bridge.is_alive:
                    return bridge.cause_of_end()
                # A start has no time limit: it may be migrating a large store.
                if bridge.url is None or time.monotonic() < next_probe:
                    continue
                self._publish(Status(url=bridge.url))
                missed_probes = 0 if bridge.answers() else missed_probes + 1
                if missed_probes >= FROZEN_AFTER_PROBES:
                    bridge.stop(patience=0)
                    return "The bridge stopped answering, and was ended"
                next_probe = time.monotonic() + PROBE_EVERY_SECONDS
            self._publish(Status())
            return None
        finally:
            bridge.stop()

    def _waits(self, seconds: float) -> bool:
        """False as soon as the bridge is no longer wanted."""
        until = time.monotonic() + seconds
        while not self._is_dismissed and self._folder.supervisor_lock.is_ours() and self._web_lock.is_held(shared=True):
            if time.monotonic() >= until:
                return True
            time.sleep(TICK_SECONDS)
        return False

    def _publish(self, status: Status) -> None:
        """Repeated at every probe, which keeps the file from a cleaner and makes up for a disk that was full."""
        with suppress(OSError):
            if self._folder.supervisor_lock.is_ours():
                self._folder.write_status(status)


def main() -> None:
    folder, release, *command = sys.argv[1:]
    # Airflow 2 takes every child of gunicorn for a worker, and would wait forever for this one to be ready.
    if os.fork():
        os._exit(0)
    supervisor = Supervisor(RunFolder(Path(folder)), release, command)
    for stop_signal in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(stop_signal, supervisor.dismiss)
    supervisor.run()


if __name__ == "__main__":
    main()
