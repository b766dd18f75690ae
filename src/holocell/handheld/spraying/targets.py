"""Target doses, from regions marked on a mesh or from a texture."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag
from scipy.ndimage import map_coordinates

from holocell.errors import InputError
from holocell.geometry.transforms import apply, from_xyz_rpy, invert
from holocell.handheld.spraying.surface import Surface
from holocell.settings.base import Settings

DOSE = 20e-6
_Point = tuple[float, float, float]
_Length = Annotated[float, Field(gt=0)]


class _Region(Settings):
    """Lengths are in metres, in the mesh's frame."""

    dose: float = Field(default=DOSE, ge=0, le=0.01, description="The wet film; 0 masks the region off")
    facing: _Point | None = Field(default=None, description="Marks only the faces that look this way")


class Everywhere(_Region):
    """The whole mesh."""

    shape: Literal["all"] = "all"

    def holds(self, surface: Surface) -> np.ndarray:
        return np.ones(len(surface), bool)


class Sphere(_Region):
    """A round spot."""

    shape: Literal["sphere"] = "sphere"
    centre: _Point
    radius: _Length

    def holds(self, surface: Surface) -> np.ndarray:
        return np.linalg.norm(surface.points - self.centre, axis=1) <= self.radius


class Box(_Region):
    """What lies in a box, turned by `rpy` [rad] as in URDF."""

    shape: Literal["box"] = "box"
    centre: _Point
    size: tuple[_Length, _Length, _Length]
    rpy: _Point = (0, 0, 0)

    def holds(self, surface: Surface) -> np.ndarray:
        points = apply(invert(from_xyz_rpy(self.centre, self.rpy)), surface.points)
        return (2 * np.abs(points) <= self.size).all(axis=1)


class Stripe(_Region):
    """What lies within `radius` of a line through `points`, as a brush would mark it."""

    shape: Literal["stripe"] = "stripe"
    points: tuple[_Point, ...] = Field(min_length=2)
    radius: _Length

    def holds(self, surface: Surface) -> np.ndarray:
        inside = np.zeros(len(surface), bool)
        for start, end in pairwise(np.array(self.points)):
            offsets, line = surface.points - start, end - start
            along = (offsets @ line / max(line @ line, 1e-30)).clip(0, 1)
            inside |= np.linalg.norm(offsets - along[:, None] * line, axis=1) <= self.radius
        return inside


class Faces(_Region):
    """Triangles by number, from 0."""

    shape: Literal["faces"] = "faces"
    faces: tuple[Annotated[int, Field(ge=0)], ...] = Field(min_length=1)

    def holds(self, surface: Surface) -> np.ndarray:
        if max(self.faces) >= len(surface.mesh.faces):
            raise InputError(
                f"a region names face {max(self.faces)}, but the mesh has only {len(surface.mesh.faces)}, "
                "numbered from 0."
            )
        return np.isin(surface.faces, self.faces)


def _shape_of(region: Any) -> Any:
    return region.get("shape") if isinstance(region, dict) else getattr(region, "shape", None)


Region = Annotated[
    Annotated[Everywhere, Tag("all")]
    | Annotated[Sphere, Tag("sphere")]
    | Annotated[Box, Tag("box")]
    | Annotated[Stripe, Tag("stripe")]
    | Annotated[Faces, Tag("faces")],
    Discriminator(
        _shape_of,
        custom_error_type="shape",
        custom_error_message="a region needs a shape: all, sphere, box, stripe or faces",
    ),
]


def region_target(surface: Surface, regions: Iterable[Region]) -> np.ndarray:
    """Return each patch's target dose. A later region overrules an earlier one."""
    target = np.zeros(len(surface))
    for number, region in enumerate(regions, 1):
        inside = region.holds(surface)
        if region.facing is not None:
            inside &= surface.normals @ region.facing > 1e-6 * np.linalg.norm(region.facing)
        if not inside.any():
            raise InputError(
                f"region {number} ({region.shape}) marks nothing on the mesh. Give it in the mesh's frame, "
                f"in metres, and wider than the resolution of {surface.resolution:g} m."
            )
        target[inside] = region.dose
    return target


def texture_target(surface: Surface, uvs: np.ndarray, image: np.ndarray, dose: float = DOSE) -> np.ndarray:
    """Return each patch's target dose: `dose` where `image` is white, and none where it is black.

    Args:
        uvs: Texture coordinates by vertex (V, 2) or by corner of each face (F, 3, 2). As in OBJ, v runs up
            from the image's last row, and the image repeats outside 0 to 1.
        image: Grey, (H, W): unsigned integers over their whole range, or numbers from 0 to 1.
    """
    mesh, uvs, image = surface.mesh, np.asarray(uvs, dtype=float), np.asarray(image)
    if uvs.shape == (len(mesh.vertices), 2):
        uvs = uvs[mesh.faces]
    if uvs.shape != (len(mesh.faces), 3, 2) or not np.isfinite(uvs).all():
        raise InputError(
            "the mesh lacks finite texture coordinates for some corners. Unwrap it, or mark regions instead."
        )
    grey = image / (np.iinfo(image.dtype).max if image.dtype.kind == "u" else 1.0)
    if grey.ndim != 2 or not grey.size or not ((grey >= 0) & (grey <= 1)).all():
        raise InputError(
            f"the texture, of shape {image.shape}, must be a grey image with values from 0 to 1."
        )
    u, v = np.einsum("nc,ncd->dn", surface.barycentric, uvs[surface.faces]) % 1
    pixels = [(1 - v) * grey.shape[0] - 0.5, u * grey.shape[1] - 0.5]
    return dose * map_coordinates(grey, pixels, order=1, mode="nearest")
