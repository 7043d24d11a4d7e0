import json

import pytest

from airflow_watcher_shim.gate import GateClosed, require_passing


def monitor(monitor_id, table):
    asset = {"schema": "sales", "table": table, "full_name": f"sales.{table}.id"}
    return {"id": monitor_id, "name": "Ids & keys", "asset": asset}


@pytest.fixture
def answer(bridge, monkeypatch):
    monkeypatch.setenv("AIRFLOW_WATCHER_BRIDGE_URL", f"http://127.0.0.1:{bridge.server_port}")
    monkeypatch.setenv("AIRFLOW_WATCHER_API_KEY", "the-key")

    def answer_with(status, monitors=()):
        bodies = {"GET": {"monitors": monitors}, "POST": {"status": status, "message": "3 of 10 rows"}}
        bridge.respond = lambda handler: handler.reply(200, {}, json.dumps(bodies[handler.command]).encode())

    return answer_with


@pytest.mark.parametrize(("status", "options"), [("passed", {}), ("learning", {}), ("no_data", {"allow_empty": True})])
def test_opens(bridge, answer, status, options):
    answer(status)
    assert require_passing(7, **options)["status"] == status
    [request] = bridge.requests
    assert (request.command, request.path) == ("POST", "/api/v1/data/monitors/7/run")
    assert request.headers["Authorization"] == "Bearer the-key"


@pytest.mark.parametrize(
    ("status", "options"),
    [
        ("failed", {"allow_empty": True}),
        ("error", {"allow_empty": True}),
        ("no_data", {}),
        ("learning", {"allow_learning": False}),
        (None, {}),
    ],
)
def test_closes(answer, status, options):
    answer(status)
    with pytest.raises(GateClosed, match=f"check 7: {status}. 3 of 10 rows") as closed:
        require_passing(7, **options)
    assert closed.value.result["status"] == status


def test_finds_a_monitor_by_name_and_never_guesses(bridge, answer):
    answer("passed", [monitor(1, "orders"), monitor(2, "refunds")])
    require_passing("Ids & keys", "sales.refunds")
    assert [request.path for request in bridge.requests] == [
        "/api/v1/data/monitors?name=Ids+%26+keys&limit=500",
        "/api/v1/data/monitors/2/run",
    ]
    with pytest.raises(GateClosed, match="2 monitors are named"):
        require_passing("Ids & keys")
    with pytest.raises(GateClosed, match="sees no monitor named"):
        require_passing("Ids & keys", "customers")


@pytest.mark.parametrize(("status", "body"), [(403, b'{"status": "passed"}'), (200, b"<html>"), (302, b"")])
def test_closes_on_an_answer_that_is_no_verdict(bridge, answer, status, body):
    bridge.respond = lambda handler: handler.reply(status, {}, body)
    with pytest.raises(GateClosed, match=f"answered {status}"):
        require_passing(7)


def test_closes_on_a_silent_bridge_and_without_a_usable_key(bridge, answer, monkeypatch):
    bridge.respond = lambda _handler: bridge.released.wait()
    with pytest.raises(GateClosed, match="gave no answer"):
        require_passing(7, timeout_seconds=0.05)
    with pytest.raises(GateClosed) as closed:
        require_passing(7, api_key="two\nlines")
    assert "lines" not in str(closed.value)
    monkeypatch.delenv("AIRFLOW_WATCHER_API_KEY")
    monkeypatch.delenv("WATCHER_API_KEY", raising=False)
    with pytest.raises(GateClosed, match="set AIRFLOW_WATCHER_API_KEY"):
        require_passing(7)
