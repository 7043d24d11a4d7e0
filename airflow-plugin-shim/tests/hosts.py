import hmac
import socket
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import flask
import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.serving import make_server

from airflow_watcher_shim import airflow2, airflow3
from airflow_watcher_shim.routes import MOUNTS

BASE = "/team/airflow"
SECRET = "the secret of these tests"
KEY = hmac.digest(SECRET.encode(), b"airflow-watcher identity v1", "sha256")
USER = SimpleNamespace(username="weather_user", id=7, is_active=True)


class FabAuthManager:
    def is_logged_in(self):
        return "login" in flask.request.cookies

    def get_user(self):
        return USER

    def get_url_login(self, next_url):
        return f"{BASE}/login/?next={next_url}"


@contextmanager
def serve_airflow2(settings, monkeypatch):
    monkeypatch.setattr(airflow2, "_auth_manager", FabAuthManager)
    monkeypatch.setattr(airflow2, "_order_menu", lambda app: None)
    app = flask.Flask("airflow")
    app.register_blueprint(airflow2.create_blueprint(settings))
    server = make_server("127.0.0.1", 0, DispatcherMiddleware(flask.Flask("root"), {BASE: app}), threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server.port
    server.shutdown()


@contextmanager
def serve_airflow3(settings, monkeypatch):
    async def user(request):
        return USER if "login" in request.cookies else None

    monkeypatch.setattr(airflow3, "_auth_manager", FabAuthManager)
    monkeypatch.setattr(airflow3, "_user", user)
    watcher = airflow3.WatcherApp(settings)
    app = Starlette(routes=[Mount(BASE + mount, watcher) for mount in MOUNTS])
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="off", proxy_headers=False))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        yield listener.getsockname()[1]
        server.should_exit = server.force_exit = True
        thread.join()
