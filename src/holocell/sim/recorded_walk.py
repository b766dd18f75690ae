"""A simulated walk as a recording on disk, with the truth beside it."""

import secrets
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from holocell.errors import FileError
from holocell.formats.atomic import write_atomically
from holocell.formats.camera_info import Camera
from holocell.formats.depth_folder import write_depth_folder
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.stream_recorder import write_stream_recorder
from holocell.geometry.transforms import yaw_of
from holocell.sim.headset import rough_seed, walk
from holocell.sim.world import SimWorld

TRUTH = "truth.yaml"
_CAMERA = Camera(320, 288, fx=218.5, fy=222.5, cx=163.9, cy=169.1)  # Long Throw's field of view.


def check_destination(folder: Path) -> None:
    """Refuse a `folder` that holds anything: a recording cannot be made again."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise FileError(f"{folder}: it is already there, and not an empty folder. Choose another name.")


def record_walk(
    folder: Path,
    world: SimWorld,
    seed: int,
    frames: int,
    as_stream_recorder: bool = False,
    on_frame: Callable[[], object] = lambda: None,
) -> dict[str, Any]:
    """Write all of one lap or nothing, by default as a depth folder, and return what `TRUTH` holds."""
    check_destination(folder)

    def lap() -> Iterator[DepthFrame]:
        for frame in walk(world, seed, frames, None if as_stream_recorder else _CAMERA.rays()):
            yield frame
            on_frame()

    truth, place = _truth(world, seed), folder.resolve()
    draft = place.with_name(f".{place.name}.{secrets.token_hex(4)}.part")
    try:
        draft.mkdir(parents=True)
        if as_stream_recorder:
            write_stream_recorder(draft, lap())
        else:
            write_depth_folder(draft, lap(), _CAMERA)
        write_atomically(draft / TRUTH, yaml.safe_dump(truth, sort_keys=False, default_flow_style=None))
        if place.exists():  # It stays the same folder, as a shell may be in it.
            for part in draft.iterdir():
                part.rename(place / part.name)
        else:
            draft.rename(place)
    except OSError as error:
        raise FileError(f"{folder}: cannot be written ({error.strerror}). Check the path.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return truth


def _truth(world: SimWorld, seed: int) -> dict[str, Any]:
    scan_from_seed = rough_seed(world, seed)
    return {
        "format": 1,
        "robot": world.robot.name,
        "joints": _rounded(world.joints),
        "scan_from_base": _rounded(world.scan_from_base),
        "rough_seed": _rounded([*scan_from_seed[:3, 3], yaw_of(scan_from_seed)], 2),
        "goal": None if world.way_round is None else _rounded(world.blocked_move()),
        "obstacles": [
            {
                "name": solid.name,
                "lowest": _rounded(solid.mesh.vertices.min(axis=0), 4),
                "highest": _rounded(solid.mesh.vertices.max(axis=0), 4),
            }
            for solid in world.obstacles
        ],
    }


def _rounded(values: Any, digits: int = 9) -> Any:
    return (np.round(values, digits) + 0.0).tolist()
