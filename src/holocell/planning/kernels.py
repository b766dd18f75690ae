"""The compiled part of collision checking: kinematics, spheres against obstacles, and whole motions.

It is one file because numba's cache does not notice a change in a function that another file holds.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from holocell.planning.field import COARSENESS, RANGE, Field
from holocell.robot.chain import SLIDING, TURNING, Chain

CLEAR, NEAR, HIT = 0, 1, 2
SHELL, VOXELS, BOX, CYLINDER, SPHERE, PLANE = range(6)
_MAX_HALVINGS = 64
_PROBED = (1.0, 0.5, 0.25, 0.75, 0.375, 0.625, 0.125, 0.875)
_MOST_NEAR_LEAVES = 24  # How long to look for crossing triangles before leaving a pair to Coal.
_GOLDEN = 0.6180339887  # Steps of this share spread evenly, wherever they stop.
_CHARTED_GAP = 1e-4  # What a chart's clear cells prove [m].
_STACK = 32  # A row for each level of two sphere trees.

Point = tuple[float, float, float]
Triangle = tuple[Point, Point, Point]
Doubt = tuple[int, float, float, float]
compiled = njit(cache=True, nogil=True)
# These allocate nothing, and counting references to their arrays, or passing the tables
# to them in a call, would take most of their time.
inner = njit(
    forceinline=True,
    cache=True,
    nogil=True,
    _nrt=False,
    error_model="numpy",
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)


class Pairs(NamedTuple):
    """Everything that must stay apart, one row for each pair.

    Attributes:
        spheres: All sphere trees, end to end, with `children`, `witnesses` and `faces` in `triangles`.
        slabs: For each sphere, the two planes between which its piece of surface lies.
        table: A link, its root sphere, the other's kind, and for a shell its link and root sphere, or for a
            primitive 0 and its row in `solids`, or for voxels 0 and whether the link is the tool.
            Then its row in `chart_axes`, or -1, and where its chart begins in `chart_sums`.
        levers: At most how far the two move against each other, per unit of each joint [m/rad or m/m].
        solids: `solid_from_base` in three rows, then the half sizes [m].
        chart_axes: For both axes of a chart: the joint, its first value, a cell's size, and how many cells.
        chart_sums: For each corner of a chart's cells, how many cells before it are not proved clear.
        grain: Travel below which halving a motion tells the spheres nothing more [m].
    """

    spheres: np.ndarray
    slabs: np.ndarray
    children: np.ndarray
    witnesses: np.ndarray
    faces: np.ndarray
    triangles: np.ndarray
    table: np.ndarray
    margins: np.ndarray
    levers: np.ndarray
    solids: np.ndarray
    chart_axes: np.ndarray
    chart_sums: np.ndarray
    grain: float


@inner
def _pose_links(chain: Chain, q: np.ndarray, poses: np.ndarray) -> None:
    for row in range(3):
        for column in range(4):
            poses[0, row, column] = 1.0 if row == column else 0.0
    for joint in range(len(chain.parent)):
        above, fixed, link = chain.parent[joint], chain.parent_from_joint[joint], joint + 1
        value = q[chain.driver[joint]] * chain.multiplier[joint] + chain.offset[joint]
        x, y, z = chain.axis[joint, 0], chain.axis[joint, 1], chain.axis[joint, 2]
        slide = value if chain.motion[joint] == SLIDING else 0.0
        sine, cosine = (math.sin(value), math.cos(value)) if chain.motion[joint] == TURNING else (0.0, 1.0)
        for row in range(3):
            u, v, w = poses[above, row, 0], poses[above, row, 1], poses[above, row, 2]
            a = u * fixed[0, 0] + v * fixed[1, 0] + w * fixed[2, 0]
            b = u * fixed[0, 1] + v * fixed[1, 1] + w * fixed[2, 1]
            c = u * fixed[0, 2] + v * fixed[1, 2] + w * fixed[2, 2]
            along = a * x + b * y + c * z
            poses[link, row, 0] = a * cosine + (b * z - c * y) * sine + x * along * (1 - cosine)
            poses[link, row, 1] = b * cosine + (c * x - a * z) * sine + y * along * (1 - cosine)
            poses[link, row, 2] = c * cosine + (a * y - b * x) * sine + z * along * (1 - cosine)
            shift = u * fixed[0, 3] + v * fixed[1, 3] + w * fixed[2, 3]
            poses[link, row, 3] = poses[above, row, 3] + shift + along * slide


@compiled
def link_poses(chain: Chain, q: np.ndarray) -> np.ndarray:
    """Return the top three rows of `base_from_link` for every link."""
    poses = np.empty((len(chain.parent) + 1, 3, 4))
    _pose_links(chain, q, poses)
    return poses


@inner
def _moved(poses: np.ndarray, index: int, point: Point) -> Point:
    x, y, z = point
    return (
        poses[index, 0, 0] * x + poses[index, 0, 1] * y + poses[index, 0, 2] * z + poses[index, 0, 3],
        poses[index, 1, 0] * x + poses[index, 1, 1] * y + poses[index, 1, 2] * z + poses[index, 1, 3],
        poses[index, 2, 0] * x + poses[index, 2, 1] * y + poses[index, 2, 2] * z + poses[index, 2, 3],
    )


@inner
def _turned(poses: np.ndarray, index: int, vector: Point) -> Point:
    x, y, z = vector
    return (
        poses[index, 0, 0] * x + poses[index, 0, 1] * y + poses[index, 0, 2] * z,
        poses[index, 1, 0] * x + poses[index, 1, 1] * y + poses[index, 1, 2] * z,
        poses[index, 2, 0] * x + poses[index, 2, 1] * y + poses[index, 2, 2] * z,
    )


@inner
def _unmoved(poses: np.ndarray, index: int, point: Point) -> Point:
    x, y, z = point[0] - poses[index, 0, 3], point[1] - poses[index, 1, 3], point[2] - poses[index, 2, 3]
    return (
        poses[index, 0, 0] * x + poses[index, 1, 0] * y + poses[index, 2, 0] * z,
        poses[index, 0, 1] * x + poses[index, 1, 1] * y + poses[index, 2, 1] * z,
        poses[index, 0, 2] * x + poses[index, 1, 2] * y + poses[index, 2, 2] * z,
    )


@inner
def _point(rows: np.ndarray, index: int) -> Point:
    return rows[index, 0], rows[index, 1], rows[index, 2]


@inner
def _solid_distance(solids: np.ndarray, index: int, kind: int, point: Point) -> float:
    x, y, z = _moved(solids, index, point)
    if kind == PLANE:
        return abs(z)
    if kind == SPHERE:
        return math.sqrt(x * x + y * y + z * z) - solids[index, 3, 0]
    if kind == CYLINDER:
        x, y = math.sqrt(x * x + y * y), 0.0
    x, y, z = abs(x) - solids[index, 3, 0], abs(y) - solids[index, 3, 1], abs(z) - solids[index, 3, 2]
    return math.sqrt(max(x, 0.0) ** 2 + max(y, 0.0) ** 2 + max(z, 0.0) ** 2)


@inner
def _corner_bound(squares: np.ndarray, x: float, y: float, z: float) -> float:
    """Return at most the distance from a place to the blocked cells, all in cells."""
    u = min(max(x, 0.0), squares.shape[0] - 1.0)
    v = min(max(y, 0.0), squares.shape[1] - 1.0)
    w = min(max(z, 0.0), squares.shape[2] - 1.0)
    i, j, k = int(u + 0.5), int(v + 0.5), int(w + 0.5)
    within = math.sqrt(float(squares[i, j, k])) - math.sqrt((u - i) ** 2 + (v - j) ** 2 + (w - k) ** 2)
    return math.sqrt(max(within, 0.0) ** 2 + (x - u) ** 2 + (y - v) ** 2 + (z - w) ** 2)


@inner
def _field_distance(field: Field, is_tool: bool, point: Point, reach: float, exact: bool) -> float:
    """Return at most the distance to the blocked cells; if `exact`, that distance where it is in `reach`."""
    size, cells = field.resolution, field.tool_cells if is_tool else field.cells
    x = (point[0] - field.origin[0]) / size
    y = (point[1] - field.origin[1]) / size
    z = (point[2] - field.origin[2]) / size
    reach, edge = reach / size, np.inf
    if field.outside:
        edge = min(min(min(x, cells.shape[0] - x), min(y, cells.shape[1] - y)), min(z, cells.shape[2] - z))
    bound = _corner_bound(field.fine, x, y, z)
    if RANGE - 1 < bound <= reach:
        coarse = _corner_bound(field.coarse, x / COARSENESS, y / COARSENESS, z / COARSENESS)
        bound = max(bound, COARSENESS * coarse)
    if bound <= reach and (exact or reach < 1.5):
        nearest = (reach + 1e-6) ** 2
        for i in range(max(int(x - reach), 0), min(int(x + reach) + 1, cells.shape[0])):
            for j in range(max(int(y - reach), 0), min(int(y + reach) + 1, cells.shape[1])):
                for k in range(max(int(z - reach), 0), min(int(z + reach) + 1, cells.shape[2])):
                    if cells[i, j, k]:
                        u, v, w = abs(x - i - 0.5) - 0.5, abs(y - j - 0.5) - 0.5, abs(z - k - 0.5) - 0.5
                        nearest = min(nearest, max(u, 0.0) ** 2 + max(v, 0.0) ** 2 + max(w, 0.0) ** 2)
        bound = math.sqrt(nearest)
    return min(bound, edge) * size


@inner
def _is_blocked(field: Field, is_tool: bool, point: Point) -> bool:
    cells = field.tool_cells if is_tool else field.cells
    x = (point[0] - field.origin[0]) / field.resolution
    y = (point[1] - field.origin[1]) / field.resolution
    z = (point[2] - field.origin[2]) / field.resolution
    if 0 <= x < cells.shape[0] and 0 <= y < cells.shape[1] and 0 <= z < cells.shape[2]:
        return cells[int(x), int(y), int(z)]
    return field.outside


@inner
def _against_obstacle(
    pairs: Pairs,
    field: Field,
    pair: int,
    poses: np.ndarray,
    touch: float,
    reach: float,
    enough: float,
    stack: np.ndarray,
) -> int:
    """HIT if the link is surely within `touch`, CLEAR if surely beyond `reach`, else NEAR.

    Spheres smaller than `enough` are not opened.
    """
    spheres, children = pairs.spheres, pairs.children
    link, kind, solid = pairs.table[pair, 0], pairs.table[pair, 2], pairs.table[pair, 4]
    stack[0, 0], stack[0, 1] = pairs.table[pair, 1], pairs.table[pair, 1] + 1
    top, verdict = 0, CLEAR
    while top >= 0:
        node = stack[top, 0]
        stack[top, 0] += 1
        if stack[top, 0] == stack[top, 1]:
            top -= 1
        centre, radius = _moved(poses, link, _point(spheres, node)), spheres[node, 3]
        leaf = children[node, 1] == 0
        if kind == VOXELS:
            distance = _field_distance(field, solid == 1, centre, radius + reach, leaf and enough == 0)
        else:
            distance = _solid_distance(pairs.solids, solid, kind, centre)
        if distance > radius + reach:
            continue
        if distance <= radius + touch and not leaf:
            witness = _moved(poses, link, _point(pairs.witnesses, node))
            if kind == VOXELS:
                if _is_blocked(field, solid == 1, witness):
                    return HIT
            elif _solid_distance(pairs.solids, solid, kind, witness) <= touch:
                return HIT
        if enough > 0 and (leaf or radius < enough):
            return NEAR
        if not leaf:
            top += 1
            stack[top, 0], stack[top, 1] = children[node, 0], children[node, 1]
        elif distance <= touch:
            return HIT
        else:
            # Only a hit can change the verdict now.
            verdict, reach = NEAR, touch
    return verdict


@inner
def _minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def _triangle(pairs: Pairs, poses: np.ndarray, link: int, node: int) -> Triangle:
    corners = pairs.triangles[pairs.faces[node]]
    return (
        _moved(poses, link, _point(corners, 0)),
        _moved(poses, link, _point(corners, 1)),
        _moved(poses, link, _point(corners, 2)),
    )


@inner
def _against_plane(one: Triangle, other: Triangle, reach: float) -> int:
    """CLEAR if `one` is beyond `reach` of the plane of `other`; HIT if a side of it pierces `other`."""
    a, b, c = other
    normal = _cross(_minus(b, a), _minus(c, a))
    heights = (
        _dot(_minus(one[0], a), normal),
        _dot(_minus(one[1], a), normal),
        _dot(_minus(one[2], a), normal),
    )
    low, high = min(heights), max(heights)
    if low > 0 or high < 0:
        return CLEAR if min(low * low, high * high) > reach * reach * _dot(normal, normal) + 1e-30 else NEAR
    for side in range(3):
        start, end = one[side], one[(side + 1) % 3]
        if heights[side] * heights[(side + 1) % 3] < 0:
            along, u, v, w = _minus(end, start), _minus(a, start), _minus(b, start), _minus(c, start)
            turns = _dot(along, _cross(u, v)), _dot(along, _cross(v, w)), _dot(along, _cross(w, u))
            if min(turns) > 0 or max(turns) < 0:
                return HIT
    return NEAR


@inner
def _sides_part(one: Triangle, other: Triangle, reach: float) -> bool:
    """Tell whether a plane along a side of `one` shows the two to be more than `reach` apart."""
    normal = _cross(_minus(one[1], one[0]), _minus(one[2], one[0]))
    for i in range(3):
        side = _minus(one[(i + 1) % 3], one[i])
        for j in range(4):
            axis = _cross(side, normal if j == 3 else _minus(other[(j + 1) % 3], other[j]))
            ours = _dot(one[0], axis), _dot(one[1], axis), _dot(one[2], axis)
            theirs = _dot(other[0], axis), _dot(other[1], axis), _dot(other[2], axis)
            apart = max(min(ours) - max(theirs), min(theirs) - max(ours))
            if apart > 0 and apart * apart > reach * reach * _dot(axis, axis) + 1e-30:
                return True
    return False


class _Stretch(NamedTuple):
    """A pair's motion to either side of a pose: each driven joint's, and at most the pair's travel [m]."""

    chain: Chain
    steps: np.ndarray
    travel: float


