"""Trees of spheres that cover a mesh's surface.

Every triangle is cut into convex patches, and a leaf reaches all corners of its patch. Every other sphere
encloses the leaves below it. So no point of the surface lies outside any level of the tree.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from holocell.geometry.mesh import Mesh

_MAX_HALVINGS = 26  # Two make a level, and two trees must fit the compiled stack.
_MOST_LEAVES = 6


class SphereTree(NamedTuple):
    """`spheres` (N, 4) are centre and radius [m], root first. `children` (N, 2) are first and past last.

    A leaf has no children, and its centre lies on the surface. `witnesses` (N, 3) are a point of the surface
    in each sphere, and `faces` (N,) the triangle that it lies on.
    """

    spheres: np.ndarray
    children: np.ndarray
    witnesses: np.ndarray
    faces: np.ndarray


def cover(mesh: Mesh, grain: float) -> SphereTree:
    """Cover `mesh` with leaves whose radius is at most `grain` [m]."""
    leaves, starts = _sorted_into_levels(_patch_spheres(mesh.triangles, grain))
    spheres = [_enclosing(leaves, first) for first in starts]
    starts.append(np.arange(len(leaves)))
    middles = leaves[np.concatenate([(first + np.append(first[1:], len(leaves))) // 2 for first in starts])]
    children, count = [], 0
    for level, below in pairwise(starts):
        count += len(level)
        bounds = count + np.searchsorted(below, np.append(level, len(leaves)))
        children.append(np.column_stack([bounds[:-1], bounds[1:]]))
    no_children = np.zeros((len(leaves), 2), np.int64)
    return SphereTree(
        np.concatenate([*spheres, leaves[:, :4]]),
        np.concatenate([*children, no_children]),
        middles[:, :3],
        middles[:, 4].astype(np.int64),
    )


def slabs_of(tree: SphereTree, mesh: Mesh) -> np.ndarray:
    """For each sphere, two parallel planes that hold its piece of the surface, (N, 5).

    A row is their unit normal, the height of their middle above the centre, and half their distance [m].
    On a smooth surface that distance shrinks with the square of the radius.
    """
    spheres, children, triangles = tree.spheres, tree.children, mesh.triangles
    sides = triangles - triangles[:, :1]
    normals = _unit(np.cross(sides[:, 1], sides[:, 2]))
    # Not zero for a sliver, whose normal is lost in rounding.
    warps = np.ptp(np.einsum("ncd,nd->nc", sides, normals), axis=1)
    levels = [slice(0, 1)]
    while end := children[levels[-1].stop - 1, 1]:
        levels.append(slice(levels[-1].stop, end))
    below = levels.pop()
    leaves, faces = spheres[below], tree.faces[below]
    normals, warps, first = normals[faces], warps[faces], np.arange(len(leaves))
    slabs = np.zeros((len(spheres), 5))
    slabs[below, :3], slabs[below, 4] = normals, warps
    for level in reversed(levels):
        first, below = first[children[level, 0] - below.start], level
        sizes = np.diff(first, append=len(leaves))
        # The two faces of a plate have opposite normals, which must not cancel.
        signs = np.sign(_dots(normals, np.repeat(normals[first + sizes // 2], sizes, axis=0)))
        mean = _unit(np.add.reduceat(normals * (signs * leaves[:, 3] ** 2)[:, None], first))
        spread = np.repeat(mean, sizes, axis=0)
        heights = _dots(leaves[:, :3], spread)
        reaches = warps + leaves[:, 3] * np.sqrt(np.maximum(1 - _dots(normals, spread) ** 2, 0) + 1e-14)
        low, high = (
            np.minimum.reduceat(heights - reaches, first),
            np.maximum.reduceat(heights + reaches, first),
        )
        middles = (low + high) / 2 - _dots(spheres[level, :3], mean)
        slabs[level] = np.column_stack([mean, middles, (high - low) / 2])
    return slabs


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("nd,nd->n", a, b)


def _unit(vectors: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.where(lengths > 1e-30, vectors / np.maximum(lengths, 1e-30), [0.0, 0.0, 1.0])


def _patch_spheres(triangles: np.ndarray, grain: float) -> np.ndarray:
    """Cut each triangle into strips along its shortest side, and those into trapezoids: sphere, then face."""
    sides = np.linalg.norm(np.roll(triangles, 1, axis=1) - np.roll(triangles, 2, axis=1), axis=2)
    rows, tip = np.arange(len(triangles)), sides.argmin(axis=1)
    apex, left, right = (triangles[rows, (tip + turn) % 3] for turn in range(3))
    face, near, far = _divided(sides.max(axis=1) / grain)
    strip, low, high = _divided(sides.min(axis=1)[face] * far[:, 0] / grain)
    face, near, far = face[strip], near[strip], far[strip]
    down, across = (left - apex)[face], (right - left)[face]
    centres = (near + far) / 2 * (down + (low + high) / 2 * across)
    corners = (depth * (down + share * across) - centres for depth in (near, far) for share in (low, high))
    radii = np.sqrt(np.max([np.einsum("nd,nd->n", corner, corner) for corner in corners], axis=0))
    return np.column_stack([apex[face] + centres, radii, face])


def _divided(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut each size into equal pieces of at most 1. Return each piece's owner, and its ends as shares."""
    counts = np.maximum(np.ceil(sizes), 1).astype(np.int64)
    owner = np.repeat(np.arange(len(sizes)), counts)
    place = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner])[:, None]
    return owner, place / counts[owner, None], (place + 1) / counts[owner, None]


def _sorted_into_levels(leaves: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Halve groups across their longest side until they are small. Return each level's first leaves."""
    first, levels = np.zeros(1, np.int64), []
    for halving in range(_MAX_HALVINGS):
        sizes = np.diff(first, append=len(leaves))
        if sizes.max() <= _MOST_LEAVES:
            break
        if halving % 2 == 0:
            levels.append(first)
        points, group = leaves[:, :3], np.repeat(np.arange(len(first)), sizes)
        low = np.minimum.reduceat(points, first)
        sides = np.maximum.reduceat(points, first) - low
        axis = sides.argmax(axis=1)[group]
        share = (points[np.arange(len(points)), axis] - low[group, axis]) / (sides[group, axis] + 1e-9)
        leaves = leaves[np.argsort(group + share, kind="stable")]
        # Cutting by place keeps spheres small where a mesh is dense; the limits keep the tree shallow.
        cut = np.bincount(group, share < 0.5).astype(np.int64).clip(sizes // 5 + 1, sizes - sizes // 5 - 1)
        first = np.union1d(first, (first + cut)[sizes > _MOST_LEAVES])
    return leaves, [*levels, first]


def _enclosing(leaves: np.ndarray, first: np.ndarray) -> np.ndarray:
    points = leaves[:, :3]
    centres = (np.minimum.reduceat(points, first) + np.maximum.reduceat(points, first)) / 2
    offsets = points - np.repeat(centres, np.diff(first, append=len(leaves)), axis=0)
    reaches = np.sqrt(np.einsum("nd,nd->n", offsets, offsets)) + leaves[:, 3]
    return np.column_stack([centres, np.maximum.reduceat(reaches, first)])
