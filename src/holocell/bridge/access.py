"""Who may connect, and what they may reach."""

import ipaddress
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

import rospy

from holocell.bridge.ros import graph
from holocell.errors import BridgeError
from holocell.settings.bridge import BridgeSettings


class Access:
    """Every topic and service that a client names is resolved here, so none escapes the check."""

    def __init__(self, settings: BridgeSettings) -> None:
        if not _is_loopback(settings.address):
            raise BridgeError(
                f"address {settings.address!r} is not loopback, and without TLS and a token anyone on the "
                "network could move the arm. Use address:=127.0.0.1, and a tunnel for other devices."
            )
        self._origins = {origin.lower().rstrip("/") for origin in settings.allowed_origins}
        self._topics = _in_namespace(settings.topics_glob)
        self._services = _in_namespace(settings.services_glob and (*settings.services_glob, "/rosapi/*"))

    def check_origin(self, origin: str | None) -> None:
        """Refuse pages from elsewhere: a browser lets any site open a WebSocket to loopback."""
        if origin is None or origin == "file://" or origin.lower() in self._origins:
            return
        try:
            host = urlsplit(origin).hostname or ""
        except ValueError:
            host = ""
        if not _is_loopback(host):
            raise BridgeError(
                f"the page's origin {origin!r:.100} is foreign. To let it in, add it to allowed_origins."
            )

    def topic(self, spelling: str) -> str:
        """Return the global name of a topic that clients may use."""
        return _allowed(spelling, self._topics, "topics_glob")

    def service(self, spelling: str) -> str:
        """Return the global name of a service that clients may call."""
        return _allowed(spelling, self._services, "services_glob")

    def published_topic(self, spelling: str) -> str:
        """Return the global name of a topic that clients may publish."""
        return self.topic(spelling)

    def subscribed_topic(self, spelling: str) -> str:
        """Return the global name of a topic that clients may subscribe to."""
        return self.topic(spelling)

    def served_service(self, spelling: str) -> str:
        """Return the global name of a service that clients may advertise."""
        return self.service(spelling)

    def parameter(self, spelling: str, writing: bool) -> str:
        """Return the global name of a parameter that clients may read, or write."""
        return graph.resolve(spelling)

    def shows_topic(self, name: str) -> bool:
        """Tell whether a listing may hold this topic."""
        return not self._topics or any(fnmatchcase(name, glob) for glob in self._topics)

    def shows_service(self, name: str) -> bool:
        """Tell whether a listing may hold this service."""
        return not self._services or any(fnmatchcase(name, glob) for glob in self._services)

    def shows_parameter(self, name: str) -> bool:
        """Tell whether a listing may hold this parameter."""
        return bool(name)


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _in_namespace(globs: tuple[str, ...]) -> list[str]:
    return [glob if glob.startswith(("/", "*")) else rospy.get_namespace() + glob for glob in globs]


def _allowed(spelling: str, globs: list[str], setting: str) -> str:
    name = graph.resolve(spelling)
    if globs and not any(fnmatchcase(name, glob) for glob in globs):
        raise BridgeError(f"{name} is not open to clients. To allow it, add it to {setting}.")
    return name
