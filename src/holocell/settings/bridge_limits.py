"""How much a client of the bridge may ask of it."""

from pydantic import Field

from holocell.settings.base import Settings


class BridgeLimits(Settings):
    """Sizes, counts and waits, each set above real use."""

    max_message_size: int = Field(default=64 << 20, gt=0, description="Largest message from a client [bytes]")
    max_nesting: int = Field(default=64, gt=0, le=512, description="Deepest nesting of a client's JSON")
    max_pending_fragments: int = Field(
        default=65_536, gt=0, description="Fragments per client that wait for the rest of their message"
    )
    fragment_timeout: float = Field(default=60.0, gt=0, description="Longest wait for the next fragment [s]")
    max_subscriptions: int = Field(default=1024, gt=0, description="Subscriptions per client")
    max_advertisements: int = Field(default=1024, gt=0, description="Topic advertisements per client")
    max_services: int = Field(default=256, gt=0, description="Services that one client offers")
    max_queue_size: int = Field(
        default=16 << 20, gt=0, description="Backlog past which a client loses its oldest messages [bytes]"
    )
    max_pending_calls: int = Field(default=256, gt=0, description="Unanswered service calls per client")
    peer_timeout: float = Field(default=30.0, gt=0, description="Silence after which a client is dead [s]")
    service_timeout: float = Field(default=300.0, gt=0, description="Longest wait for a service's answer [s]")
    connect_timeout: float = Field(
        default=3.0, ge=0, description="Longest wait for ROS nodes to connect to a new topic [s]"
    )
    unregister_timeout: float = Field(
        default=2.0, ge=0, description="How long a topic outlives its client, to deliver what is queued [s]"
    )

    @property
    def max_frame_size(self) -> int:
        """Size past which a message is not even read, which ends the connection [bytes]."""
        return 2 * self.max_message_size
