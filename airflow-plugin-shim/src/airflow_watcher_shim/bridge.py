"""The HTTP client for the bridge. It blocks, so every wait is bounded."""

from __future__ import annotations

import logging
import socket
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import TYPE_CHECKING
from urllib.parse import quote, urlsplit

from .messages import Incoming, Reply

if TYPE_CHECKING:
    from .bundled.launcher import BundledBridge

log = logging.getLogger(__name__)

CONNECT_SECONDS = 2.0
ANSWER_SECONDS = 15.0
EVENT_SILENCE_SECONDS = 90.0
CHUNK_BYTES = 1024 * 1024

REQUEST_HEADERS = (
    "accept",
    "accept-encoding",
    "content-type",
    "idempotency-key",
    "if-none-match",
    "last-event-id",
    "x-request-id",
    "x-requested-with",
)
KEYED_REQUEST_HEADERS = (*REQUEST_HEADERS, "authorization", "content-encoding", "x-api-key")
RESPONSE_HEADERS = (
    "allow",
    "cache-control",
    "content-disposition",
    "content-encoding",
    "content-length",
    "content-security-policy",
    "content-type",
    "etag",
    "last-modified",
    "location",
    "referrer-policy",
    "retry-after",
    "vary",
    "x-accel-buffering",
    "x-content-type-options",
    "x-frame-options",
    "x-request-id",
)


class BridgeDown(Exception):
    pass


class BridgeTimeout(BridgeDown):
    """The request was sent, so a write may still take effect."""


class Bridge:
    def __init__(self, url: str, bundled: BundledBridge | None = None) -> None:
        self._url = url
        self._bundled = bundled
        self._may_be_hung = False

    def is_up(self) -> bool:
        try:
            connection = self._connect()
            try:
                connection.request("HEAD", self._target("/watcher/assets/watcher.js"))
                connection.getresponse().close()
            finally:
                connection.close()
        except (OSError, HTTPException, ValueError) as error:
            self._warn(error)
            return False
        return True

    def forward(self, request: Incoming, identity: str | None, *, with_key: bool = False) -> Reply:
        # A hung bridge would cost a worker the full wait each time. After one, a short probe goes first.
        if self._may_be_hung and not self.is_up():
            raise BridgeDown
        self._may_be_hung = False
        try:
            connection = self._connect()
        except (OSError, HTTPException, ValueError) as error:
            self._warn(error)
            raise BridgeDown from error
        try:
            return self._exchange(connection, request, _headers_for_bridge(request, identity, with_key))
        except (OSError, HTTPException) as error:
            connection.close()
            self._warn(error)
            self._may_be_hung = isinstance(error, socket.timeout)
            raise (BridgeTimeout if self._may_be_hung else BridgeDown) from error

    def _exchange(self, connection: HTTPConnection, request: Incoming, sent: dict[str, str]) -> Reply:
        sock = connection.sock
        sock.settimeout(ANSWER_SECONDS)
        target = self._target(request.path + (f"?{request.query}" if request.query else ""))
        connection.request(request.method, target, request.body or None, sent)
        response = connection.getresponse()
        received = {name.lower(): value for name, value in response.getheaders()}
        headers = {k: v for k, v in received.items() if k in RESPONSE_HEADERS or k.startswith("x-watcher-")}

        rest = _ResponseStream(sock, response)
        opened = Reply(response.status, headers, rest=rest)
        if opened.is_event_stream:
            sock.settimeout(EVENT_SILENCE_SECONDS)
            return opened
        body = response.read(CHUNK_BYTES)
        if len(body) == CHUNK_BYTES:
            return Reply(response.status, headers, body, rest)
        if response.length:
            raise ConnectionError("the answer was cut short")
        rest.close()
        return Reply(response.status, headers, body)

    def _address(self) -> str:
        if self._bundled is None:
            return self._url
        self._bundled.start()  # For a web server that was not recognised as one while it loaded.
        url = self._bundled.status().url
        if url is None:
            raise ConnectionError("it is not listening yet")
        return url

    def _connect(self) -> HTTPConnection:
        url = urlsplit(self._address())
        if url.scheme not in ("http", "https") or not url.hostname:
            raise ValueError(f"it must look like http://host:8081, not {self._url!r}")
        connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
        connection = connect(url.hostname, url.port, timeout=CONNECT_SECONDS)
        connection.connect()
        return connection

    def _target(self, path_and_query: str) -> str:
        # Escapes stay as they came; only what may not stand in a request line is encoded.
        encoded = quote(path_and_query, safe="%/?:@!$&'()*+,;=[]", encoding="latin-1")
        return urlsplit(self._url).path.rstrip("/") + encoded

    def _warn(self, error: Exception) -> None:
        place = "" if self._bundled else " at AIRFLOW_WATCHER_BRIDGE_URL"
        log.warning("Watcher's bridge does not answer%s: %s", place, error)


class _ResponseStream:
    def __init__(self, sock: socket.socket, response: HTTPResponse) -> None:
        self._sock = sock
        self._response = response

    def read(self) -> bytes:
        return self._response.read1(CHUNK_BYTES)

    def close(self) -> None:
        with suppress(OSError):
            self._sock.shutdown(socket.SHUT_RDWR)  # Wakes a thread that waits in read().
        self._sock.close()


def _headers_for_bridge(request: Incoming, identity: str | None, with_key: bool) -> dict[str, str]:
    names = KEYED_REQUEST_HEADERS if with_key else REQUEST_HEADERS
    headers = {name: request.headers[name] for name in names if name in request.headers}
    headers["x-forwarded-prefix"] = request.base_path
    if request.client_address:
        headers["x-forwarded-for"] = request.client_address
    if identity:
        headers["x-watcher-identity"] = identity
    return headers
