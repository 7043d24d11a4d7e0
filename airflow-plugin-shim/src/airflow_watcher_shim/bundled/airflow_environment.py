"""The bridge's environment: Airflow's own, with the secrets that only Airflow can look up."""

from __future__ import annotations

import os
import re
from typing import Any, Callable

from .runtime import CannotStart

SECTIONS = ("airflow_watcher", "watcher")
_INDIRECT = re.compile(r"(.+)_(?:cmd|secret)")


def airflow_home() -> str:
    return os.path.abspath(os.path.expanduser(os.path.expandvars(os.environ.get("AIRFLOW_HOME", "~/airflow"))))


def bridge_environment(conf: Any, read_secret: Callable[[], str]) -> dict[str, str]:
    """`conf` is Airflow's configuration."""
    environment = {**os.environ, "AIRFLOW_HOME": airflow_home()}
    environment.pop("AIRFLOW_WATCHER_SECRET_FILE", None)
    environment["AIRFLOW_WATCHER_SECRET"] = _looked_up("Airflow's secret_key", read_secret)
    environment["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"] = _option(conf, "database", "sql_alchemy_conn")
    for section in SECTIONS:
        for key in _indirect_keys(conf, section):
            # Airflow follows the _cmd and _secret forms only of the options in this set.
            conf.sensitive_config_values.add((section, key))
            environment.setdefault(f"AIRFLOW_WATCHER_{key.upper()}", _option(conf, section, key))
    return environment


def _indirect_keys(conf: Any, section: str) -> set[str]:
    prefix = f"AIRFLOW__{section.upper()}__"
    keys = [name[len(prefix) :].lower() for name in os.environ if name.startswith(prefix)]
    keys += conf.options(section) if conf.has_section(section) else []
    return {match[1] for match in map(_INDIRECT.fullmatch, keys) if match}


def _option(conf: Any, section: str, key: str) -> str:
    return _looked_up(f"[{section}] {key}", lambda: conf.get(section, key, fallback=""))


def _looked_up(name: str, read: Callable[[], str]) -> str:
    try:
        value = read()
    except Exception as error:
        # Not the error's text: Airflow repeats a failed command and its output there.
        raise CannotStart(f"{name} cannot be read ({type(error).__name__}). Check its command or secret") from None
    if not value:
        raise CannotStart(f"{name} is empty. Check its command or secret")
    return value
