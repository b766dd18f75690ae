"""Nozzle models: where paint goes, and which jets to fire for it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holocell.settings.spraying import AirbrushSettings, InkjetSettings, SpraySettings


class Footprint(NamedTuple):
    """A nozzle's spray as the patches of a surface get it. Lengths are in metres.

    Attributes:
        flow: With every channel open [m³/s].
        spread: The half-width at 1 m from the nozzle.
        least_width: The least half-width: a narrower spray would slip between patches or time steps.
        row: Half the length of a row of parallel jets along z; 0 for a round cone.
        channels: How many equal parts of the row open and close on their own.
        ramp: How far in from its edges, along y, a row's spray reaches its full density.
    """

    flow: float
    spread: float
    least_width: float
    row: float
    reach: float
    channels: int
    ramp: float


@dataclass(frozen=True)
class Airbrush:
    """A cone whose density falls from axis to rim as (1 - r²)²."""

    settings: AirbrushSettings
    resolution: float

    def footprint(self, stride: float) -> Footprint:
        """Return the spray for time steps that are `stride` [m] apart."""
        brush, least_width = self.settings, 1.5 * max(self.resolution, stride)
        return Footprint(brush.flow, math.tan(brush.half_angle), least_width, 0.0, brush.reach, 1, 0.0)

    def mask(self, channels: np.ndarray) -> int:
        """Return the jets to fire, a bit each, for these open channels."""
        return int(channels[0])


@dataclass(frozen=True)
class Inkjet:
    """A row of jets. Neighbours fire together, in channels about one and a half patches wide."""

    settings: InkjetSettings
    resolution: float

    def footprint(self, stride: float) -> Footprint:
        """Return the spray for time steps that are `stride` [m] apart."""
        head = self.settings
        # A patch's width smeared over one stride is a trapezium, and these add up to an even film.
        width, ramp = (self.resolution + stride) / 2, max(min(self.resolution, stride), 1e-9)
        # A narrower channel could fall between patches, and would then never fire.
        channels = max(1, min(head.jets, int(head.length / (1.5 * self.resolution))))
        flow = head.jets * head.drop * head.frequency
        return Footprint(flow, 0.0, width, head.length / 2, head.reach, channels, ramp)

    def mask(self, channels: np.ndarray) -> int:
        """Return the jets to fire, a bit each, for these open channels."""
        jets = self.settings.jets
        firing = channels[((np.arange(jets) + 0.5) * len(channels) / jets).astype(int)] > 0
        return int.from_bytes(np.packbits(firing, bitorder="little").tobytes(), "little")


Nozzle = Airbrush | Inkjet


def fitted_nozzle(settings: SpraySettings, resolution: float) -> Nozzle:
    """Return the nozzle that `settings` name, for patches `resolution` [m] across."""
    if settings.nozzle == "inkjet":
        return Inkjet(settings.inkjet, resolution)
    return Airbrush(settings.airbrush, resolution)
