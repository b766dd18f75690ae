"""How much of the arm and of its reach a scan has shown, and where to look next."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from holocell.geometry.transforms import apply, invert, rotate
from holocell.mapping.scan import Scan
from holocell.referencing.surface import ArmSurface, arm_surface
from holocell.robot.model import Robot

_STATES = 6000
_ENOUGH_ARM = 0.7
_WORTH_A_LOOK = 0.01
"""The least share of the arm, or of its reach, that one more look should gain."""
_SIDES = ("front (+x)", "left (+y)", "back (-x)", "right (-y)")


@dataclass(frozen=True, eq=False)
class Coverage:
    """What has been seen.

    Attributes:
        arm: The share of the arm's outside that lies on the scan, 0 to 1.
        reach: The share of the space that the arm can reach that was seen to be empty or to hold a surface.
        advice: Where to look next; empty when there is little left to gain.
        look_at: That place in the scan frame; the base, when there is no advice.
    """

    arm: float
    reach: float
    advice: str
    look_at: np.ndarray


def measure_coverage(scan: Scan, robot: Robot, joints: np.ndarray, scan_from_base: np.ndarray) -> Coverage:
    """Measure `scan` round an arm that stood at `scan_from_base`, in the state `joints`."""
    surface, base_from_scan = arm_surface(robot, joints), invert(scan_from_base)
    points, normals = apply(base_from_scan, scan.points), rotate(base_from_scan, scan.normals)
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    tolerance = scan.spacing + 2 * scan.noise
    on_scan = np.isfinite(tree.query(surface.points, distance_upper_bound=tolerance)[0])

    places = _reachable(robot)
    is_seen, is_behind = scan.is_seen_free(apply(scan_from_base, places)), np.zeros(len(places), bool)
    rest = np.flatnonzero(~is_seen)
    distances, nearest = tree.query(places[rest], eps=0.1)
    # The scan calls nothing free that is close to a surface.
    is_seen[rest] = distances < 2 * scan.free_space.grain + tolerance
    is_behind[rest] = np.sum((places[rest] - points[nearest]) * normals[nearest], axis=1) < -0.5 * distances
    counts = ~(is_behind & (places[:, 2] < 0))  # No arm reaches through what it stands on.
    arm, reach = float(on_scan.mean()), float(is_seen[counts].sum() / max(counts.sum(), 1))

    advice = _arm_advice(surface, ~on_scan) if arm < _ENOUGH_ARM else None
    if advice is None and scan.views:
        advice = _reach_advice(places[~is_seen & ~is_behind], surface.reach, _WORTH_A_LOOK * counts.sum())
    words, place = advice or ("", np.zeros(3))
    return Coverage(arm, reach, words, apply(scan_from_base, place))


def _reachable(robot: Robot) -> np.ndarray:
    """Return places that the moving links can get to, in the base frame, spread evenly by volume."""
    rng = np.random.default_rng(0)
    lower = np.where(np.isfinite(robot.lower), robot.lower, -np.pi)
    upper = np.where(np.isfinite(robot.upper), robot.upper, lower + 2 * np.pi)
    poses = robot.link_poses(rng.uniform(lower, upper, (_STATES, len(lower))))
    places = [poses[:, robot.link_index[robot.tip_link], :3, 3]]
    for index, link in enumerate(robot.links):
        if robot.body_of_link[index] != 0 and link.collision_mesh.areas.sum() > 0:
            on_link, _ = link.collision_mesh.sample(_STATES, rng)
            places.append(np.einsum("nij,nj->ni", poses[:, index, :3, :3], on_link) + poses[:, index, :3, 3])
    joined = np.concatenate(places)
    return joined[np.unique(np.floor(joined / (robot.reach / 12)), axis=0, return_index=True)[1]]


def _arm_advice(surface: ArmSurface, is_missed: np.ndarray) -> tuple[str, np.ndarray] | None:
    on_mount = (surface.normals[:, 2] < -0.9) & (surface.points[:, 2] < 0.02 * surface.size)
    missed = np.flatnonzero(is_missed & ~on_mount)
    # Neighbours must face the same way too, to be seen in one look.
    crowd = _largest_crowd(np.hstack([surface.points / surface.size * 3, surface.normals])[missed], 1.0)
    if len(crowd) < _WORTH_A_LOOK * len(is_missed):
        return None
    crowd = missed[crowd]
    link = surface.link_names[np.bincount(surface.links[crowd]).argmax()]
    facing = surface.normals[crowd].mean(axis=0)
    side = f"the base's {_side(facing)}"
    if abs(facing[2]) > np.hypot(*facing[:2]):
        side = "above (+z)" if facing[2] > 0 else "below (-z)"
    return f"Look at {link} from {side}.", surface.points[crowd].mean(axis=0)


def _reach_advice(unseen: np.ndarray, reach: float, fewest: float) -> tuple[str, np.ndarray] | None:
    crowd = _largest_crowd(unseen, reach / 3)
    if len(crowd) < max(fewest, 1):
        return None
    place = unseen[crowd].mean(axis=0)
    return (
        f"Look through the space {np.hypot(*place[:2]):.1f} m to the base's {_side(place)} and "
        f"{abs(place[2]):.1f} m {'above' if place[2] > 0 else 'below'} it, towards a wall or the ceiling."
    ), place


def _largest_crowd(points: np.ndarray, radius: float) -> np.ndarray:
    """Return the indices of the most points that lie within `radius` of one of them."""
    if not len(points):
        return np.empty(0, int)
    tree = KDTree(points)
    centre = points[tree.query_ball_point(points, radius, return_length=True).argmax()]
    return np.array(tree.query_ball_point(centre, radius))


def _side(direction: np.ndarray) -> str:
    return _SIDES[round(np.arctan2(direction[1], direction[0]) / (np.pi / 2)) % 4]
