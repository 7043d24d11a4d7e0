"""The shim's half of the signed exchange with the bridge. docs/architecture.md has the format."""

from __future__ import annotations

import base64
import hmac
import json
import time
from dataclasses import dataclass

SHIM = "airflow-watcher-shim"
BRIDGE = "airflow-watcher-bridge"
TASK_ERRORS = "airflow-watcher-task-errors"
LIFETIME_SECONDS = 60


@dataclass(frozen=True)
class Caller:
    name: str
    uid: int | None = None
    grant: str | None = None


class Signer:
    def __init__(self, secret: str) -> None:
        if not secret:
            raise ValueError("Watcher cannot sign identities: set AIRFLOW_WATCHER_SECRET or Airflow's secret_key")
        self._key = hmac.digest(secret.encode(), b"airflow-watcher identity v1", "sha256")

    def identity_of(self, caller: Caller) -> str:
        access = {"uid": caller.uid} if caller.grant is None else {"grant": caller.grant}
        return self._token({"aud": BRIDGE, "sub": caller.name, **access})

    def listener_token(self, dag_id: str) -> str:
        """Good only for reporting the errors of that DAG's tasks."""
        return self._token({"aud": TASK_ERRORS, "sub": dag_id})

    def _token(self, claims: dict[str, object]) -> str:
        now = int(time.time())
        parts = ({"alg": "HS256", "typ": "JWT"}, {"iss": SHIM, "iat": now, "exp": now + LIFETIME_SECONDS, **claims})
        signed = ".".join(base64url(json.dumps(part).encode()) for part in parts)
        return f"{signed}.{self._signature(signed)}"

    def is_gateway_proof(self, token: str) -> bool:
        signed, _, signature = token.rpartition(".")
        if not hmac.compare_digest(signature.encode(), self._signature(signed).encode()):
            return False
        try:
            claims = json.loads(base64.urlsafe_b64decode(signed.partition(".")[2] + "=="))
            return bool(claims["iss"] == BRIDGE and claims["aud"] == SHIM and claims["exp"] > time.time())
        except (ValueError, KeyError, TypeError):
            return False

    def _signature(self, signed: str) -> str:
        return base64url(hmac.digest(self._key, signed.encode(), "sha256"))


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()
