"""The shim in real Flask and Starlette apps, before a local server that records what reaches it.

Only the question "who is logged in" is replaced. The suite in e2e/ asks it of real Airflow.
"""

import threading
from contextlib import ExitStack
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from hosts import BASE, SECRET, serve_airflow2, serve_airflow3

from airflow_watcher_shim.settings import Settings


class RecordingBridge(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.requests = []
        self.respond = lambda handler: handler.reply(200, {"Content-Type": "application/json"}, b"{}")
        self.released = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.released.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def handle_any(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(self)
        self.server.respond(self)

    do_GET = do_HEAD = do_POST = handle_any

    def reply(self, status, headers, body=b""):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def bridge():
    server = RecordingBridge()
    yield server
    server.stop()


@pytest.fixture
def bundled():
    return None


@pytest.fixture(params=[2, 3], ids=["airflow2", "airflow3"])
def airflow(request, bridge, bundled, monkeypatch):
    settings = Settings(f"http://127.0.0.1:{bridge.server_port}", BASE, lambda: SECRET, bundled=bundled)
    serve = serve_airflow2 if request.param == 2 else serve_airflow3
    with serve(settings, monkeypatch) as port, ExitStack() as cleanup:

        def ask(path, method="GET", headers=None, body=None, logged_in=True):
            connection = HTTPConnection("127.0.0.1", port, timeout=60)
            cleanup.callback(connection.close)
            cookie = {"Cookie": "login=weather_user"} if logged_in else {}
            connection.request(method, BASE + path, body, {**cookie, **(headers or {})})
            return cleanup.enter_context(connection.getresponse())

        yield SimpleNamespace(major=request.param, ask=ask)