@inner
def _scaled(vector: Point, factor: float) -> Point:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


@inner
def _extent(pairs: Pairs, node: int, cosine: float) -> float:
    """At most how far the surface in a sphere reaches from its centre, at this angle to its normal."""
    radius, sine = pairs.spheres[node, 3], math.sqrt(max(1 - cosine * cosine, 0.0) + 1e-14)
    return min(radius, cosine * pairs.slabs[node, 3] + abs(cosine) * pairs.slabs[node, 4] + sine * radius)


@inner
def _widest_gap(
    pairs: Pairs, a: int, b: int, offset: Point, normal_a: Point, normal_b: Point
) -> tuple[float, Point]:
    """Return a gap between two pieces of surface, and its direction: a slab's normal or their `offset`."""
    length = math.sqrt(_dot(offset, offset))
    widest, best = -np.inf, normal_a
    for direction in (
        _scaled(normal_a, 1.0 if _dot(normal_a, offset) > pairs.slabs[a, 3] else -1.0),
        _scaled(normal_b, 1.0 if _dot(normal_b, offset) > -pairs.slabs[b, 3] else -1.0),
        _scaled(offset, 1 / length) if length > 1e-9 else normal_a,
    ):
        gap = _dot(direction, offset) - _extent(pairs, a, _dot(direction, normal_a))
        gap -= _extent(pairs, b, -_dot(direction, normal_b))
        if gap > widest:
            widest, best = gap, direction
    return widest, best


