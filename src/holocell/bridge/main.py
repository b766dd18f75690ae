"""The bridge node."""

import asyncio
import contextlib
import signal
import sys

import rospy

from holocell.bridge.codec.garbage import rare_collections
from holocell.bridge.codec.tuning import tune_process
from holocell.bridge.diagnostics import report_forever
from holocell.bridge.hub import Hub
from holocell.bridge.invitation import invite
from holocell.bridge.server import Server
from holocell.bridge.sweeper import sweep_forever
from holocell.errors import HolocellError
from holocell.settings.bridge import BridgeSettings
from holocell.settings.hosts import is_loopback


def main() -> None:
    """Run until interrupted, or until ROS shuts the node down."""
    try:
        rospy.init_node("bridge", disable_signals=True)
        parameters = rospy.get_param("~", {})
        if parameters.pop("actual_port", None) is not None:
            rospy.delete_param("~actual_port")  # Left by a bridge that was killed.
        settings = BridgeSettings.checked(parameters, f"parameters of {rospy.get_name()}")
        tune_process()
        with rare_collections():
            asyncio.run(_serve(settings))
    except HolocellError as error:
        rospy.logfatal(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        pass
    finally:
        rospy.signal_shutdown("the bridge has stopped")


async def _serve(settings: BridgeSettings) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    rospy.on_shutdown(lambda: loop.is_closed() or loop.call_soon_threadsafe(stop.set))

    hub = Hub(settings)
    server = Server(hub)
    async with server.listening() as port:
        invite(server.door, port)
        if not settings.uses_tls and not is_loopback(settings.address):
            rospy.logwarn("TLS is off: whoever can read this network's traffic can take the token.")
        rospy.set_param("~actual_port", port)
        rospy.loginfo(f"listening on {settings.address or 'all addresses'}, port {port}")
        chores = [asyncio.create_task(report_forever(server, port)), asyncio.create_task(sweep_forever(hub))]
        await stop.wait()
        for chore in chores:
            chore.cancel()
    # When ROS shut us down, a bridge of the same name may have taken over the parameter.
    if not rospy.core.is_shutdown_requested():
        with contextlib.suppress(OSError, KeyError):
            rospy.delete_param("~actual_port")
