"""Behaves towards the supervisor as the bundle does. e2e/install runs the real one."""

import json
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

HOME = Path(os.environ["AIRFLOW_HOME"])
SETTINGS = {name: value for name, value in os.environ.items() if name.startswith("AIRFLOW_WATCHER_")}


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(200)
        self.end_headers()


if sys.argv[1] == "config":
    if (HOME / "bad-settings").exists():
        sys.exit((HOME / "bad-settings").read_text())
    rows = [{"name": name, "value": int(value) if value.isdigit() else value} for name, value in SETTINGS.items()]
    print(json.dumps(rows))
    sys.exit()

with (HOME / "starts").open("a") as starts:
    print(json.dumps({"pid": os.getpid(), "supervisor": os.getppid(), **SETTINGS}), file=starts)
if (HOME / "bad-start").exists():
    sys.exit((HOME / "bad-start").read_text())
print("Syncing another_teams_dag", file=sys.stderr)
server = HTTPServer((SETTINGS["AIRFLOW_WATCHER_API_HOST"], int(SETTINGS["AIRFLOW_WATCHER_API_PORT"])), Handler)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(f"http://127.0.0.1:{server.server_port}", flush=True)
sys.stdin.read()