@inner
def _travel_of(
    centre: Point, radius: float, link: int, root: int, direction: Point, poses: np.ndarray, stretch: _Stretch
) -> tuple[float, float]:
    """At most how far a sphere's points travel against the link `root`: in all, and along `direction`.

    Links that pass close mostly slide by each other, so the second is far less. It is their speed along
    `direction` in the middle of the stretch, plus a bound on how far their paths bend toward it.
    """
    chain, travel, along, bend = stretch.chain, 0.0, 0.0, 0.0
    while link != root:
        joint = link - 1
        step = abs(stretch.steps[chain.driver[joint]] * chain.multiplier[joint])
        axis = _turned(poses, link, _point(chain.axis, joint))
        if chain.motion[joint] == TURNING:
            pivot = poses[link, 0, 3], poses[link, 1, 3], poses[link, 2, 3]
            velocity, tilt = _cross(axis, _minus(centre, pivot)), _cross(axis, direction)
            arc = step * (math.sqrt(_dot(velocity, velocity)) + radius + stretch.travel)
            # A joint bends its own arc and those of the joints beyond it, and tilts their axes.
            bent = step * (arc / 2 + travel + bend)
            along += step * abs(_dot(velocity, direction)) + math.sqrt(_dot(tilt, tilt)) * (
                step * radius + bent
            )
            travel, bend = travel + arc, bend + bent
        elif chain.motion[joint] == SLIDING:
            travel, along = travel + step, along + step * abs(_dot(axis, direction))
        link = chain.parent[joint]
    return travel, min(along, travel)


