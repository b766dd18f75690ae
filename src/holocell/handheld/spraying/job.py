"""Spray jobs: a mesh and the dose that it should get, from a job file, a bare mesh or an example."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from holocell.errors import FileError, InputError
from holocell.formats.textured_mesh import (
    WORKPIECE_SUFFIXES,
    read_grey_image,
    read_textured_mesh,
    read_whole_mesh,
)
from holocell.formats.yaml_file import read_yaml
from holocell.geometry.mesh import Mesh
from holocell.handheld.spraying.examples import PATTERNS, torso
from holocell.handheld.spraying.surface import RESOLUTION, Surface
from holocell.handheld.spraying.targets import DOSE, Everywhere, Region, region_target, texture_target
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.base import Settings

FORMAT = 1
EXAMPLES = {"demo": "area"} | {f"demo:{pattern}": pattern for pattern in PATTERNS}
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_LIKELY_SIZES = (0.01, 5.0)  # Beyond these, a mesh's unit must be stated [m].


class _JobFile(Settings):
    mesh: str = Field(min_length=1)
    units: Literal["m", "cm", "mm", "in"] | None = None
    resolution: float = Field(default=RESOLUTION, gt=0)
    texture: str | None = Field(default=None, min_length=1)
    dose: float = Field(default=DOSE, gt=0, le=0.01)
    regions: tuple[Region, ...] = ()


@dataclass(frozen=True, eq=False)
class SprayJob:
    """What to spray.

    Attributes:
        workpiece: Unpainted at first. Its mesh is `workpiece.surface.mesh`, in metres.
        files: Those that it was read from.
    """

    name: str
    workpiece: Workpiece
    files: tuple[Path, ...] = ()


def load_job(source: str | Path) -> SprayJob:
    """Load a job file, a mesh that is to be coated all over, or one of `EXAMPLES`."""
    name = str(source)
    if name in EXAMPLES:
        surface = Surface(torso())
        return SprayJob(name, Workpiece(surface, region_target(surface, PATTERNS[EXAMPLES[name]])))
    path = Path(source).expanduser()
    if path.suffix.lower() in (".yaml", ".yml"):
        job = _JobFile.checked(_without_format(read_yaml(path), path), str(path))
    elif path.suffix.lower() in WORKPIECE_SUFFIXES:
        job = _JobFile(mesh=str(path.absolute()))
    else:
        raise FileError(
            f"{name}: this is no spray job. Give a .yaml job, a mesh ({', '.join(WORKPIECE_SUFFIXES)}), "
            f"or one of {', '.join(EXAMPLES)}."
        )
    return _built(job, path)


def _without_format(values: dict[str, Any], path: Path) -> dict[str, Any]:
    version = values.pop("format", None)
    if type(version) is int and version > FORMAT:
        raise FileError(f"{path}: it has format {version}, and this holocell reads {FORMAT}. Upgrade it.")
    if type(version) is not int or version != FORMAT:
        raise FileError(f"{path}: a spray job begins with `format: {FORMAT}`. Add that line.")
    return values


def _built(job: _JobFile, path: Path) -> SprayJob:
    mesh_path = path.parent / Path(job.mesh).expanduser()
    files, texture = [path, mesh_path], None
    if job.texture:
        files.append(path.parent / Path(job.texture).expanduser())
        mesh, uvs = read_textured_mesh(mesh_path)
        texture = uvs, read_grey_image(files[-1])
    else:
        mesh = read_whole_mesh(mesh_path)
    surface = Surface(_in_metres(mesh, job.units, mesh_path), job.resolution, str(mesh_path))
    regions = [
        region if "dose" in region.model_fields_set else region.model_copy(update={"dose": job.dose})
        for region in job.regions or (() if texture else (Everywhere(),))
    ]
    try:
        target = region_target(surface, regions)
        if texture:
            marked = region_target(surface, [region.model_copy(update={"dose": DOSE}) for region in regions])
            target = np.where(marked > 0, target, texture_target(surface, *texture, job.dose))
        return SprayJob(path.name, Workpiece(surface, target), tuple(files))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _in_metres(mesh: Mesh, units: str | None, path: Path) -> Mesh:
    size = float(np.ptp(mesh.triangles.reshape(-1, 3), axis=0).max())
    if units is None and size > 0 and not _LIKELY_SIZES[0] <= size <= _LIKELY_SIZES[1]:
        raise FileError(
            f"{path}: the mesh is {size:.4g} across, which is unlikely to be metres. "
            f"State its `units` in a job file: {', '.join(_METRES)}."
        )
    return Mesh(mesh.vertices * _METRES[units or "m"], mesh.faces)
