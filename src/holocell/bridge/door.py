"""Who is let in: the checks on Host, Origin and the token."""

import ipaddress
import json
import socket
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import rosgraph.network
import rospkg
import rospy
from aiohttp import web

from holocell.bridge import credentials
from holocell.bridge.pairing import Pairing
from holocell.settings.bridge import BridgeSettings
from holocell.settings.hosts import is_loopback

_COOKIE = "holocell_token"
_COOKIE_SECONDS = 365 * 24 * 3600


class Door:
    """Holds the credentials, and refuses a request by raising its HTTP response."""

    def __init__(self, settings: BridgeSettings) -> None:
        self.folder = Path(
            settings.credentials or f"{rospkg.get_ros_home()}/holocell{rospy.get_name()}"
        ).expanduser()
        self.addresses = _addresses(settings.address)
        machine = socket.gethostname().lower()
        names = [*self.addresses, "localhost", machine, f"{machine.partition('.')[0]}.local"]
        names += [host.lower() for host in settings.allowed_hosts]
        self.tls = self._load_tls(settings, names) if settings.uses_tls else None
        self.pairing = (
            Pairing(credentials.kept_token(self.folder), settings) if settings.needs_token else None
        )
        self._hosts = {*names, *(self.tls.names if self.tls else ())}
        self._origins = {origin.lower().rstrip("/") for origin in settings.allowed_origins}

    def check_site(self, request: web.Request) -> None:
        """Refuse pages from elsewhere: a browser lets any site reach loopback and the local network."""
        # A foreign site can point its own DNS name at us, but cannot pass for an address.
        host = request.headers.get("Host")
        if host is not None and not self._is_our_host(host):
            raise web.HTTPForbidden(
                text=f"the host name {host!r:.100} is not this machine's. If it is, add it to allowed_hosts."
            )
        origin = request.headers.get("Origin", "").lower()
        if _is_own_page(request) or origin == "file://" or origin in self._origins:
            return
        if not is_loopback(_split(origin)[0]):
            raise web.HTTPForbidden(
                text=f"the page's origin {origin!r:.100} is foreign. To let it in, add it to allowed_origins."
            )

    def check_token(self, request: web.Request) -> None:
        """Refuse a request without the token or the pairing code, where one is needed."""
        if self.pairing is None:
            return
        # A browser adds cookies to other pages' requests too.
        cookies = request.cookies if _is_own_page(request) else {}
        if any(name.startswith(_COOKIE) and self.pairing.is_token(cookies[name]) for name in cookies):
            return
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        in_url = request.query.get("token") or request.query.get("code")
        self.pairing.check(in_url or (bearer.strip() if scheme.lower() == "bearer" else ""))

    def admits(self, request: web.Request) -> bool:
        """Tell whether `check_token` would let a request in."""
        try:
            self.check_token(request)
        except (web.HTTPUnauthorized, web.HTTPTooManyRequests):
            return False
        return True

    async def pair(self, request: web.Request) -> web.Response:
        """Exchange `code`, in a JSON or form body, for the token: in the answer, and as a cookie."""
        if self.pairing is None:
            return web.json_response({"token": None})
        self.pairing.check(_posted_code(await request.read()))
        response = web.json_response({"token": self.pairing.token}, headers={"Cache-Control": "no-store"})
        self.remember(request, response)
        return response

    def remember(self, request: web.Request, response: web.Response) -> None:
        """Give the token as a cookie to a browser that has been let in."""
        if self.pairing is None:
            return
        # Cookies do not tell ports apart, and a machine may hold several cells.
        name = f"{_COOKIE}_{_split('//' + request.host)[1] or 0}"
        response.set_cookie(
            name,
            self.pairing.token,
            max_age=_COOKIE_SECONDS,
            secure=request.secure,
            httponly=True,
            samesite="Strict",
        )

    def _load_tls(self, settings: BridgeSettings, names: list[str]) -> credentials.Tls:
        if not settings.certfile:
            return credentials.kept_certificate(self.folder, [*names, "127.0.0.1", "::1"])
        certfile, keyfile = settings.certfile, settings.keyfile or settings.certfile
        return credentials.load_certificate(Path(certfile).expanduser(), Path(keyfile).expanduser())

    def _is_our_host(self, header: str) -> bool:
        name = _split(f"//{header}")[0].removesuffix(".")
        # roslibpy leaves the brackets off an IPv6 address.
        return name in self._hosts or _is_address(name) or _is_address(header.rpartition(":")[0])


def _addresses(address: str) -> list[str]:
    """Return what a client can connect to, the likeliest first."""
    if address not in ("", "0.0.0.0", "::"):
        return [address.lower()]
    found = [host for host in rosgraph.network.get_local_addresses() if ":" not in host]
    outer = [host for host in found if not is_loopback(host)]
    chosen = rosgraph.network.get_address_override()
    return sorted(outer, key=lambda host: host != chosen) or ["127.0.0.1"]


def _is_own_page(request: web.Request) -> bool:
    """Programs send no Origin, or else the address they connect to, as our own pages do."""
    origin = request.headers.get("Origin")
    if origin is None:
        return True
    page = _split(origin)
    return bool(page[0]) and page == _split(f"//{request.headers.get('Host', '')}")


def _split(url: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(url)
        return parts.hostname or "", parts.port
    except ValueError:
        return "", None


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _posted_code(body: bytes) -> str:
    text = body.decode(errors="replace")
    try:
        fields = json.loads(text) if text.lstrip().startswith("{") else dict(parse_qsl(text))
    except (ValueError, RecursionError):
        fields = {}
    code = fields.get("code")
    if not isinstance(code, str):
        raise web.HTTPBadRequest(text='the body holds no code. Send {"code": "ABCD-1234"}.')
    return code