@inner
def _against_shell(
    pairs: Pairs,
    pair: int,
    poses: np.ndarray,
    gap: float,
    stretch: _Stretch,
    may_halve: bool,
    stack: np.ndarray,
) -> int:
    """HIT if two surfaces surely cross, CLEAR if they surely stay more than `gap` apart, else NEAR."""
    spheres, children, table = pairs.spheres, pairs.children, pairs.table
    # A row is a range of spheres and their link, then the one sphere and link that they are tried against.
    stack[0, 0], stack[0, 1], stack[0, 2] = table[pair, 1], table[pair, 1] + 1, table[pair, 0]
    stack[0, 3], stack[0, 4] = table[pair, 4], table[pair, 3]
    top, near = 0, 0
    root, branch = table[pair, 0], table[pair, 3]
    while root != branch:
        root, branch = stretch.chain.parent[max(root, branch) - 1], min(root, branch)
    while top >= 0:
        a, link_a, b, link_b = stack[top, 0], stack[top, 2], stack[top, 3], stack[top, 4]
        # The one sphere goes into the frame of the many, which then need no moving.
        centre_b = _moved(poses, link_b, _point(spheres, b))
        centre = _unmoved(poses, link_a, centre_b)
        last, span = stack[top, 1], spheres[b, 3] + gap + stretch.travel
        while a < last:
            offset = _minus(_point(spheres, a), centre)
            if _dot(offset, offset) <= (spheres[a, 3] + span) ** 2:
                break
            a += 1
        stack[top, 0] = a + 1
        if a + 1 >= last:
            top -= 1
        if a == last:
            continue
        centre_a = _moved(poses, link_a, _point(spheres, a))
        normal_a = _turned(poses, link_a, _point(pairs.slabs, a))
        normal_b = _turned(poses, link_b, _point(pairs.slabs, b))
        apart, direction = _widest_gap(pairs, a, b, _minus(centre_b, centre_a), normal_a, normal_b)
        if apart > gap + stretch.travel:
            continue
        travel, closing = 0.0, 0.0
        if stretch.travel > 0:
            of_a = _travel_of(centre_a, spheres[a, 3], link_a, root, direction, poses, stretch)
            of_b = _travel_of(centre_b, spheres[b, 3], link_b, root, direction, poses, stretch)
            travel, closing = min(of_a[0] + of_b[0], stretch.travel), min(of_a[1] + of_b[1], stretch.travel)
            if apart > gap + closing:
                continue
        # A coarse mesh's triangles are far larger than its leaves, so a crossing shows high in the tree.
        leaves = children[a, 1] == 0 and children[b, 1] == 0
        if leaves or apart < 0:
            one, other = _triangle(pairs, poses, link_a, a), _triangle(pairs, poses, link_b, b)
            verdict = _against_plane(one, other, gap + travel)
            if verdict == NEAR:
                verdict = _against_plane(other, one, gap + travel)
            if verdict == HIT:
                return HIT
            if leaves and (verdict == CLEAR or _sides_part(one, other, gap + travel)):
                continue
        if children[a, 1] == 0 or (children[b, 1] != 0 and spheres[b, 3] > spheres[a, 3]):
            a, link_a, b, link_b = b, link_b, a, link_a
        if may_halve and (leaves or spheres[a, 3] < closing / 2):
            return NEAR
        if children[a, 1] != 0:
            top += 1
            stack[top, 0], stack[top, 1], stack[top, 2] = children[a, 0], children[a, 1], link_a
            stack[top, 3], stack[top, 4] = b, link_b
            continue
        near += 1
        if near > _MOST_NEAR_LEAVES:
            break
    return NEAR if near else CLEAR


