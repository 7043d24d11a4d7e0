"""Airflow 3: one ASGI app, mounted at each of Watcher's prefixes."""

from __future__ import annotations

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any, AsyncIterator, Callable, TypeVar
from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response, StreamingResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from .access import Callers
from .messages import Incoming, Reply, Stream, error_reply, has_key
from .routes import Route, route_of, without_base_path
from .settings import Settings
from .shim import MAX_BODY_BYTES, ROUTES_WITH_CALLER, Shim

T = TypeVar("T")

# An open stream holds a thread, so half are kept for other requests.
THREADS = 64
MAX_STREAMS = THREADS // 2


class WatcherApp:
    def __init__(self, settings: Settings) -> None:
        self._base_path = settings.base_path
        self._shim = Shim(settings)
        self._callers = Callers(lambda manager, user, method: manager.get_authorized_dag_ids(user=user, method=method))
        # Our own threads: a slow bridge must not use up the ones that serve Airflow's API.
        self._threads = ThreadPoolExecutor(THREADS, thread_name_prefix="watcher-shim")
        self._open_streams = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})
        request = Request(scope, receive)
        path = without_base_path(scope["raw_path"].decode("latin-1"), self._base_path)
        query = scope["query_string"].decode("latin-1")
        route = route_of(request.method, path)
        user = await _user(request) if route in ROUTES_WITH_CALLER else None
        if route is Route.PAGE and user is None:
            come_back = urlencode({"next": self._base_path + path + (f"?{query}" if query else "")})
            return await RedirectResponse(f"{self._base_path}/api/v2/auth/login?{come_back}", 302)(scope, receive, send)

        incoming = Incoming(
            method=request.method,
            path=path,
            query=query,
            headers=dict(request.headers),
            base_path=self._base_path,
            client_address=request.client.host if request.client else None,
            body=await _body(request) if user or (route is Route.KEYED and has_key(request.headers)) else b"",
        )
        reply = await self._in_thread(lambda: self._answer(route, incoming, user))
        await self._send(reply, scope, receive, send)

    def _answer(self, route: Route, incoming: Incoming, user: Any) -> Reply:
        return self._shim.answer(route, incoming, self._callers.of(_auth_manager(), user) if user else None)

    async def _send(self, reply: Reply, scope: Scope, receive: Receive, send: Send) -> None:
        if reply.rest is None:
            return await Response(reply.body, reply.status, reply.headers)(scope, receive, send)
        if self._open_streams >= MAX_STREAMS:
            reply.rest.close()
            refusal = error_reply(503, "Too many streams are open through Airflow. Use the bridge as a gateway")
            return await self._send(refusal, scope, receive, send)
        self._open_streams += 1
        try:
            chunks = self._chunks(reply.body, reply.rest)
            await StreamingResponse(chunks, reply.status, reply.headers)(scope, receive, send)
        finally:
            self._open_streams -= 1
            reply.rest.close()

    async def _chunks(self, first: bytes, rest: Stream) -> AsyncIterator[bytes]:
        yield first
        while chunk := await self._in_thread(rest.read):
            yield chunk

    async def _in_thread(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, work)


def bridge_starter(start: Callable[[], None]) -> Callable[[ASGIApp], ASGIApp]:
    """Poses as a middleware, because those are built only when a worker begins to serve. It adds no layer."""

    def start_bridge(app: ASGIApp) -> ASGIApp:
        start()
        return app

    return start_bridge


def _auth_manager() -> Any:
    from airflow.api_fastapi.app import get_auth_manager

    return get_auth_manager()


async def _user(request: Request) -> Any:
    """Who Airflow's own API would take this request to be from, or None."""
    from airflow.api_fastapi.core_api.security import bearer_scheme, get_user

    try:
        user = await get_user(request, None, await bearer_scheme(request))
    except HTTPException:
        return None
    return None if getattr(user, "is_anonymous", False) else user


async def _body(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            break
    return bytes(body)
