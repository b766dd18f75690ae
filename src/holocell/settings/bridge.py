"""Settings of the bridge node. Names that the stock rosbridge has mean the same here."""

from typing import Any

from pydantic import Field, field_validator

from holocell.settings.base import Settings


class BridgeSettings(Settings):
    """Where the bridge listens, what clients may reach, and its limits."""

    address: str = Field(default="127.0.0.1", description="Address to listen on")
    port: int = Field(default=9090, ge=0, le=65535, description="TCP port; 0 picks a free one")
    topics_glob: tuple[str, ...] = Field(
        default=(), description="Topics that clients may use, as `[/a/*,/b]`; empty allows all"
    )
    services_glob: tuple[str, ...] = Field(
        default=(), description="Services that clients may call, as `[/a/*,/b]`; empty allows all"
    )
    allowed_origins: tuple[str, ...] = Field(
        default=(), description="Web origins let in besides this machine's, as `[https://a.example]`"
    )
    max_message_size: int = Field(default=64 << 20, gt=0, description="Largest message from a client [bytes]")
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

    @field_validator("topics_glob", "services_glob", "allowed_origins", mode="before")
    @classmethod
    def _split_list(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = value.strip()
        if text.startswith("[") and text.endswith("]"):
            text = text[1:-1]
        items = (item.strip().strip("'\"") for item in text.split(","))
        return tuple(item for item in items if item)