@inner
def _probe_hits(pairs: Pairs, field: Field, pair: int, poses: np.ndarray, touch: float) -> bool:
    """Follow the deepest sphere of each level down to one leaf. True is a sure hit; false proves nothing."""
    spheres, children = pairs.spheres, pairs.children
    link, kind, solid = pairs.table[pair, 0], pairs.table[pair, 2], pairs.table[pair, 4]
    first, last = pairs.table[pair, 1], pairs.table[pair, 1] + 1
    while True:
        deepest, least = -1, np.inf
        for node in range(first, last):
            centre, radius = _moved(poses, link, _point(spheres, node)), spheres[node, 3]
            leaf = children[node, 1] == 0
            if kind == VOXELS:
                distance = _field_distance(field, solid == 1, centre, touch if leaf else -1.0, leaf)
            else:
                distance = _solid_distance(pairs.solids, solid, kind, centre)
            if leaf and distance <= touch:
                return True
            if not leaf and distance < min(least, radius + touch):
                deepest, least = node, distance
        if deepest < 0:
            return False
        first, last = children[deepest, 0], children[deepest, 1]


@inner
def _cells_spanned(axes: np.ndarray, axis: int, q: np.ndarray, stretch: _Stretch) -> tuple[int, int]:
    """Return a stretch's first and past-last cell along one axis of a chart; 0 and 0 if it leaves it."""
    joint = int(axes[axis, 0])
    step = abs(stretch.steps[joint]) if stretch.travel > 0 else 0.0
    low = (q[joint] - step - axes[axis, 1]) / axes[axis, 2]
    high = (q[joint] + step - axes[axis, 1]) / axes[axis, 2]
    return (int(low), int(high) + 1) if low >= 0 and high < axes[axis, 3] else (0, 0)


