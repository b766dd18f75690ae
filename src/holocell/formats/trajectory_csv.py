"""Trajectories as CSV: a header, then rows of `t` [s] and each joint [rad or m]."""

import csv
import io
from pathlib import Path

import numpy as np

from holocell.formats.atomic import write_atomically
from holocell.geometry.trajectory import Trajectory


def write_trajectory(path: Path, trajectory: Trajectory) -> None:
    """Write every digit, so that the rows read back are the very ones that were checked."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["t", *trajectory.joint_names])
    writer.writerows(np.column_stack([trajectory.times, trajectory.positions]).tolist())
    write_atomically(path, text.getvalue())
