"""Keeps other sites away from the page, and the page away from the network."""

from __future__ import annotations

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    # The report, which is shown in a frame under this policy, has inline styles.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Refuses a request unless it names this server, and comes from no other origin."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        ports = [":80", ""] if port == 80 else [f":{port}"]
        self._hosts = {name + end for name in ("127.0.0.1", "localhost") for end in ports}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers, app = Headers(scope=scope), self._app
        host = ",".join(headers.getlist("host")).lower()
        if host not in self._hosts:
            app = PlainTextResponse("Refused: use the address that scip-dras serve printed.", 403)
        elif set(headers.getlist("origin")) - {f"http://{host}"}:
            app = PlainTextResponse("Refused: this request comes from another site.", 403)
        await app(scope, receive, send_with_headers)