@inner
def _is_charted_clear(pairs: Pairs, pair: int, q: np.ndarray, gap: float, stretch: _Stretch) -> bool:
    """Tell whether a chart proves that a pair stays more than `gap` apart on a stretch round `q`."""
    if pairs.table[pair, 5] < 0 or pairs.margins[pair] + gap > _CHARTED_GAP:
        return False
    axes, sums = pairs.chart_axes[pairs.table[pair, 5]], pairs.chart_sums
    top, bottom = _cells_spanned(axes, 0, q, stretch)
    left, right = _cells_spanned(axes, 1, q, stretch)
    if bottom == 0 or right == 0:
        return False
    first, width = pairs.table[pair, 6], int(axes[1, 3]) + 1
    above, below = first + top * width, first + bottom * width
    return bool(sums[below + right] - sums[below + left] == sums[above + right] - sums[above + left])


@compiled
def boxes_in_doubt(
    chain: Chain, pairs: Pairs, pair: int, middles: np.ndarray, steps: np.ndarray, travel: float
) -> np.ndarray:
    """For each of `middles`, tell whether two shells might meet within `steps` of it in each joint."""
    poses, stack = np.empty((len(chain.parent) + 1, 3, 4)), np.empty((_STACK, 5), np.int64)
    doubtful, stretch = np.empty(len(middles), np.bool_), _Stretch(chain, steps, travel)
    for row in range(len(middles)):
        _pose_links(chain, middles[row], poses)
        doubtful[row] = _against_shell(pairs, pair, poses, _CHARTED_GAP, stretch, travel > 0, stack) != CLEAR
    return doubtful


@inner
def _judge(
    pairs: Pairs,
    field: Field,
    pair: int,
    poses: np.ndarray,
    touch: float,
    gap: float,
    stretch: _Stretch,
    may_halve: bool,
    stack: np.ndarray,
) -> int:
    margin = pairs.margins[pair]
    if pairs.table[pair, 2] == SHELL:
        return _against_shell(pairs, pair, poses, margin + max(touch, gap), stretch, may_halve, stack)
    reach, enough = margin + max(touch, gap + stretch.travel), stretch.travel / 2 if may_halve else 0.0
    return _against_obstacle(pairs, field, pair, poses, margin + touch, reach, enough, stack)


