import base64
import json
import zlib
from types import SimpleNamespace

import pytest
from hosts import FabAuthManager

from airflow_watcher_shim import access


class OtherManager:
    def __init__(self, **dags_by_method):
        self.dags_by_method = dags_by_method

    def serialize_user(self, user):
        return vars(user)

    def is_authorized_dag(self, method, user, access_entity=None):
        return bool(self.dags_by_method[method]) and access_entity is None

    def is_authorized_configuration(self, method, user):
        return user.role == "admin"


@pytest.fixture
def grant_of(monkeypatch):
    monkeypatch.setattr(access, "_every_dag_id", lambda: {"a", "b"})
    monkeypatch.setattr(access, "_task_logs_entity", lambda: "logs")
    callers = access.Callers(lambda manager, user, method: manager.dags_by_method[method])

    def decode(manager, role="viewer"):
        grant = callers.of(manager, SimpleNamespace(username="someone", role=role)).grant
        return json.loads(zlib.decompress(base64.urlsafe_b64decode(grant + "==")))

    return decode


def test_a_grant_says_everything_only_when_every_dag_is_allowed(grant_of):
    grant = grant_of(OtherManager(GET={"a", "b"}, PUT={"b"}))
    assert grant == {"read": "*", "edit": ["b"], "admin": False, "logs": False}


def test_two_logins_of_one_name_do_not_share_a_grant(grant_of):
    manager = OtherManager(GET={"a"}, PUT=set())
    assert [grant_of(manager, role)["admin"] for role in ("admin", "viewer")] == [True, False]


def test_a_grant_is_kept_for_four_seconds(grant_of, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(access, "time", clock)
    grant_of(OtherManager(GET={"a"}, PUT=set()))
    revoked = OtherManager(GET=set(), PUT=set())

    clock.monotonic = lambda: 3.9
    assert grant_of(revoked)["read"] == ["a"]
    clock.monotonic = lambda: 4
    assert grant_of(revoked)["read"] == []


def test_a_subclass_of_fab_that_decides_about_dags_is_asked():
    class OnlyChangesLogin(FabAuthManager):
        pass

    class DecidesItself(FabAuthManager):
        def is_authorized_dag(self):
            return False

    assert access.follows_fab_tables(OnlyChangesLogin())
    assert not access.follows_fab_tables(DecidesItself())
