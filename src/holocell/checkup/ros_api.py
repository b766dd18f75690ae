"""Asking a ROS master or node over its XML-RPC interface."""

import http.client
import xmlrpc.client
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit
from xml.parsers.expat import ExpatError

from holocell.errors import HolocellError

_CALLER = "/holocell_doctor"
_TIMEOUT = 3.0


class NoAnswerError(HolocellError):
    """A master or node could not be asked."""


class RosApi:
    """One master or node.

    Attributes:
        date: The whole second on its clock at the last answer, if it gave one. rospy does, roscpp does not.
    """

    def __init__(self, uri: str) -> None:
        self.uri = uri
        self.date: float | None = None
        try:
            parts = urlsplit(uri)
            self.host, self.port = parts.hostname or "", parts.port or 0
        except ValueError:
            self.host, self.port = "", 0
        if not (self.host and self.port and uri.startswith("http://")):
            raise NoAnswerError(f"{uri!r} is not of the form http://HOST:PORT")

    def ask(self, method: str, *arguments: Any) -> Any:
        """Return the answer, or None if the call is declined, as for a parameter that is not set."""
        connection = http.client.HTTPConnection(self.host, self.port, timeout=_TIMEOUT)
        try:
            request = xmlrpc.client.dumps((_CALLER, *arguments), method).encode()
            connection.request("POST", "/", request, {"Content-Type": "text/xml"})
            response = connection.getresponse()
            answer: Any = xmlrpc.client.loads(response.read())[0][0]
            code, _, value = answer
            date = response.getheader("Date")
            self.date = parsedate_to_datetime(date).timestamp() if date else None
        except OSError as fault:
            raise NoAnswerError(f"{self.uri} does not answer ({fault.strerror or fault})") from fault
        except (http.client.HTTPException, xmlrpc.client.Error, ExpatError, ValueError, TypeError) as fault:
            raise NoAnswerError(f"{self.uri} answers, but not as ROS does") from fault
        finally:
            connection.close()
        return value if code == 1 else None
