"""Airflow 2: a Flask blueprint, and pages under Airflow's own navbar."""

from __future__ import annotations

import os
from typing import Any, Iterator
from urllib.parse import quote

from flask import Blueprint, Response, current_app, redirect, render_template, request
from flask.typing import ResponseReturnValue

from . import menu
from .access import Callers
from .identity import Caller
from .messages import Incoming, Reply, Stream, error_reply, has_key
from .routes import MOUNTS, Route, route_of, without_base_path
from .settings import Settings
from .shim import MAX_BODY_BYTES, ROUTES_WITH_CALLER, Shim

BLUEPRINT = "airflow_watcher"
METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
NO_STREAMS = "Event streams would hold one of Airflow 2's few web workers. Poll, or use the bridge as a gateway"


def menu_items() -> list[dict[str, str]]:
    """Each href is an endpoint, which the menu resolves under the base path."""
    items = [
        {"name": label, "category": menu.CATEGORY, "href": f"{BLUEPRINT}.{page}"} for page, label in menu.LABELS.items()
    ]
    return [*items, {"name": "Watcher Dashboard", "category": "Admin", "href": f"{BLUEPRINT}.dashboard"}]


def create_blueprint(settings: Settings) -> Blueprint:
    shim = Shim(settings)
    callers = Callers(lambda manager, user, method: set(manager.get_permitted_dag_ids(methods=[method], user=user)))

    def serve(**_: str) -> ResponseReturnValue:
        path = _raw_path()
        route = route_of(request.method, path)
        caller = _caller(callers) if route in ROUTES_WITH_CALLER else None
        if route is Route.PAGE:
            return _page(shim) if caller else redirect(_auth_manager().get_url_login(next_url=request.url))
        headers = {name.lower(): value for name, value in request.headers.items()}
        incoming = Incoming(
            method=request.method,
            path=path,
            query=request.query_string.decode("latin-1"),
            headers=headers,
            base_path=request.script_root,
            client_address=request.remote_addr,
            body=_body() if caller or (route is Route.KEYED and has_key(headers)) else b"",
        )
        return _response(shim.answer(route, incoming, caller))

    blueprint = Blueprint(BLUEPRINT, __name__, template_folder="templates")
    for page in menu.LABELS:
        blueprint.add_url_rule(f"/watcher/{page}", page, serve)
    for mount in MOUNTS:
        blueprint.add_url_rule(f"{mount}/", "serve", serve, methods=METHODS)
        blueprint.add_url_rule(f"{mount}/<path:rest>", "serve", serve, methods=METHODS)
    blueprint.record_once(lambda state: _exempt_from_csrf(state.app, blueprint))
    blueprint.record_once(lambda state: _order_menu(state.app))
    blueprint.record_once(lambda _: _start_bundled_bridge(settings))
    return blueprint


def _start_bundled_bridge(settings: Settings) -> None:
    """Commands and migrations register blueprints too, but not under gunicorn, which names itself in this variable."""
    if settings.bundled and os.environ.get("SERVER_SOFTWARE", "").startswith("gunicorn"):
        settings.bundled.start()


def _exempt_from_csrf(app: Any, blueprint: Blueprint) -> None:
    """In place of a token, the bridge demands a header that another site cannot make a browser send."""
    if "csrf" in app.extensions:  # The app that Airflow's CLI builds has none.
        app.extensions["csrf"].exempt(blueprint)


def _order_menu(app: Any) -> None:
    """Airflow adds a plugin's links in alphabetical order, just before its blueprints."""
    labels = list(menu.LABELS.values())
    category = app.appbuilder.menu.find(menu.CATEGORY)
    category.childs.sort(key=lambda item: labels.index(item.name) if item.name in labels else len(labels))


def _auth_manager() -> Any:
    from airflow.www.extensions.init_auth_manager import get_auth_manager

    return get_auth_manager()


def _caller(callers: Callers) -> Caller | None:
    manager = _auth_manager()
    if not manager.is_logged_in():
        return None
    user = manager.get_user()
    return callers.of(manager, user) if user.is_active else None


def _raw_path() -> str:
    """WSGI decodes the path, which would turn an id's %2F into a separator."""
    uri = request.environ.get("RAW_URI") or request.environ.get("REQUEST_URI") or ""
    if not uri.startswith("/"):
        return quote(request.path)
    return without_base_path(uri.partition("?")[0], request.script_root)


def _body() -> bytes:
    # In small pieces: Airflow 2.11's own size limit is a float, on which gunicorn fails when a read reaches past it.
    body = bytearray()
    while len(body) <= MAX_BODY_BYTES and (piece := request.stream.read(64 * 1024)):
        body += piece
    return bytes(body)


def _page(shim: Shim) -> ResponseReturnValue:
    appbuilder = current_app.appbuilder  # type: ignore[attr-defined]
    bridge_is_up = shim.bridge.is_up()
    page = render_template(
        "airflow_watcher/page.html",
        title="Watcher",
        appbuilder=appbuilder,
        base_template=appbuilder.base_template,
        base_path=request.script_root,
        down_notice=None if bridge_is_up else shim.down_notice().as_html(),
    )
    return page, 200 if bridge_is_up else 503


def _response(reply: Reply) -> Response:
    if reply.rest is None:
        return Response([reply.body], reply.status, reply.headers)
    if reply.is_event_stream:
        reply.rest.close()
        return _response(error_reply(501, NO_STREAMS))
    response = Response(_chunks(reply.body, reply.rest), reply.status, reply.headers)
    response.call_on_close(reply.rest.close)
    return response


def _chunks(first: bytes, rest: Stream) -> Iterator[bytes]:
    yield first
    yield from iter(rest.read, b"")
