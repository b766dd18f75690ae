"""The peer: one plain Open3D ICP of the whole arm, from the seed."""

from collections.abc import Callable

import numpy as np
import open3d as o3d

from benchmarks.referencing.cases import Case

_MODEL_POINTS = 20_000
_ITERATIONS = 500
_REACH = 0.5  # The furthest correspondence, which is how far off the seed may be [m].


def prepared(case: Case) -> Callable[[], np.ndarray]:
    """Return the ICP alone, ready to be timed. The scan's points are already 1 cm apart."""
    points, _ = case.robot.mesh(case.joints, "visual").sample(_MODEL_POINTS, np.random.default_rng(0))
    model, scan = (
        o3d.geometry.PointCloud(o3d.utility.Vector3dVector(np.array(part)))
        for part in (points, case.scan.points)
    )
    registration = o3d.pipelines.registration
    return lambda: (
        registration.registration_icp(
            model,
            scan,
            _REACH,
            case.scan_from_seed,
            registration.TransformationEstimationPointToPoint(),
            registration.ICPConvergenceCriteria(max_iteration=_ITERATIONS),
        ).transformation
    )
