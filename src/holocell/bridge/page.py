"""The operator's page over HTTP: its files, and what it must know before it has a WebSocket."""

from contextlib import suppress
from pathlib import Path

import rospkg
import rospy
from aiohttp import web

from holocell.bridge.builtin.robot_import import read_robot_file
from holocell.bridge.door import Door
from holocell.bridge.hub import Hub
from holocell.bridge.ros import graph
from holocell.errors import HolocellError

_INDEX = "index.html"
_SECRETS = ("token", "code")
# The host's table of types may be wrong, and a browser runs no module of another type.
_TYPES = {".html": "text/html; charset=utf-8", ".js": "text/javascript", ".css": "text/css"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; manifest-src 'self'; "
    "img-src 'self' blob: data:; connect-src 'self' blob: data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Page:
    """Answers plain GETs. The page's own files are public, so that a browser can reach the pairing form."""

    def __init__(self, hub: Hub, door: Door) -> None:
        self._access, self._door = hub.access, door
        self._folder = Path(hub.settings.page).expanduser() if hub.settings.page else _usual_folder()

    async def get(self, request: web.Request) -> web.StreamResponse:
        """Answer a GET that is not a WebSocket's."""
        response: web.StreamResponse
        if request.path == "/cells":
            response = await self._cells(request)
        elif request.path == "/robot/file":
            response = await self._robot_file(request)
        elif request.path == "/" and any(name in request.query for name in _SECRETS):
            response = self._accept_invitation(request)
        else:
            response = self._file(request.path.removeprefix("/") or _INDEX)
        response.headers.update(_HEADERS)
        return response

    async def _cells(self, request: web.Request) -> web.Response:
        is_paired = self._door.admits(request)
        try:
            names = await self._cell_names() if is_paired else []
        except HolocellError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from error
        return web.json_response({"cells": names, "paired": is_paired})

    async def _cell_names(self) -> list[str]:
        """The cells that clients may reach, the bridge's own first. Parameters are set before nodes start."""
        parameters = await graph.ask_master("getParamNames")
        spaces = [name.removesuffix("tf_prefix") for name in parameters if name.endswith("/tf_prefix")]
        spaces.sort(key=lambda space: (space != rospy.get_namespace(), space))
        return [s.strip("/") for s in spaces if s != "/" and self._access.shows_topic(f"{s}scene/state")]

    async def _robot_file(self, request: web.Request) -> web.Response:
        self._door.check_token(request)
        try:
            body = await read_robot_file(self._access, request.query.get("uri", ""), await self._cell_names())
        except HolocellError as error:
            raise web.HTTPNotFound(text=str(error)) from error
        return web.Response(body=body, content_type="application/octet-stream")

    def _accept_invitation(self, request: web.Request) -> web.Response:
        """Pair the browser, and take the secret out of its address bar. A wrong one leads to the form."""
        rest = [(name, value) for name, value in request.query.items() if name not in _SECRETS]
        response = web.Response(status=303, headers={"Location": str(request.rel_url.with_query(rest))})
        if self._door.admits(request):
            self._door.remember(request, response)
        return response

    def _file(self, name: str) -> web.StreamResponse:
        if not (self._folder / _INDEX).is_file():
            raise web.HTTPNotFound(
                text=f"The operator's page has not been built: {self._folder} has no {_INDEX}.\n"
                "Run `npm ci && npm run build` in holocell's web folder, or name a built page with page:=.\n"
                "This address is also a rosbridge server, which works without the page.\n"
            )
        parts = name.split("/")
        path = self._folder.joinpath(*parts)
        with suppress(OSError):
            if not any(part.startswith(".") for part in parts) and path.is_file():
                kind = _TYPES.get(path.suffix)
                return web.FileResponse(path, headers={"Content-Type": kind} if kind else None)
        raise web.HTTPNotFound(text="There is no such file. The operator's page is at /.\n")


def _usual_folder() -> Path:
    """web/dist of the checkout that this file is in, or else of the installed package."""
    top = Path(__file__).resolve().parents[3]
    if not (top / "package.xml").is_file():
        with suppress(rospkg.ResourceNotFound):
            top = Path(rospkg.RosPack().get_path("holocell"))
    return top / "web" / "dist"
