"""What the gate says and sends."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

State = Literal["idle", "waiting", "moving", "braking"]
Mode = Literal["try", "guide", "automatic"]
EventKind = Literal["command", "refusal", "stop", "warning"]
Outputs = tuple[tuple[str, bool], ...]


@dataclass(frozen=True)
class Status:
    """What the gate is doing. When idle, `reason` says why the last move stopped; empty if it arrived."""

    state: State = "idle"
    reason: str = ""
    plan_id: str = ""
    progress: float = 0.0
    hold_lapsed: bool = False

    def __str__(self) -> str:
        return f"{self.state}: {self.reason}" if self.reason else self.state


@dataclass(frozen=True, eq=False)
class Command:
    """Where the joints should be now, how fast they are moving, and the digital outputs to set."""

    positions: np.ndarray
    velocities: np.ndarray
    outputs: Outputs = ()
