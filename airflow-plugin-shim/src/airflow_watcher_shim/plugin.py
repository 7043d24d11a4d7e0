"""The entry point. Every Airflow process imports it, so it starts nothing and imports little."""

from __future__ import annotations

from dataclasses import replace

from airflow import __version__ as airflow_version
from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin

from . import menu
from .bundled.runtime import BUNDLE
from .listener import create_listener
from .settings import read_settings

_major, _minor = (int(part) for part in airflow_version.split(".")[:2])
settings = read_settings(lambda section, key: conf.get(section, key, fallback=""), _major)

if not settings.has_own_bridge and BUNDLE.exists():
    from .bundled.airflow_environment import bridge_environment
    from .bundled.launcher import BundledBridge

    settings = replace(settings, bundled=BundledBridge(lambda: bridge_environment(conf, settings.read_secret)))


class WatcherPlugin(AirflowPlugin):  # type: ignore[misc]
    name = "airflow_watcher"


WatcherPlugin.listeners = [create_listener(settings, (_major, _minor))]

if _major == 2:
    from .airflow2 import create_blueprint, menu_items

    WatcherPlugin.flask_blueprints = [create_blueprint(settings)]
    WatcherPlugin.appbuilder_menu_items = menu_items()
else:
    from .airflow3 import WatcherApp, bridge_starter
    from .routes import MOUNTS

    _app = WatcherApp(settings)
    WatcherPlugin.fastapi_apps = [{"name": f"Watcher {mount}", "app": _app, "url_prefix": mount} for mount in MOUNTS]
    WatcherPlugin.external_views = menu.external_views(settings.base_path, sidebar_button=(_major, _minor) >= (3, 3))
    if settings.bundled:
        _starter = bridge_starter(settings.bundled.start)
        WatcherPlugin.fastapi_root_middlewares = [{"name": "Watcher's bridge", "middleware": _starter}]