@compiled
def sweep(
    chain: Chain,
    pairs: Pairs,
    field: Field,
    start: np.ndarray,
    end: np.ndarray,
    touch: float,
    gap: float,
    wary: bool,
) -> list[Doubt]:
    """Check the straight motion from `start` to `end`, by halving it until each stretch is settled.

    A stretch is clear when, in its middle, a pair is farther apart than `gap` plus all that it can travel.
    Return the stretches that spheres cannot settle, as pair, middle, half length (both as shares of the
    motion) and travel [m]. If a pair is surely within `touch`, return it alone, with a travel of -1. If
    `wary`, do that too for a pair that comes into doubt and is not in doubt at either end.
    """
    count, joints = len(pairs.table), len(start)
    poses, end_poses = np.empty((len(chain.parent) + 1, 3, 4)), np.empty((len(chain.parent) + 1, 3, 4))
    q, steps, may_graze = np.empty(joints), np.empty(joints), np.full(count, not wary)
    stack = np.empty((_STACK, 5), np.int64)
    unsettled = np.empty((_MAX_HALVINGS, count), np.int64)
    stretches, speeds = np.empty((_MAX_HALVINGS, 2)), np.empty(count)
    fastest = 0.0
    for pair in range(count):
        speeds[pair] = 0.0
        for joint in range(joints):
            speeds[pair] += pairs.levers[pair, joint] * abs(end[joint] - start[joint])
        fastest = max(fastest, speeds[pair])
        unsettled[0, pair] = 1
    doubts = [(0, 0.0, 0.0, 0.0)]
    doubts.pop()
    # Most blocked motions are deep in an obstacle at one of a few places, which are quick to try.
    for tried, middle in enumerate(_PROBED):
        for joint in range(joints):
            q[joint] = start[joint] + middle * (end[joint] - start[joint])
        _pose_links(chain, q, poses)
        for pair in range(count):
            if pairs.table[pair, 2] != SHELL and _probe_hits(
                pairs, field, pair, poses, pairs.margins[pair] + touch
            ):
                return [(pair, middle, 0.0, -1.0)]
        if fastest < 8 * (tried + 2) * pairs.grain:
            break
    stretches[0, 0], stretches[0, 1], top = 0.5, 0.5, 0
    while top >= 0:
        middle, half = stretches[top, 0], stretches[top, 1]
        for joint in range(joints):
            q[joint] = start[joint] + middle * (end[joint] - start[joint])
            steps[joint] = half * (end[joint] - start[joint])
        _pose_links(chain, q, poses)
        halve = False
        for pair in range(count):
            if unsettled[top, pair]:
                stretch = _Stretch(chain, steps, speeds[pair] * half)
                if _is_charted_clear(pairs, pair, q, max(touch, gap), stretch):
                    unsettled[top, pair] = 0
                    continue
                may_halve = stretch.travel > pairs.grain and top < _MAX_HALVINGS - 1
                verdict = _judge(pairs, field, pair, poses, touch, gap, stretch, may_halve, stack)
                if verdict == NEAR and may_halve:
                    halve = True
                    continue
                if verdict == NEAR and not may_graze[pair]:
                    for state in (start, end):
                        _pose_links(chain, state, end_poses)
                        at_end = _judge(pairs, field, pair, end_poses, touch, gap, stretch, False, stack)
                        may_graze[pair] |= at_end != CLEAR
                if verdict == HIT or (verdict == NEAR and not may_graze[pair]):
                    return [(pair, middle, half, -1.0)]
                if verdict == NEAR:
                    doubts.append((pair, middle, half, stretch.travel))
                unsettled[top, pair] = 0
        if halve:
            for pair in range(count):
                unsettled[top + 1, pair] = unsettled[top, pair]
            stretches[top, 0], stretches[top + 1, 0] = middle + half / 2, middle - half / 2
            stretches[top, 1] = stretches[top + 1, 1] = half / 2
        top += 1 if halve else -1
    return doubts


