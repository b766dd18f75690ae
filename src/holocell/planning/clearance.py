"""Keeping pairs of shapes apart: spheres first, and Coal for what they leave in doubt."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import coal
import numpy as np

from holocell.geometry.arrays import plain
from holocell.planning import kernels
from holocell.planning.charts import with_charts
from holocell.planning.field import no_field
from holocell.planning.levers import joint_levers, relative_levers
from holocell.planning.shapes import Primitive, Shape, Shell, Voxels, grain_of
from holocell.robot.model import Robot

TOUCH = 5e-5
"""Shapes nearer than this touch [m]. Without such a gap, halving a motion that grazes would never end."""
_SAMPLES = 16  # States of a motion that a quick look tries.


class Pair(NamedTuple):
    """A link, and what it must stay `margin` [m] away from."""

    link: Shell
    other: Shape
    margin: float = 0.0


class Touch(NamedTuple):
    """A pair that is too near in state `q`."""

    pair: Pair
    q: np.ndarray


class Clearance:
    """Checks states and straight motions of `robot` for a fixed list of pairs."""

    def __init__(
        self, robot: Robot, pairs: Sequence[Pair], like: "Clearance | None" = None, charted: bool = True
    ) -> None:
        """Where `like` differs in nothing but the cells of its map, its tables are reused.

        Charts of close links take longer to make than a few checks do: for those, pass `charted=False`.
        """
        self.robot = robot
        self.pairs = tuple(pairs)
        shapes = list(dict.fromkeys(shape for pair in pairs for shape in pair[:2]))
        self._shells = [shape for shape in shapes if isinstance(shape, Shell)]
        self._first_faces = np.cumsum([0] + [len(shell.mesh.faces) for shell in self._shells])
        self._primitives = [shape for shape in shapes if isinstance(shape, Primitive)]
        self.field = next((shape.field for shape in shapes if isinstance(shape, Voxels)), None) or no_field()
        self.compiled: kernels.Pairs = (
            like.compiled if like and like._layout() == self._layout() else self._compile(charted)
        )

    def state_touch(self, q: np.ndarray) -> Touch | None:
        """Find a pair that touches in state `q`, or of which one lies inside the other."""
        return self.motion_touch(q, q) or self.swallowed(q)

    def touching(self, states: np.ndarray) -> np.ndarray:
        """For each of `states`, tell whether there is a `state_touch`."""
        chain, states = self.robot.chain, plain(states)
        verdicts, near = kernels.verdicts(chain, self.compiled, self.field, self._probes, states, TOUCH)
        touching = verdicts == kernels.HIT
        for row in np.flatnonzero(verdicts == kernels.NEAR):
            poses = kernels.link_poses(chain, states[row])
            touching[row] = any(_are_within(self.pairs[i], poses, TOUCH) for i in np.flatnonzero(near[row]))
        return touching

    def swallowed(self, q: np.ndarray) -> Touch | None:
        """Find a shape that lies wholly inside a shell, where no surfaces meet."""
        probe = kernels.swallowed(self.robot.chain, self._probes, plain(q))
        return None if probe < 0 else Touch(self.pairs[self._probes.table[probe, 0]], q)

    def motion_touch(
        self, start: np.ndarray, end: np.ndarray, gap: float = TOUCH / 2, wary: bool = False
    ) -> Touch | None:
        """Find a touch on the straight motion. None proves that surfaces stay more than `gap` [m] apart.

        A motion that is clear at the default `gap` stays clear at 0, however it is cut into rows. A `wary`
        check also rejects a motion that passes near something which neither of its ends is near. That is
        quicker, and keeps paths from grazing.
        """
        start, end, touch = plain(start), plain(end), gap + TOUCH / 2
        doubts = kernels.sweep(
            self.robot.chain, self.compiled, self.field, start, end, touch, float(gap), wary
        )
        if not doubts:
            return None
        if doubts[0][3] < 0:
            return Touch(self.pairs[doubts[0][0]], start + doubts[0][1] * (end - start))
        queue = deque(doubts)
        while queue:
            index, middle, half, travel = queue.popleft()
            pair, q = self.pairs[index], start + middle * (end - start)
            poses = kernels.link_poses(self.robot.chain, q)
            if not _are_within(pair, poses, max(touch, gap + travel)):
                continue
            if gap + travel <= touch or _are_within(pair, poses, touch):
                return Touch(pair, q)
            queue.extend((index, middle + side * half / 2, half / 2, travel / 2) for side in (-1, 1))
        return None

    def promising(self, paths: np.ndarray) -> Iterator[int]:
        """Yield the indices of those `paths` (N, corners, joints) that a quick look does not show blocked."""
        tables, index = (
            (self.robot.chain, self.compiled, self.field, plain(paths), _SAMPLES),
            -1,
        )
        while index + 1 < len(paths) and (index := kernels.first_unblocked(*tables, index + 1)) < len(paths):
            yield index

    def prepare(self) -> None:
        """Build now what the first near miss would have to wait for."""
        _ = self._probes, [shape.exact for pair in self.pairs for shape in pair[:2]]
        kernels.link_poses(self.robot.chain, np.zeros(len(self.robot.joint_names)))

    def _layout(self) -> list[tuple[object, ...]]:
        def key(shape: Shape) -> object:
            if isinstance(shape, Primitive):
                return shape.kind, shape.rows.tobytes()
            return shape.for_tool if isinstance(shape, Voxels) else shape

        return [(link, key(other), margin) for link, other, margin in self.pairs]

    def _compile(self, charted: bool) -> kernels.Pairs:
        robot, trees = self.robot, [shell.tree for shell in self._shells]
        firsts = np.cumsum([0] + [len(tree.spheres) for tree in trees])
        roots = dict(zip(self._shells, firsts, strict=False))
        children = [
            np.where(t.children > 0, t.children + at, 0) for t, at in zip(trees, firsts, strict=False)
        ]
        faces = [tree.faces + first for tree, first in zip(trees, self._first_faces, strict=False)]
        levers: dict[Shape, np.ndarray] = {shell: joint_levers(robot, shell) for shell in self._shells}
        solid_rows = {primitive: row for row, primitive in enumerate(self._primitives)}
        table, relative, still = [], [], np.zeros(len(robot.joints))
        for link, other, _ in self.pairs:
            if isinstance(other, Shell):
                against = kernels.SHELL, other.link, roots[other]
            elif isinstance(other, Primitive):
                against = other.kind, 0, solid_rows[other]
            else:
                against = kernels.VOXELS, 0, int(other.for_tool)
            table.append((link.link, roots[link], *against, -1, 0))
            relative.append(relative_levers(robot, levers[link], levers.get(other, still)))
        compiled = kernels.Pairs(
            spheres=np.concatenate([np.empty((0, 4)), *(tree.spheres for tree in trees)]),
            slabs=np.concatenate([np.empty((0, 5)), *(shell.slabs for shell in self._shells)]),
            children=np.concatenate([np.empty((0, 2), np.int64), *children]),
            witnesses=np.concatenate([np.empty((0, 3)), *(tree.witnesses for tree in trees)]),
            faces=np.concatenate([np.empty(0, np.int64), *faces]),
            triangles=np.concatenate(
                [np.empty((0, 3, 3)), *(shell.mesh.triangles for shell in self._shells)]
            ),
            table=np.array(table, np.int64).reshape(-1, 7),
            margins=np.array([pair.margin for pair in self.pairs], float),
            levers=np.array(relative, float).reshape(-1, len(robot.joint_names)),
            solids=np.array([primitive.rows for primitive in self._primitives], float).reshape(-1, 4, 4),
            chart_axes=np.empty((0, 2, 4)),
            chart_sums=np.empty(0, np.int64),
            grain=grain_of(robot) / 2,
        )
        links = {
            row: (link, other)
            for row, (link, other, _) in enumerate(self.pairs)
            if charted and isinstance(other, Shell) and not other.is_obstacle
        }
        return with_charts(robot, compiled, links)

    @cached_property
    def _probes(self) -> kernels.Probes:
        faces = dict(zip(self._shells, pairwise(self._first_faces), strict=True))
        table, points = [np.empty((0, 5), np.int64)], [np.empty((0, 8, 3))]
        for index, (link, other, _) in enumerate(self.pairs):
            for guest, host in ((other, link), (link, other)):
                if isinstance(host, Shell) and host.is_solid:
                    pieces = _that_could_fit(guest.probes, host)
                    frame, count = guest.link if isinstance(guest, Shell) else 0, len(pieces)
                    table.append(np.tile([index, frame, host.link, *faces[host]], (count, 1)))
                    points.append(np.empty((count, 8, 3)))
                    points[-1][:, :2], points[-1][:, 2:] = host.bounds, pieces
        return kernels.Probes(np.concatenate(table), np.concatenate(points), self.compiled.triangles)


def _that_could_fit(pieces: np.ndarray, host: Shell) -> np.ndarray:
    """Leave out those `pieces` (N, points, 3) that are longer than the diagonal of the host's box."""
    lengths = np.linalg.norm(pieces[:, :, None] - pieces[:, None], axis=-1).max(axis=(1, 2))
    return pieces[lengths <= np.linalg.norm(np.ptp(host.bounds, axis=0))]


def _are_within(pair: Pair, poses: np.ndarray, distance: float) -> bool:
    """Ask Coal whether a pair comes within its margin plus `distance` [m], with the links at `poses`."""
    link, other, margin = pair
    if isinstance(other, Primitive):
        base_from_other = other.base_from_solid
    else:
        base_from_other = poses[other.link if isinstance(other, Shell) else 0]
    request = coal.CollisionRequest()
    request.security_margin = margin + distance
    request.enable_contact = False
    placed = _placement(poses[link.link]), _placement(base_from_other)
    return bool(coal.collide(link.exact, placed[0], other.exact, placed[1], request, coal.CollisionResult()))


def _placement(pose: np.ndarray) -> coal.Transform3s:
    return coal.Transform3s(pose[:3, :3].copy(), pose[:3, 3].copy())
