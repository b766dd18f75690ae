"""What clients may reach."""

import fnmatch
import re

import rospy

from holocell.bridge.operator_interface import OPERATOR_INTERFACE
from holocell.bridge.ros import graph
from holocell.errors import BridgeError
from holocell.settings.bridge import OPERATOR, BridgeSettings


class Access:
    """Every name that a client gives is resolved here, so none escapes the check."""

    def __init__(self, settings: BridgeSettings) -> None:
        self._publish = _Rule("publish", settings, "topics_glob")
        self._subscribe = _Rule("subscribe", settings, "topics_glob")
        self._call = _Rule("call", settings, "services_glob", always=("/rosapi/*", "rosapi/*"))
        self._serve = _Rule("serve", settings, "services_glob")
        self._read = _Rule("read", settings, "params_glob")
        self._write = _Rule("write", settings, "params_glob")

    def published_topic(self, spelling: str) -> str:
        """Return the global name of a topic that clients may publish."""
        return self._publish.resolve(spelling)

    def subscribed_topic(self, spelling: str) -> str:
        """Return the global name of a topic that clients may subscribe to."""
        return self._subscribe.resolve(spelling)

    def service(self, spelling: str) -> str:
        """Return the global name of a service that clients may call."""
        return self._call.resolve(spelling)

    def served_service(self, spelling: str) -> str:
        """Return the global name of a service that clients may advertise."""
        return self._serve.resolve(spelling)

    def parameter(self, spelling: str, writing: bool) -> str:
        """Return the global name of a parameter that clients may read, or write."""
        return (self._write if writing else self._read).resolve(spelling)

    def shows_topic(self, name: str) -> bool:
        """Tell whether a listing may hold this topic."""
        return self._publish.allows(name) or self._subscribe.allows(name)

    def shows_service(self, name: str) -> bool:
        """Tell whether a listing may hold this service."""
        return self._call.allows(name)

    def shows_parameter(self, name: str) -> bool:
        """Tell whether a listing may hold this parameter."""
        return self._read.allows(name)


class _Rule:
    """The names that are open to one use."""

    def __init__(
        self, use: str, settings: BridgeSettings, setting: str, always: tuple[str, ...] = ()
    ) -> None:
        self._use, self._setting = use, setting
        globs = (*(getattr(settings, setting) or ("*",)), *always)
        patterns = [_glob_pattern(glob) for glob in globs if glob != OPERATOR]
        if OPERATOR in globs:
            patterns += [_operator_pattern(name) for name in OPERATOR_INTERFACE[use]]
        self._pattern = re.compile("|".join(patterns) or "(?!)")

    def allows(self, name: str) -> bool:
        return self._pattern.fullmatch(name) is not None

    def resolve(self, spelling: str) -> str:
        name = graph.resolve(spelling)
        if not self.allows(name):
            raise BridgeError(
                f"{name} is not open to clients ({self._use}). To allow it, add it to {self._setting}."
            )
        return name


def _glob_pattern(glob: str) -> str:
    return fnmatch.translate(glob if glob.startswith(("/", "*")) else rospy.get_namespace() + glob)


def _operator_pattern(name: str) -> str:
    words = re.escape(name).replace(r"\*", "[^/]+")
    if name.startswith("/"):
        return words
    namespace = rospy.get_namespace()
    pattern = ("/(?:[^/]+/)?" if namespace == "/" else re.escape(namespace)) + words
    # A launch file may remap the name, as cell.launch does with joint_states.
    return pattern if "*" in name else f"{pattern}|{re.escape(rospy.resolve_name(name))}"
