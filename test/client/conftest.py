"""These run in a process of their own: roslibpy allows one transport, and test/bridge uses its default."""

from bridge.conftest import advertise, cleanup, ros, start_bridge

__all__ = ["advertise", "cleanup", "ros", "start_bridge"]
