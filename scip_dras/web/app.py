"""The page's routes. They are private to its own script."""

from __future__ import annotations

import json
import secrets
from collections.abc import Callable
from contextlib import aclosing
from functools import partial
from pathlib import Path
from typing import TypeVar

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from scip_dras.inputs.errors import InputError
from scip_dras.web import jobs, uploads
from scip_dras.web.answer import answer
from scip_dras.web.complaints import complaint
from scip_dras.web.form import Form
from scip_dras.web.guard import Guard
from scip_dras.web.moves import MovableTimetable, cost_of_moves
from scip_dras.web.page import page
from scip_dras.web.reading import reading
from scip_dras.web.review import review
from scip_dras.web.uploads import TooLarge, Upload
from scip_dras.web.worker import Work

T = TypeVar("T")
STATIC = Path(__file__).with_name("static")
_TYPES = {".css": "text/css", ".js": "text/javascript", ".csv": "text/csv"}
_MAX_FORM = 2_000_000


def application(port: int, stopping: Callable[[], bool]) -> ASGIApp:
    """The page and its routes, behind the guard. Jobs end as soon as `stopping` says so."""
    desk = _Desk(stopping)
    routes = [
        Route("/", _page),
        *(Route(f"/static/{path.name}", partial(_static, path)) for path in STATIC.iterdir()),
        Route("/upload", desk.upload, methods=["POST"]),
        Route("/read", desk.read, methods=["POST"]),
        Route("/review", desk.review, methods=["POST"]),
        Route("/plan", desk.plan, methods=["POST"]),
        Route("/move", desk.move, methods=["POST"]),
        Route("/forget", desk.forget, methods=["POST"]),
    ]
    handlers = {InputError: _refuse, ClientDisconnect: _refuse}
    return Guard(Starlette(routes=routes, exception_handlers=handlers), port)


async def _page(request: Request) -> Response:
    return HTMLResponse(page())


async def _static(path: Path, request: Request) -> Response:
    return FileResponse(path, media_type=_TYPES.get(path.suffix))


async def _refuse(request: Request, error: Exception) -> Response:
    return JSONResponse(complaint(error), 413 if isinstance(error, TooLarge) else 400)


class _Desk:
    """Answers the routes that need an upload or an earlier timetable.

    It holds those under random tokens, each known only to the tab that it was given to.
    """

    def __init__(self, stopping: Callable[[], bool]) -> None:
        self._stopping = stopping
        self._held: dict[str, Upload | MovableTimetable] = {}

    async def upload(self, request: Request) -> Response:
        query = request.query_params
        sizes = [request.headers.get("content-length", ""), query.get("size", "")]
        upload = await uploads.receive(query.get("name", ""), sizes, request.stream())
        return JSONResponse({"upload": self._hold(upload), "name": upload.name})

    async def read(self, request: Request) -> ASGIApp:
        form = await _form(request)
        file = self._find(form["upload"], Upload)
        return self._job(request, partial(reading, form, file.name), file)

    async def review(self, request: Request) -> ASGIApp:
        form = await _form(request)
        file = self._find(form["upload"], Upload)
        return self._job(request, partial(review, form, file.name), file)

    async def plan(self, request: Request) -> ASGIApp:
        form = await _form(request)
        if form["kind"] == "typed":
            return self._job(request, partial(answer, form, ""))
        file = self._find(form["upload"], Upload)
        return self._job(request, partial(answer, form, file.name), file)

    async def move(self, request: Request) -> ASGIApp:
        form = await _form(request)
        planned = self._find(form["plan"], MovableTimetable)
        return self._job(request, partial(cost_of_moves, planned, form.all("arrival")))

    async def forget(self, request: Request) -> Response:
        for token in (await _form(request)).all("token"):
            self._held.pop(token, None)
        return Response(status_code=204)

    def _hold(self, thing: Upload | MovableTimetable) -> str:
        self._held[token := secrets.token_urlsafe()] = thing
        return token

    def _find(self, token: str, kind: type[T]) -> T:
        if not isinstance(thing := self._held.get(token), kind):
            raise InputError(
                "the server no longer holds this data; choose the file again", field="file"
            )
        return thing

    def _job(self, request: Request, work: Work, file: Upload | None = None) -> ASGIApp:
        """A response that does the work, with a line of JSON per event. Hanging up cancels it."""
        files, memory = ({file.name: file.content}, file.memory) if file else ({}, {})

        async def unwanted() -> bool:
            return self._stopping() or await request.is_disconnected()

        async def respond(scope: Scope, receive: Receive, send: Send) -> None:
            headers = [(b"content-type", b"application/x-ndjson")]
            await send({"type": "http.response.start", "status": 200, "headers": headers})
            async with aclosing(jobs.events(work, files, unwanted, memory)) as events:
                async for event in events:
                    if "plan" in event:
                        event["plan"] = self._hold(event["plan"])
                    line = json.dumps(event).encode() + b"\n"
                    await send({"type": "http.response.body", "body": line, "more_body": True})
            await send({"type": "http.response.body"})

        return respond


async def _form(request: Request) -> Form:
    sizes = [request.headers.get("content-length", "")]
    body = await uploads.limited(request.stream(), sizes, _MAX_FORM, "the settings are too long")
    return Form(body.decode(errors="replace"))
