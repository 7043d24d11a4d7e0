import json
import time

import jwt
import pytest
from hosts import KEY

from airflow_watcher_shim.identity import Signer

SHIM, BRIDGE = "airflow-watcher-shim", "airflow-watcher-bridge"


def claims_of(token):
    return jwt.decode(token, KEY, algorithms=["HS256"], issuer=SHIM, audience=BRIDGE)


def proof(key=KEY, algorithm="HS256", **changes):
    token = jwt.encode({"iss": BRIDGE, "aud": SHIM, "exp": time.time() + 600, **changes}, key, algorithm)
    return {"X-Watcher-Gateway": token}


def test_signs_the_logged_in_user_in_place_of_what_the_browser_sent(airflow, bridge):
    airflow.ask("/api/watcher/failures", headers={"X-Watcher-Identity": "from the browser"})
    claims = claims_of(bridge.requests[0].headers["X-Watcher-Identity"])
    assert (claims["sub"], claims["uid"], claims["exp"] - claims["iat"]) == ("weather_user", 7, 60)


@pytest.mark.parametrize(
    ("method", "path"), [("GET", "failures"), ("GET", "health/x"), ("GET", "health/"), ("POST", "health"), ("GET", "")]
)
def test_answers_401_itself_without_a_login(airflow, bridge, method, path):
    response = airflow.ask(f"/api/watcher/{path}", method, logged_in=False)
    assert (response.status, json.load(response)["error"]) == (401, "Authentication required")
    assert bridge.requests == []


@pytest.mark.parametrize("path", ["/api/watcher/health", "/watcher/metrics", "/admin/metrics/", "/watcher/assets/a.js"])
def test_forwards_open_routes_without_an_identity(airflow, bridge, path):
    assert airflow.ask(path, headers={"X-Watcher-Identity": "from the browser"}, logged_in=False).status == 200
    assert (bridge.requests[0].path, bridge.requests[0].headers["X-Watcher-Identity"]) == (path, None)


def test_health_carries_the_identity_of_a_login(airflow, bridge):
    airflow.ask("/api/watcher/health")
    assert claims_of(bridge.requests[0].headers["X-Watcher-Identity"])["uid"] == 7


@pytest.mark.parametrize("path", ["/watcher/dashboard", "/watcher/dags/some_dag"])
def test_pages_go_to_the_login(airflow, path):
    response = airflow.ask(path, logged_in=False)
    assert response.status == 302
    assert response.getheader("Location").startswith("/team/airflow/")
    assert "login" in response.getheader("Location")


def test_gives_the_gateway_an_identity_for_a_login(airflow):
    assert claims_of(json.load(airflow.ask("/watcher/identity", headers=proof()))["identity"])["uid"] == 7
    assert airflow.ask("/watcher/identity", headers=proof(), logged_in=False).status == 401


def test_gives_no_identity_without_the_gateways_proof(airflow):
    wrong = [{}, {"X-Watcher-Gateway": "é.."}, proof(key=b"x" * 32), proof(None, "none"), proof(exp=1), proof(exp=None)]
    for headers in [*wrong, proof(iss=SHIM, aud=BRIDGE)]:
        assert airflow.ask("/watcher/identity", headers=headers).status == 403


def test_refuses_to_sign_with_an_empty_secret():
    with pytest.raises(ValueError, match="AIRFLOW_WATCHER_SECRET"):
        Signer("")
