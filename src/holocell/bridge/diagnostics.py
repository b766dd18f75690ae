"""The bridge's report on /diagnostics."""

import asyncio

import rospy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from holocell.bridge.client import Client
from holocell.bridge.server import Server

_PERIOD_SECONDS = 1.0


async def report_forever(server: Server, port: int) -> None:
    """Report once a second, with a warning while a client loses messages or sends bad ones."""
    publisher = await asyncio.to_thread(rospy.Publisher, "/diagnostics", DiagnosticArray, queue_size=10)
    seen: dict[Client, tuple[int, int]] = {}
    while True:
        clients = [session.client for session in server.sessions]
        troubles = [trouble for client in clients for trouble in _troubles(client, *seen.get(client, (0, 0)))]
        seen = {client: (client.errors, client.outbox.dropped) for client in clients}
        figures = {
            "port": port,
            "clients": len(clients),
            "refused requests": server.refusals,
            "subscribed topics": len(server.hub.feeds),
            "published topics": len(server.hub.publications),
            "queued bytes": sum(client.outbox.size for client in clients),
            "dropped messages": sum(client.outbox.dropped for client in clients),
            "errors": sum(client.errors for client in clients),
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
            name=rospy.get_name(),
            message="; ".join(troubles) or f"listening on port {port}",
            hardware_id=rospy.get_namespace(),
            values=[KeyValue(key, str(value)) for key, value in figures.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = rospy.get_rostime()
        publisher.publish(report)
        await asyncio.sleep(_PERIOD_SECONDS)


def _troubles(client: Client, errors_before: int, dropped_before: int) -> list[str]:
    troubles = []
    if client.errors > errors_before:
        troubles.append(f"client {client.name}: {client.last_error}")
    if client.outbox.dropped > dropped_before:
        troubles.append(f"client {client.name} reads too slowly and loses messages")
    return troubles
