"""Settings of the bridge node. Names that the stock rosbridge has mean the same here."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from holocell.settings.bridge_limits import BridgeLimits
from holocell.settings.hosts import is_loopback

OPERATOR = "@operator"
"""In a list of globs, this stands for the operator's interface."""

_GLOBS = ("topics_glob", "services_glob", "params_glob")


class BridgeSettings(BridgeLimits):
    """Where the bridge listens, who is let in, what they may reach, and its limits."""

    address: str = Field(default="127.0.0.1", description="Address to listen on; empty is all of them")
    port: int = Field(default=9090, ge=0, le=65535, description="TCP port; 0 picks a free one")
    ssl: bool | None = Field(default=None, description="Use TLS; unset, it is on off loopback")
    certfile: str = Field(default="", description="PEM certificate; empty makes one on first use")
    keyfile: str = Field(default="", description="PEM private key, unless certfile holds it")
    authenticate: bool = Field(default=False, description="Demand the token on loopback too")
    credentials: str = Field(
        default="", description="Folder of the token and the made certificate; empty is under ROS_HOME"
    )
    page: str = Field(default="", description="Folder of the built operator's page; empty is web/dist")
    topics_glob: tuple[str, ...] = Field(
        default=(OPERATOR,), description="Topics that clients may use, as `[/a/*,/b]`; empty allows all"
    )
    services_glob: tuple[str, ...] = Field(
        default=(OPERATOR,), description="Services that clients may call and advertise; empty allows all"
    )
    params_glob: tuple[str, ...] = Field(
        default=(OPERATOR,), description="Parameters that clients may read and write; empty allows all"
    )
    allowed_origins: tuple[str, ...] = Field(
        default=(), description="Web origins let in besides this machine's, as `[https://a.example]`"
    )
    allowed_hosts: tuple[str, ...] = Field(
        default=(), description="DNS names of this machine besides its host name, as `[cell.example]`"
    )
    use_compression: bool = Field(default=False, description="Offer permessage-deflate")
    bson_only_mode: bool = Field(default=False, description="Must be false: there is no BSON")
    max_clients: int = Field(default=64, gt=0, description="Clients connected at once")
    max_wrong_codes: int = Field(
        default=10, gt=0, description="Different wrong pairing codes within wrong_code_period"
    )
    wrong_code_period: float = Field(default=60.0, gt=0, description="How long a wrong code counts [s]")

    @property
    def needs_token(self) -> bool:
        """Whether clients must show the token or the pairing code."""
        return self.authenticate or not is_loopback(self.address)

    @property
    def uses_tls(self) -> bool:
        """Whether connections are encrypted."""
        if self.ssl is None:
            return bool(self.certfile) or not is_loopback(self.address)
        return self.ssl

    @model_validator(mode="before")
    @classmethod
    def _drop_unset(cls, values: Any) -> Any:
        # A launch file cannot leave a parameter out, and the stock one writes None for "not set".
        if not isinstance(values, dict):
            return values
        return {
            name: value
            for name, value in values.items()
            if value not in ("", "None") or name in ("address", *_GLOBS)
        }

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.keyfile and not self.certfile:
            raise ValueError("keyfile is given without certfile. Give both, or neither to have them made")
        if self.bson_only_mode:
            raise ValueError("bson_only_mode: there is no BSON. Set the client to JSON, and leave this out")
        return self

    @field_validator(*_GLOBS, "allowed_origins", "allowed_hosts", mode="before")
    @classmethod
    def _split_list(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = value.strip()
        if text.startswith("[") and text.endswith("]"):
            text = text[1:-1]
        items = (item.strip().strip("'\"") for item in text.split(","))
        return tuple(item for item in items if item)
