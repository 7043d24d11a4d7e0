import gzip
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from airflow_watcher_shim import bridge as bridge_client
from airflow_watcher_shim import shim


def test_forwards_only_listed_headers(airflow, bridge):
    listed = {"If-None-Match": '"a"', "Accept-Encoding": "br", "X-Requested-With": "airflow-watcher"}
    listed |= {"Idempotency-Key": "k", "Last-Event-ID": "4", "Content-Type": "application/json"}
    others = {"Authorization": "Basic x", "X-API-Key": "x", "X-Forwarded-For": "x", "X-Forwarded-Prefix": "/x"}
    airflow.ask("/api/watcher/alerts", "POST", listed | others, b'{"a": 1}')

    (received,) = bridge.requests
    assert received.body == b'{"a": 1}'
    assert {name: received.headers[name] for name in listed} == listed
    assert [received.headers[name] for name in others] == [None, None, "127.0.0.1", "/team/airflow"]
    assert received.headers["Cookie"] is None


def test_passes_compressed_bodies_and_the_bridges_headers_but_no_cookie(airflow, bridge):
    body = gzip.compress(b"{}")
    headers = {"Content-Encoding": "gzip", "ETag": '"a"', "X-Watcher-Stale": "1", "Set-Cookie": "session=x"}
    bridge.respond = lambda handler: handler.reply(200, headers, body)

    response = airflow.ask("/api/watcher/failures")
    assert response.read() == body
    assert [response.getheader(name) for name in headers] == ["gzip", '"a"', "1", None]


def test_passes_not_modified(airflow, bridge):
    bridge.respond = lambda handler: handler.reply(304, {"ETag": '"a"'})
    response = airflow.ask("/api/watcher/failures")
    assert (response.status, response.getheader("ETag")) == (304, '"a"')


def test_keeps_escapes_as_they_came(airflow, bridge):
    path = "/api/watcher/runs/a%2Fb/manual__00%3A00%2B00%3A00/100%2525/%C3%A9?tag=a%26b+c"
    airflow.ask(path)
    assert bridge.requests[0].path == path


@pytest.mark.parametrize("climb", ["../../api/v1", "%2e%2E/x", "..%2f..%2fmetrics", "..%5cx"])
def test_refuses_to_leave_the_forwarded_prefixes(airflow, bridge, climb):
    assert airflow.ask(f"/watcher/assets/{climb}", logged_in=False).status == 404
    assert airflow.ask(f"/api/watcher/{climb}").status == 404
    assert bridge.requests == []


def test_passes_a_long_answer_whole(airflow, bridge):
    body = os.urandom(3 * bridge_client.CHUNK_BYTES + 5)
    bridge.respond = lambda handler: handler.reply(200, {"Content-Length": len(body)}, body)
    assert airflow.ask("/api/watcher/export").read() == body


def test_an_answer_cut_short_is_an_error(airflow, bridge):
    bridge.respond = lambda handler: handler.reply(200, {"Content-Length": 100}, b"{")
    assert airflow.ask("/api/watcher/failures").status == 503


def test_refuses_a_body_over_the_limit(airflow, bridge, monkeypatch):
    monkeypatch.setattr(shim, "MAX_BODY_BYTES", 4)
    assert airflow.ask("/api/watcher/alerts", "POST", body=b"12345").status == 413
    assert bridge.requests == []


def test_says_what_to_start_when_the_bridge_is_down(airflow, bridge):
    bridge.stop()
    response = airflow.ask("/api/watcher/failures")
    body = json.load(response)
    assert (response.status, body["status"]) == (503, "error")
    assert body["error"] == body["message"] == "Watcher's bridge is not running. Start it with: airflow-watcher serve"


def test_after_a_timeout_only_probes_a_hung_bridge_until_it_answers(airflow, bridge, monkeypatch):
    answer = bridge.respond
    bridge.respond = lambda handler: bridge.released.wait()
    with monkeypatch.context() as impatient:
        impatient.setattr(bridge_client, "ANSWER_SECONDS", 0.2)
        assert airflow.ask("/api/watcher/failures").status == 504
        impatient.setattr(bridge_client, "CONNECT_SECONDS", 0.2)
        assert airflow.ask("/api/watcher/sla/misses").status == 503

    bridge.respond = answer
    assert airflow.ask("/api/watcher/failures").status == 200
    assert "/api/watcher/sla/misses" not in [request.path for request in bridge.requests]


def test_a_slow_answer_does_not_hold_up_others(airflow, bridge):
    arrived = threading.Event()

    def respond_when_released(handler):
        arrived.set()
        bridge.released.wait()
        handler.reply(200, {})

    bridge.respond = respond_when_released
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(airflow.ask, "/api/watcher/failures")
        arrived.wait()
        assert airflow.ask("/api/watcher/failures", logged_in=False).status == 401
        bridge.released.set()
        assert slow.result().status == 200


def test_streams_events_only_where_that_holds_no_worker(airflow, bridge):
    hung_up = threading.Event()

    def stream(handler):
        handler.reply(200, {"Content-Type": "text/event-stream"}, b"data: 1\n\n")
        try:
            handler.rfile.read(1)
        finally:
            hung_up.set()

    bridge.respond = stream
    response = airflow.ask("/api/watcher/events")
    if airflow.major == 2:
        assert response.status == 501
    else:
        assert response.readline() == b"data: 1\n"
        response.fp.raw._sock.shutdown(2)
    assert hung_up.wait(60)
