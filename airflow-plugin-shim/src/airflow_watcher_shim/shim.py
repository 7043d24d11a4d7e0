"""What the shim answers, the same on both majors."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from .bridge import Bridge, BridgeDown, BridgeTimeout
from .identity import Caller, Signer
from .messages import Incoming, Reply, error_reply, json_reply
from .routes import Route
from .settings import Settings

MAX_BODY_BYTES = 10 * 1024 * 1024
BRIDGE_DOWN = "Watcher's bridge is not running. Start it with: airflow-watcher serve"
ROUTES_WITH_CALLER = (Route.OPEN, Route.DATA, Route.IDENTITY, Route.PAGE)


class Shim:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.bridge = Bridge(settings.bridge_url)

    @cached_property
    def _signer(self) -> Signer:
        return Signer(self._settings.read_secret())

    def answer(self, route: Route, request: Incoming, caller: Caller | None) -> Reply:
        if route is Route.UNKNOWN:
            return error_reply(404, "Not Found")
        if route is Route.IDENTITY and not self._signer.is_gateway_proof(request.headers.get("x-watcher-gateway", "")):
            return error_reply(403, "Access denied")
        if caller is None and route not in (Route.OPEN, Route.ASSET):
            return error_reply(401, "Authentication required")
        if len(request.body) > MAX_BODY_BYTES:
            return error_reply(413, f"The request body is larger than {MAX_BODY_BYTES} bytes")

        identity = self._signer.identity_of(caller) if caller else None
        if route is Route.IDENTITY:
            return json_reply(200, {"identity": identity})
        try:
            return self.bridge.forward(request, identity)
        except BridgeDown as error:
            if route is Route.PAGE:
                return _bridge_down_page()
            if isinstance(error, BridgeTimeout):
                return error_reply(504, "Watcher's bridge did not answer in time")
            return error_reply(503, BRIDGE_DOWN)


def _bridge_down_page() -> Reply:
    notice = (Path(__file__).parent / "templates/airflow_watcher/bridge_down.html").read_text(encoding="utf-8")
    page = f'<!doctype html><html lang="en"><title>Watcher</title><body style="font: 14px system-ui">{notice}'
    # Inside Airflow's frame, take its colours.
    page += "<script>document.body.style.color = parent.getComputedStyle(parent.document.body).color;"
    page += "document.documentElement.style.colorScheme = parent.document.documentElement.style.colorScheme</script>"
    return Reply(503, {"content-type": "text/html; charset=utf-8", "cache-control": "no-store"}, page.encode())
