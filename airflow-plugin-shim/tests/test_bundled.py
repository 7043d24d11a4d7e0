"""What the shim answers and decides when the wheel carries the bridge."""

import json
import socket
import subprocess
import sys
from configparser import ConfigParser
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from hosts import BASE

from airflow_watcher_shim.bundled import placement, runtime
from airflow_watcher_shim.bundled.airflow_environment import bridge_environment
from airflow_watcher_shim.bundled.launcher import BundledBridge
from airflow_watcher_shim.bundled.run_folder import RunFolder, Status
from airflow_watcher_shim.settings import Settings, read_settings

KEY = {"Authorization": "Bearer key"}


@pytest.fixture
def bundled(bridge):
    found = SimpleNamespace(now=Status(url=f"http://127.0.0.1:{bridge.server_port}"), start=lambda: None)
    found.status = lambda: found.now
    return found


def test_forwards_the_keyed_api_with_its_key_and_without_the_login(airflow, bridge):
    headers = {**KEY, "Content-Encoding": "gzip"}
    assert airflow.ask("/watcher/api/v1/lineage?a=1", "POST", headers, b"event").status == 200
    (request,) = bridge.requests
    assert (request.path, request.body) == ("/api/v1/lineage?a=1", b"event")
    assert (request.headers["Authorization"], request.headers["Content-Encoding"]) == ("Bearer key", "gzip")
    assert not {"cookie", "x-watcher-identity"} & {name.lower() for name in request.headers}


def test_keeps_a_redirect_of_the_keyed_api_inside_airflow(airflow, bridge):
    bridge.respond = lambda handler: handler.reply(307, {"Location": "/api/v1/failures/"})
    response = airflow.ask("/watcher/api/v1/failures", headers=KEY)
    assert response.headers["Location"].endswith(f"{BASE}/watcher/api/v1/failures/")


def test_a_login_is_no_key_and_a_key_opens_nothing_else(airflow, bridge):
    assert airflow.ask("/watcher/api/v1/failures/").status == 401
    assert airflow.ask("/api/watcher/failures", headers=KEY, logged_in=False).status == 401
    assert airflow.ask("/watcher/api/v1/%2e%2e/watcher/failures", headers=KEY).status == 404
    assert bridge.requests == []


@pytest.mark.parametrize("bundled", [None])
def test_the_api_of_a_bridge_that_runs_apart_is_not_exposed(airflow, bridge):
    assert airflow.ask("/watcher/api/v1/failures/", headers=KEY).status == 404
    assert bridge.requests == []


def test_tells_the_cause_only_to_those_logged_in(airflow, bundled):
    bundled.now = Status(problem="line 3: <b> is not a known key")
    assert json.load(airflow.ask("/api/watcher/failures"))["error"].endswith("line 3: <b> is not a known key")
    anonymous = airflow.ask("/api/watcher/health", logged_in=False)
    assert (anonymous.status, json.load(anonymous)["error"]) == (503, "Watcher's bridge is not running")
    if airflow.major == 3:  # Airflow 2's page needs Airflow's templates, and holds the same notice.
        assert b"line 3: &lt;b&gt; is not a known key" in airflow.ask("/watcher/failures").read()


def test_a_task_reports_to_the_bridge_on_its_host_or_else_through_the_web_server(bundled):
    settings = Settings("unused", "/team", str, airflow_url="https://example.com/team", bundled=bundled)
    assert settings.api_url() == bundled.now.url
    bundled.now = Status()
    assert settings.api_url() == "https://example.com/team/watcher"


def test_airflow_options_stand_in_for_variables(monkeypatch):
    monkeypatch.delenv("AIRFLOW_WATCHER_BRIDGE_URL", raising=False)
    options = {("core", "execution_api_server_url"): "http://api:8080/execution/"}
    settings = read_settings(lambda *name: options.get(name, ""), 3)
    assert (settings.has_own_bridge, settings.airflow_url) == (False, "http://api:8080")
    options["watcher", "bridge_url"] = "http://watcher:8081"
    settings = read_settings(lambda *name: options.get(name, ""), 3)
    assert (settings.has_own_bridge, settings.api_url()) == (True, "http://watcher:8081")


def test_takes_another_port_when_the_usual_one_is_held(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as stranger:
        usual = stranger.getsockname()[1]
        monkeypatch.setattr(placement, "USUAL_PORT", usual)
        assert placement.choose_address({})[1] not in (0, usual)
    assert placement.choose_address({}) == ("127.0.0.1", usual)


@pytest.mark.parametrize(("version", "is_used"), [("v20.19.0", False), ("v22.1.0", True), ("", False)])
def test_without_the_extra_uses_the_system_node_only_if_it_is_recent(tmp_path, monkeypatch, version, is_used):
    node = tmp_path / "node"
    node.write_text(f"#!/bin/sh\necho {version}\n")
    node.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with ExitStack() as stack:
        if not is_used:
            stack.enter_context(pytest.raises(runtime.CannotStart, match=r"\[node\]"))
        assert runtime.bridge_command()[0] == str(node)


def test_a_secret_that_cannot_be_read_is_named_but_not_quoted():
    def read_secret():
        raise subprocess.CalledProcessError(1, "vault read --token hunter2")

    with pytest.raises(runtime.CannotStart, match="secret_key cannot be read") as refusal:
        bridge_environment(ConfigParser(), read_secret)
    assert "hunter2" not in str(refusal.value)


def test_a_run_folder_that_others_can_write_is_refused_and_airflow_still_starts(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(BundledBridge, "_keep_checking", lambda self: None)
    monkeypatch.setenv("AIRFLOW_HOME", str(tmp_path))
    folder = RunFolder.of(str(tmp_path))
    folder.create()
    folder.supervisor_lock.take(shared=False)
    folder.write_status(Status(url="http://127.0.0.1:1"))
    folder.path.chmod(0o777)

    launcher = BundledBridge(lambda: sys.exit("not reached"))
    launcher.start()
    assert launcher.status().url is None
    assert "set TMPDIR" in launcher.status().problem
    assert "set TMPDIR" in caplog.text
