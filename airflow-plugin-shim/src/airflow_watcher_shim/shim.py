"""What the shim answers, the same on both majors."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from .bridge import Bridge, BridgeDown, BridgeTimeout
from .down_notice import NOT_RUNNING, START_IT_YOURSELF, DownNotice, notice_of_bundled
from .identity import Caller, Signer
from .messages import Incoming, Reply, error_reply, has_key, json_reply
from .routes import KEYED_PREFIX, Route
from .settings import Settings

MAX_BODY_BYTES = 10 * 1024 * 1024
ROUTES_WITH_CALLER = (Route.OPEN, Route.DATA, Route.IDENTITY, Route.PAGE)


class Shim:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.bridge = Bridge(settings.bridge_url, settings.bundled)

    @cached_property
    def _signer(self) -> Signer:
        return Signer(self._settings.read_secret())

    def answer(self, route: Route, request: Incoming, caller: Caller | None) -> Reply:
        # A bridge that runs apart has an address of its own, and its owner decides who can reach that.
        if route is Route.UNKNOWN or (route is Route.KEYED and not self._settings.bundled):
            return error_reply(404, "Not Found")
        if route is Route.IDENTITY and not self._signer.is_gateway_proof(request.headers.get("x-watcher-gateway", "")):
            return error_reply(403, "Access denied")
        is_keyed = route is Route.KEYED and has_key(request.headers)
        if caller is None and not is_keyed and route not in (Route.OPEN, Route.ASSET):
            return error_reply(401, "Authentication required")
        if len(request.body) > MAX_BODY_BYTES:
            return error_reply(413, f"The request body is larger than {MAX_BODY_BYTES} bytes")

        identity = self._signer.identity_of(caller) if caller else None
        if route is Route.IDENTITY:
            return json_reply(200, {"identity": identity})
        try:
            return self._forward_keyed(request) if is_keyed else self.bridge.forward(request, identity)
        except BridgeDown as error:
            if route is Route.PAGE:
                headers = {"content-type": "text/html; charset=utf-8", "cache-control": "no-store"}
                return Reply(503, headers, self.down_notice().as_page().encode())
            if isinstance(error, BridgeTimeout):
                return error_reply(504, "Watcher's bridge did not answer in time")
            return error_reply(503, self._down_message(caller))

    def _forward_keyed(self, request: Incoming) -> Reply:
        reply = self.bridge.forward(replace(request, path=request.path[len(KEYED_PREFIX) :]), None, with_key=True)
        if reply.headers.get("location", "").startswith("/api/v1/"):
            reply.headers["location"] = request.base_path + KEYED_PREFIX + reply.headers["location"]
        return reply

    def down_notice(self) -> DownNotice:
        bundled = self._settings.bundled
        return notice_of_bundled(bundled.status()) if bundled else START_IT_YOURSELF

    def _down_message(self, caller: Caller | None) -> str:
        if not self._settings.bundled:
            return f"{NOT_RUNNING}. Start it with: {START_IT_YOURSELF.quoted}"
        notice = self.down_notice()
        return f"{notice.title}. {notice.quoted}" if caller and notice.quoted else notice.title
