import base64
import json
import threading
from types import SimpleNamespace

import pytest
from hosts import SECRET

from airflow_watcher_shim.error_reporter import MAX_SENDERS, ErrorReporter
from airflow_watcher_shim.settings import Settings

TASK = SimpleNamespace(dag_id="weather", run_id="manual__1", task_id="load", map_index=None)


def hide_password(text):
    return text.replace("hunter2", "***")


@pytest.fixture
def reporter_for(bridge):
    reporters = []

    def create(secret=SECRET, mask=hide_password):
        reporters.append(ErrorReporter(Settings(f"http://127.0.0.1:{bridge.server_port}", "", lambda: secret), mask))
        return reporters[-1]

    yield create
    bridge.released.set()
    for reporter in reporters:
        finish(reporter)


def finish(reporter):
    for sender in reporter.senders:
        sender.wait(60)


def raised(message):
    try:
        raise ValueError(message)
    except ValueError as error:
        return error


def test_reports_the_masked_exception_under_a_token_for_that_dag(bridge, reporter_for):
    reporter = reporter_for()
    reporter.report(TASK, raised("bad password hunter2"))
    finish(reporter)

    (request,) = bridge.requests
    report = json.loads(request.body)
    assert request.path == "/api/v1/task-errors"
    assert (report["error"], report["map_index"]) == ("ValueError: bad password ***", -1)
    assert "in raised" in report["traceback"]
    assert b"hunter2" not in request.body
    claims = json.loads(base64.urlsafe_b64decode(request.headers["Authorization"].split(".")[1] + "=="))
    assert (claims["aud"], claims["sub"]) == ("airflow-watcher-task-errors", "weather")


def test_masks_a_secret_that_the_cut_would_split(bridge, reporter_for):
    reporter = reporter_for()
    reporter.report(TASK, "x" * 496 + "hunter2" + "\U0001f600\ud800" * 100_000)
    finish(reporter)
    assert json.loads(bridge.requests[0].body)["error"] == "x" * 496 + "***\U0001f600"


def test_does_not_wait_for_a_hung_bridge_or_pile_up_senders(bridge, reporter_for):
    arrived = threading.Event()
    bridge.respond = lambda _: (arrived.set(), bridge.released.wait())
    reporter = reporter_for()
    for _ in range(3 * MAX_SENDERS):
        reporter.report(TASK, "lost")
    assert [sender.poll() for sender in reporter.senders] == [None] * MAX_SENDERS
    assert arrived.wait(60)


def broken_masker(_):
    raise RuntimeError("no masker")


@pytest.mark.parametrize("lack", [{"secret": ""}, {"mask": broken_masker}])
def test_sends_nothing_and_raises_nothing_without_a_secret_or_a_masker(reporter_for, lack):
    reporter = reporter_for(**lack)
    reporter.report(TASK, raised("hunter2"))
    assert reporter.senders == []


def test_a_worker_without_the_secret_can_use_a_key(bridge, reporter_for, monkeypatch):
    monkeypatch.setenv("AIRFLOW_WATCHER_INGEST_KEY", "key-of-the-workers")
    reporter = reporter_for(secret="")
    reporter.report(TASK, "lost")
    finish(reporter)
    assert bridge.requests[0].headers["Authorization"] == "Bearer key-of-the-workers"


def test_can_be_turned_off(reporter_for, monkeypatch):
    monkeypatch.setenv("AIRFLOW_WATCHER_REPORT_ERRORS", "False")
    reporter = reporter_for()
    reporter.report(TASK, "lost")
    assert reporter.senders == []
