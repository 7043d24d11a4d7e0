"""The wheel's `airflow-watcher` command: the bridge's own, with the settings that the web server would give it."""

from __future__ import annotations

import os
import sys
from contextlib import redirect_stdout, suppress
from importlib.util import find_spec
from urllib.parse import urlsplit

from ..settings import read_settings
from .airflow_environment import airflow_home, bridge_environment
from .placement import PREFIX, can_keep_store, given_settings, temporary_store
from .run_folder import RunFolder
from .runtime import CannotStart, bridge_command

_WITHOUT_SETTINGS = ("help", "key", "-h", "--help", "-V", "--version")


def main() -> None:
    arguments = sys.argv[1:]
    try:
        command = bridge_command()
    except CannotStart as error:
        sys.exit(str(error))
    environment = dict(os.environ)
    if arguments and arguments[0] not in _WITHOUT_SETTINGS and find_spec("airflow"):
        try:
            environment = _from_airflow()
        except Exception as error:
            cause = str(error) if isinstance(error, CannotStart) else f"Airflow does not load ({type(error).__name__})"
            print(f"Warning: going on without Airflow's secrets. {cause}", file=sys.stderr)
        if arguments[0] != "serve":
            environment.update(_of_supervised_bridge(command, environment))
    os.execve(command[0], [*command, *arguments], environment)


def _from_airflow() -> dict[str, str]:
    with redirect_stdout(sys.stderr):  # Airflow logs to standard output, where JSON may be expected.
        from airflow import __version__
        from airflow.configuration import conf

        settings = read_settings(lambda section, key: conf.get(section, key, fallback=""), int(__version__[0]))
        environment = bridge_environment(conf, settings.read_secret)
    return {**environment, f"{PREFIX}BRIDGE_URL": settings.bridge_url} if settings.has_own_bridge else environment


def _of_supervised_bridge(command: list[str], environment: dict[str, str]) -> dict[str, str]:
    if environment.get(f"{PREFIX}BRIDGE_URL"):
        return {}
    folder = RunFolder.of(airflow_home())
    status = folder.read_status()
    settings = {}
    if status and status.url:
        settings = {f"{PREFIX}BRIDGE_URL": status.url, f"{PREFIX}API_PORT": str(urlsplit(status.url).port)}
    with suppress(CannotStart):  # The command itself will say what is wrong with the settings.
        if not can_keep_store(airflow_home()) and "STORE_URI" not in given_settings(command, environment, "."):
            folder.create()
            settings.update(temporary_store(folder.path))
    return settings
