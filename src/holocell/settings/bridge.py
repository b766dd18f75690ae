"""Settings of the bridge node. Names that the stock rosbridge has mean the same here."""

from typing import Any

from pydantic import Field, field_validator

from holocell.settings.bridge_limits import BridgeLimits


class BridgeSettings(BridgeLimits):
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
