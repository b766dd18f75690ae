"""A hand-held robot's calibration file: where its own frame and its camera sit among its markers."""

from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from holocell.errors import FileError
from holocell.formats.versioned_yaml import read_versioned, write_versioned
from holocell.geometry.transforms import from_xyz_quaternion, invert, quaternion_of
from holocell.settings.base import Settings


class Mount(Settings):
    """A pose in the markers' frame, and the rms residual of the fit that found it [m]."""

    position: tuple[float, float, float]
    quaternion: tuple[float, float, float, float]
    rms: float = Field(default=0.0, ge=0)

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if abs(np.linalg.norm(self.quaternion) - 1) > 1e-3:
            raise ValueError("the quaternion's length is not 1. Calibrate again")
        if np.linalg.norm(self.position) > 2:
            raise ValueError("the position is over 2 m from the markers. Write it in metres")
        return self

    @classmethod
    def at(cls, markers_from_part: np.ndarray, rms: float = 0.0) -> Self:
        """Build from a transform."""
        position, quaternion = markers_from_part[:3, 3].round(6), quaternion_of(markers_from_part).round(8)
        values = {"position": position.tolist(), "quaternion": quaternion.tolist(), "rms": round(rms, 6)}
        return cls.checked(values, "the calibration")

    def matrix(self) -> np.ndarray:
        """Return `markers_from_part`."""
        return from_xyz_quaternion(self.position, self.quaternion)


class Calibration(Settings):
    """Either part may be missing. On a robot that only its camera tracks, the camera is the markers."""

    robot: Mount | None = None
    camera: Mount | None = None


def read_calibration(path: Path) -> Calibration:
    """Read a calibration file."""
    return read_versioned(Path(path), Calibration)


def write_calibration(path: Path, calibration: Calibration) -> None:
    """Write a calibration file."""
    write_versioned(Path(path), calibration, "Poses in the markers' frame: metres, and x, y, z, w.")


def read_markers_from_robot(path: Path) -> np.ndarray:
    """Return what to multiply the markers' pose by, on the right, to get the robot's."""
    if (robot := read_calibration(path).robot) is None:
        raise FileError(f"{path}: the nozzle is not calibrated. Run `holocell calibrate nozzle`.")
    return robot.matrix()


def read_camera_from_markers(path: Path) -> np.ndarray:
    """Return what to multiply the camera's pose by, on the right, to get the markers'."""
    if (camera := read_calibration(path).camera) is None:
        raise FileError(f"{path}: the camera is not calibrated. Run `holocell calibrate camera`.")
    return invert(camera.matrix())
