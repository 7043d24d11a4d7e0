"""Turns Airflow's user into a caller. Under FAB the bridge reads the roles; any other auth manager is asked here."""

from __future__ import annotations

import json
import time
import zlib
from typing import Any, Callable

from .identity import Caller, base64url

# A gateway keeps an identity for 4 s more, and a change of role must show within 10.
GRANT_KEPT_SECONDS = 4

_DAG_DECISIONS = {"is_authorized_dag", "get_authorized_dag_ids", "get_permitted_dag_ids"}


def follows_fab_tables(manager: object) -> bool:
    """False also for a subclass of FAB's manager that decides about DAGs by itself."""
    for cls in type(manager).__mro__:
        if cls.__name__ == "FabAuthManager":
            return True
        if _DAG_DECISIONS & vars(cls).keys():
            return False
    return False


class Callers:
    def __init__(self, permitted_dag_ids: Callable[[Any, Any, str], set[str]]) -> None:
        """`permitted_dag_ids(manager, user, method)` differs between the majors."""
        self._permitted_dag_ids = permitted_dag_ids
        self._grants: dict[str, tuple[float, str]] = {}

    def of(self, manager: Any, user: Any) -> Caller:
        if follows_fab_tables(manager):
            return Caller(user.username, uid=user.id)
        # On Airflow 3 a user's roles may live in their token, so two logins of one name can differ.
        key = repr(manager.serialize_user(user) if hasattr(manager, "serialize_user") else user.get_id())
        now = time.monotonic()
        kept = self._grants = {k: entry for k, entry in self._grants.copy().items() if entry[0] > now}
        if key not in kept:
            kept[key] = (now + GRANT_KEPT_SECONDS, self._ask(manager, user))
        return Caller(getattr(user, "username", None) or user.get_name(), grant=kept[key][1])

    def _ask(self, manager: Any, user: Any) -> str:
        every_dag, task_logs = _every_dag_id(), _task_logs_entity()

        def dags(method: str) -> str | list[str]:
            permitted = self._permitted_dag_ids(manager, user, method)
            # Asked about no DAG in particular, some managers mean "all" and others "any": it takes both to say "*".
            everything = permitted >= every_dag and manager.is_authorized_dag(method=method, user=user)
            return "*" if everything else sorted(permitted)

        grant = {
            "read": dags("GET"),
            "edit": dags("PUT"),
            "admin": bool(manager.is_authorized_configuration(method="PUT", user=user)),
            "logs": bool(manager.is_authorized_dag(method="GET", access_entity=task_logs, user=user)),
        }
        return base64url(zlib.compress(json.dumps(grant).encode()))


def _every_dag_id() -> set[str]:
    from airflow.models.dag import DagModel
    from airflow.utils.session import create_session

    with create_session() as session:
        return {dag_id for (dag_id,) in session.query(DagModel.dag_id)}


def _task_logs_entity() -> object:
    try:
        from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
    except ImportError:
        from airflow.auth.managers.models.resource_details import DagAccessEntity  # type: ignore[no-redef,unused-ignore]
    return DagAccessEntity.TASK_LOGS