@compiled
def first_unblocked(
    chain: Chain, pairs: Pairs, field: Field, paths: np.ndarray, samples: int, first: int
) -> int:
    """Skip those of `paths` (N, corners, joints) that hit an obstacle at one of `samples` states a leg.

    Return the first from `first` on that does not, which is no proof that it is clear, or else N.
    """
    legs, joints = paths.shape[1] - 1, paths.shape[2]
    poses, q = np.empty((len(chain.parent) + 1, 3, 4)), np.empty(joints)
    for path in range(first, len(paths)):
        blocked = False
        for sample in range(legs * samples):
            place = (0.5 + sample * _GOLDEN) % 1.0 * legs
            leg = int(place)
            for joint in range(joints):
                start = paths[path, leg, joint]
                q[joint] = start + (place - leg) * (paths[path, leg + 1, joint] - start)
            _pose_links(chain, q, poses)
            for pair in range(len(pairs.table)):
                if not blocked and pairs.table[pair, 2] != SHELL:
                    blocked = _probe_hits(pairs, field, pair, poses, pairs.margins[pair])
            if blocked:
                break
        if not blocked:
            return path
    return len(paths)


@compiled
def winding_number(triangles: np.ndarray, point: Point) -> float:
    """Return 1 inside a closed surface and 0 outside; -1 inside one that is wound inward."""
    total = 0.0
    for face in range(len(triangles)):
        corners = triangles[face]
        ax, ay, az = corners[0, 0] - point[0], corners[0, 1] - point[1], corners[0, 2] - point[2]
        bx, by, bz = corners[1, 0] - point[0], corners[1, 1] - point[1], corners[1, 2] - point[2]
        cx, cy, cz = corners[2, 0] - point[0], corners[2, 1] - point[1], corners[2, 2] - point[2]
        a = math.sqrt(ax * ax + ay * ay + az * az)
        b = math.sqrt(bx * bx + by * by + bz * bz)
        c = math.sqrt(cx * cx + cy * cy + cz * cz)
        volume = ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx)
        ab, bc, ca = ax * bx + ay * by + az * bz, bx * cx + by * cy + bz * cz, cx * ax + cy * ay + cz * az
        total += math.atan2(volume, a * b * c + ab * c + bc * a + ca * b)
    return total / (2 * math.pi)


class Probes(NamedTuple):
    """Points that must not lie inside a shell, on each separate piece of whatever could fit in it.

    Attributes:
        table: The pair, the point's link, the shell's link, and its first and past-last row of `triangles`.
        points: The two corners of the shell's bounding box in its frame, then the piece's points in theirs.
    """

    table: np.ndarray
    points: np.ndarray
    triangles: np.ndarray


@inner
def _swallowed(probes: Probes, poses: np.ndarray) -> int:
    table, points = probes.table, probes.points
    for probe in range(len(table)):
        # A piece that crosses no surface is inside with all of its points, or with none.
        boxed, local = True, (0.0, 0.0, 0.0)
        for row in range(2, points.shape[1]):
            point = _moved(poses, table[probe, 1], _point(points[probe], row))
            local = _unmoved(poses, table[probe, 2], point)
            for axis in range(3):
                boxed &= points[probe, 0, axis] < local[axis] < points[probe, 1, axis]
            if not boxed:
                break
        if boxed and abs(winding_number(probes.triangles[table[probe, 3] : table[probe, 4]], local)) > 0.5:
            return probe
    return -1


@compiled
def swallowed(chain: Chain, probes: Probes, q: np.ndarray) -> int:
    """Return the first probe that lies inside its shell, or -1."""
    return _swallowed(probes, link_poses(chain, q))


@compiled
def verdicts(
    chain: Chain, pairs: Pairs, field: Field, probes: Probes, states: np.ndarray, touch: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return CLEAR, NEAR or HIT for each of `states`, and for one that is NEAR, which pairs are."""
    found, near = np.empty(len(states), np.int64), np.zeros((len(states), len(pairs.table)), np.bool_)
    poses, stack = np.empty((len(chain.parent) + 1, 3, 4)), np.empty((_STACK, 5), np.int64)
    for row in range(len(states)):
        _pose_links(chain, states[row], poses)
        still, worst = _Stretch(chain, states[row], 0.0), CLEAR
        for pair in range(len(pairs.table)):
            if _is_charted_clear(pairs, pair, states[row], touch, still):
                continue
            verdict = _judge(pairs, field, pair, poses, touch, 0.0, still, False, stack)
            near[row, pair], worst = verdict == NEAR, max(worst, verdict)
            if worst == HIT:
                break
        found[row] = HIT if worst == HIT or _swallowed(probes, poses) >= 0 else worst
    return found, near
